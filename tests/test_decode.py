import numpy as np
import pandas as pd
import pytest

import crowd
from crowd._field.inference import auto

METHODS = ["auto", "majority", "map", "lra", "message_passing"]
every_method = pytest.mark.parametrize("method", METHODS)
ANSWERS, TRUTH = crowd.simulated_job()


def frame(rows):
    return pd.DataFrame(rows, columns=["task", "worker", "label"])


def full_design(confusions, truth, seed=0):
    """Every worker answers every task, by their own confusion matrix."""
    luck = np.random.default_rng(seed).random((len(confusions), len(truth), 1))
    said = (luck > np.cumsum(confusions, axis=2)[:, truth]).sum(axis=2)
    return frame([(t, w, said[w, t]) for w, t in np.ndindex(*said.shape)])


def accuracy(answers, truth, method="auto", **more):
    return crowd.score(crowd.decode(answers, method, **more), pd.Series(truth))["accuracy"]


@every_method
def test_the_row_order_and_the_column_types_make_no_difference(method):
    answers = ANSWERS.sample(frac=0.4, random_state=0)
    expected = crowd.decode(answers, method)
    shuffled = answers.sample(frac=1, random_state=1)
    as_categories = shuffled.apply(lambda column: pd.Categorical(column, column.unique()))
    for other in (shuffled, as_categories):
        pd.testing.assert_frame_equal(crowd.decode(other, method), expected, check_exact=True)


@every_method
@pytest.mark.parametrize("tasks, workers", [(1, 1), (1, 2), (3, 2), (3, 5000), (5000, 3)])
def test_confidences_are_finite_at_any_size(method, tasks, workers):
    truth = np.arange(tasks) % 2
    labels = crowd.decode(full_design([[[0.9, 0.1], [0.1, 0.9]]] * workers, truth), method)
    assert len(labels) == tasks and labels.confidence.between(0.5 - 1e-9, 1).all()
    assert workers < 3 or (labels.label == truth).mean() > 0.95


@every_method
def test_unanimous_votes_stand_even_for_a_rare_label(method):
    truth = np.where(np.arange(200) < 2, "yes", "no")
    for workers in (1, 2, 3):
        answers = frame([(t, w, truth[t]) for t in range(200) for w in range(workers)])
        assert crowd.decode(answers, method).label.tolist() == truth.tolist()


@every_method
def test_ties_show_and_favour_no_label(method):
    answers = frame([(t, f"{t}{label}", label) for t in range(1000) for label in "ab"])
    labels = crowd.decode(answers, method)
    assert labels.confidence.to_numpy() == pytest.approx(0.5)
    assert 0.44 < (labels.label == "a").mean() < 0.56


@every_method
def test_islands_lone_answers_and_a_single_label_decode(method):
    rows = [
        ("a", 1, "x"),
        ("a", 2, "x"),
        ("b", 1, "y"),
        ("b", 2, "y"),
        ("c", 3, "y"),
        ("d", 4, "x"),
    ]
    assert crowd.decode(frame(rows), method).label.tolist() == ["x", "y", "y", "x"]
    assert set(crowd.decode(frame(rows).assign(label="x"), method).label) == {"x"}


def test_labels_and_ids_keep_their_type():
    answers = frame([(1234567890123456789, "w", "007"), (2, "w", "NA"), (3, 7, 5)])
    assert crowd.decode(answers).label.to_dict() == {2: "NA", 3: 5, 1234567890123456789: "007"}


def test_a_worker_has_one_vote():
    rows = [(0, "loud", "a")] * 5 + [(0, "loud", "b"), (0, "x", "b"), (0, "y", "b")]
    with pytest.warns(crowd.CrowdWarning, match="dropped 5 repeated"):
        labels = crowd.decode(frame(rows), "majority")
    assert labels.loc[0].tolist() == ["b", pytest.approx(2 / 3)]


def test_incomplete_rows_are_counted():
    with pytest.warns(crowd.CrowdWarning, match="dropped 2 row"):
        labels = crowd.decode(frame([(0, "w", "a"), (1, None, "a"), (2, "w", np.nan)]))
    assert labels.index.tolist() == [0]


def test_auto_learns_biased_workers_and_is_calibrated():
    truth = (np.random.default_rng(1).random(4000) < 0.25).astype(int)
    answers = full_design([[[0.5, 0.5], [0.03, 0.97]]] * 4 + [[[0.95, 0.05], [0.4, 0.6]]], truth)
    scores = crowd.score(crowd.decode(answers), pd.Series(truth))
    assert scores["accuracy"] > accuracy(answers, truth, "majority") + 0.05
    assert scores["calibration_error"] < 0.03


