import numpy as np
import pandas as pd
import pytest

import crowd
from crowd._field.methods import dawid_skene

METHODS = ["auto", "majority", "map", "lra", "message_passing", "dawid_skene"]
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
    assert scores["calibration_error"] < 0.035  # It is 0.034, and on the modest side.
    assert scores["confidence"] < scores["accuracy"]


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


def test_dawid_skene_equals_its_formula():
    answers, gold = crowd.simulated_job(80, 6, 4, labels=3)
    said = pd.crosstab([answers.task, answers.worker], answers.label).unstack(fill_value=0)
    said = said.to_numpy().reshape(80, 3, 6)  # Tasks × labels × workers.
    belief, known = said.mean(axis=2) * 6 / 4, pd.get_dummies(gold).to_numpy()[:5]
    for _ in range(100):
        belief[:5] = known
        counts = np.einsum("tc,taw->caw", belief, said) + 1e-10
        confusion = counts / counts.sum(axis=1, keepdims=True)
        belief = belief.mean(axis=0) * (confusion ** said[:, None]).prod(axis=(2, 3))
        belief /= belief.sum(axis=1, keepdims=True)
    found = crowd.decode(answers, "dawid_skene", gold=gold[:5], probabilities=True)
    assert found[["cat", "dog", "fox"]].to_numpy()[5:] == pytest.approx(belief[5:], abs=0.01)


def test_dawid_skene_refuses_matrices_that_are_too_large(monkeypatch):
    monkeypatch.setattr(dawid_skene, "MAX_CELLS", 1)
    with pytest.raises(ValueError, match="too large for dawid_skene"):
        crowd.decode(ANSWERS, "dawid_skene")


@pytest.mark.parametrize("method", [method for method in METHODS if method != "lra"])
def test_probabilities_add_up_and_agree_with_the_labels(method):
    answers, truth = crowd.simulated_job(300, labels=4, answers_per_task=3)
    plain = crowd.decode(answers, method, gold=truth[:30])
    found = crowd.decode(answers, method, gold=truth[:30], probabilities=True)
    soft = found.drop(columns=list(plain))
    assert found[list(plain)].equals(plain) and found.attrs == plain.attrs
    assert list(soft) == ["cat", "dog", "fox", "owl"] and np.allclose(soft.sum(axis=1), 1)
    assert np.allclose(soft.max(axis=1), plain.confidence)
    assert np.allclose(soft.stack()[list(plain.label.items())], plain.confidence)


def test_a_label_cannot_take_the_name_of_another_column(run):
    frame([(0, 0, "label"), (1, 0, "p(label)"), (2, 0, "x")]).to_csv("in.csv", index=False)
    status, out, err = run("decode", "in.csv", "--probabilities")
    assert out.startswith("task,label,confidence,p(p(label)),p(label),x\n") and "column" in err


def test_a_simulated_job_may_have_more_labels():
    answers, truth = crowd.simulated_job(3000, labels=7)
    assert truth.nunique() == answers.label.nunique() == 7
    assert (truth == "dog").mean() == pytest.approx(0.65, abs=0.03)
    assert 0.6 < (answers.label == truth[answers.task].to_numpy()).mean() < 0.8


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