@pytest.mark.parametrize("method", ["auto", "map", "message_passing"])
@pytest.mark.parametrize("labels", [3, 40])
def test_many_labels_beat_the_majority(method, labels):
    truth = np.random.default_rng(1).integers(labels, size=1500)
    confusions = [p * np.eye(labels) + (1 - p) / labels for p in (0.85, 0.6, 0.4, 0.1, 0.05)]
    answers = full_design(confusions, truth)
    assert accuracy(answers, truth, method) > accuracy(answers, truth, "majority") + 0.03


@pytest.mark.parametrize("method", ["auto", "map", "message_passing"])
def test_gold_and_history_can_overrule_a_lying_majority(method):
    truth = np.random.default_rng(2).integers(2, size=300)
    honest, liar = [[0.95, 0.05], [0.05, 0.95]], [[0.2, 0.8], [0.8, 0.2]]
    answers = full_design([honest, honest, liar, liar, liar], truth)
    assert accuracy(answers, truth, "majority") < 0.6
    assert accuracy(answers, truth, method, gold=dict(enumerate(truth[:30]))) > 0.9
    history = dict(enumerate([0.05, 0.05, 0.8, 0.8, 0.8]))
    assert accuracy(answers, truth, method, reputations=history) > 0.9


@every_method
def test_gold_tasks_keep_their_label(method):
    flipped = TRUTH[:3].map({"cat": "DOG", "dog": "CAT"})
    labels = crowd.decode(ANSWERS, method, gold=flipped)[:3]
    assert labels.label.tolist() == flipped.str.lower().tolist() and (labels.confidence == 1).all()


def test_auto_does_without_confusions_when_their_table_would_be_too_large(monkeypatch):
    full = crowd.decode(ANSWERS)
    monkeypatch.setattr(auto, "MAX_CELLS", 1)
    assert not crowd.decode(ANSWERS).equals(full)
    assert accuracy(ANSWERS, TRUTH) > accuracy(ANSWERS, TRUTH, "majority") + 0.02


def test_lra_takes_the_majority_where_its_vector_says_nothing():
    """Two camps of equal strength: the vector sums to zero, and so has no sign."""
    rows = [(t, w, "ab"[(t + w) % 2]) for t in range(6) for w in range(2)] + [
        (6, 0, "a"),
        (7, 1, "b"),
    ]
    labels = crowd.decode(frame(rows), "lra")
    assert labels.loc[[6, 7]].to_numpy().tolist() == [["a", 1], ["b", 1]]


def test_a_truth_column_in_the_frame_is_never_looked_at():
    leaked = ANSWERS.assign(gold=TRUTH[ANSWERS.task].to_numpy(), truth="dog")
    assert crowd.decode(leaked).equals(crowd.decode(ANSWERS))


def test_lra_is_not_captured_by_the_busiest_worker():
    rng = np.random.default_rng(0)
    spam = frame({"task": TRUTH.index, "worker": "bot", "label": rng.choice(["cat", "dog"], 600)})
    few = ANSWERS.assign(worker=ANSWERS.worker + rng.integers(8, size=len(ANSWERS)).astype(str))
    assert accuracy(pd.concat([few, spam]), TRUTH, "lra") > 0.85


@pytest.mark.parametrize(
    "answers, more, cause",
    [
        (ANSWERS.drop(columns="worker"), {}, "column named 'worker'"),
        (ANSWERS[:0], {}, "no answers"),
        ([1, 2], {}, "DataFrame"),
        (ANSWERS, {"method": "em"}, "auto, majority"),
        (frame([(0, w, w) for w in range(3)]), {"method": "lra"}, "two labels"),
        (ANSWERS.assign(label=range(len(ANSWERS))), {}, "free text"),
        (ANSWERS, {"gold": {"nothing": "cat"}}, "none of the gold tasks"),
        (ANSWERS, {"gold": {"photo001": "1"}}, "spell them alike"),
        (ANSWERS, {"gold": pd.Series(["cat", "dog"], ["photo001"] * 2)}, "more than one label"),
        (ANSWERS, {"reputations": {"w01": 20}}, "from 0 to 1"),
    ],
)
def test_bad_input_names_the_cause(answers, more, cause):
    with pytest.raises(ValueError, match=cause):
        crowd.decode(answers, **more)
