"""Ratings as numbers."""

import io

import numpy as np
import odd_crowds
import pandas as pd
import pytest
from oracles import CASES

import crowd
from crowd._field.methods import rating

SLIDERS = CASES / "slider_ratings.csv"


def raters(seed, tasks=300, workers=20, each=5):
    """Simulated: each has their own offset, slope and noise."""
    rng = np.random.default_rng(seed)
    truth, (task, worker) = rng.normal(50, 15, tasks), odd_crowds.teams(rng, tasks, workers, each)
    offset, slope = rng.normal(0, 5, workers), rng.normal(1, 0.2, workers)
    label = rng.normal(
        50 + offset[worker] + slope[worker] * (truth[task] - 50),
        rng.uniform(3, 15, workers)[worker],
    )
    return pd.DataFrame({"task": task, "worker": worker, "label": label}), pd.Series(truth)


def frame(rows):
    return pd.DataFrame(rows, columns=["task", "worker", "label"])


@pytest.mark.parametrize(
    "tasks, workers, each, most",
    [(300, 20, 5, 0.8), (30, 12, 12, 0.95), (200, 200, 3, 1), (500, 3, 3, 0.95), (500, 2, 2, 1.03)],
)
def test_it_beats_the_mean_and_its_intervals_cover(tasks, workers, each, most):
    covered, errors = [], []
    for seed in range(20):
        answers, truth = raters(seed, tasks, workers, each)
        found, plain = crowd.decode(answers, "rating"), answers.groupby("task").label.mean()
        covered.append(truth.between(found.low, found.high).mean())
        errors.append((found.label - truth).abs().mean() / (plain - truth).abs().mean())
    assert 0.9 <= np.mean(covered) < 0.99 and np.mean(errors) < most


def test_habits_are_a_ridge_regression_for_each_worker():
    answers, truth = raters(0, 12, 4, 3)
    x, y = (truth.to_numpy() - 50) / 15, (answers.label.to_numpy() - 50) / 15
    task, worker = answers.task.to_numpy(), answers.worker.to_numpy()
    lines, pull = [], np.sqrt(rating._PRIOR * np.array([1, np.mean(x[task] ** 2)]))
    for w in range(4):  # The prior is two more rows: no offset, and a slope of 1.
        rows = np.r_[np.c_[np.ones((worker == w).sum()), x[task[worker == w]]], np.diag(pull)]
        lines.append(np.linalg.lstsq(rows, np.r_[y[worker == w], 0, pull[1]])[0])
    offset, slope = np.array(lines)[worker].T
    found = rating._habits(rating._Ratings(task, worker, y), x, np.zeros(12))
    assert found.slope == pytest.approx(slope / slope.mean())
    assert found.offset == pytest.approx(offset - found.slope * offset.mean())


def test_the_unit_the_row_order_and_the_spelling_make_no_difference():
    answers = raters(0)[0].round({"label": 1})
    found = crowd.decode(answers, "rating")
    assert list(found) == ["label", "low", "high"]
    commas = answers.assign(label=answers.label.astype(str).str.replace(".", ","))
    assert crowd.decode(commas[::-1], "rating").equals(found)
    tiny = crowd.decode(answers.assign(label=answers.label * 1e-9 + 1e-6), "rating")
    assert ((tiny - 1e-6) * 1e9).to_numpy() == pytest.approx(found.to_numpy(), abs=1e-3)


def test_repeats_are_averaged_and_lone_ratings_get_no_interval():
    found = crowd.decode(frame([("a", 1, 2), ("a", 1, 5), ("b", 2, 1)]), "rating")
    assert found.label.tolist() == [3.5, 1] and found[["low", "high"]].isna().all(axis=None)
    assert "No task has two ratings" in found.attrs["summary"]


@pytest.mark.parametrize("labels", [[3, 3, 3, 3], [1, 1, 5, 5], [1, 5, 5, 1]])
def test_degenerate_ratings_stay_finite(labels):
    answers = pd.DataFrame({"task": [0, 0, 1, 1], "worker": [0, 1, 0, 1], "label": labels})
    found = crowd.decode(answers, "rating")
    assert found.label.tolist() == pytest.approx([np.mean(labels[:2]), np.mean(labels[2:])], 1e-3)
    assert found.label.between(found.low, found.high).all()


def test_gold_tasks_keep_their_value():
    assert crowd.decode(raters(0)[0], "rating", gold={3: "7.5"}).loc[3].tolist() == [7.5] * 3


@pytest.mark.parametrize("text", ["good", "1,000", "inf", "1e999", "4 stars", True])
def test_text_that_is_no_number_is_named(text):
    with pytest.raises(ValueError, match=f"needs numbers, but the ratings include '?{text}"):
        crowd.decode(frame([(0, 0, "2"), (0, 1, text)]), "rating")


def test_ratings_have_no_probabilities():
    with pytest.raises(ValueError, match="no probabilities"):
        crowd.decode(raters(0)[0], "rating", probabilities=True)


def test_auto_suggests_it_for_a_scale_and_not_for_numbered_labels(run, recwarn):
    status, _, err = run("decode", SLIDERS)
    assert status == 0 and "--method rating" in err and "hardly agree" not in err
    for seed in range(10):
        crowd.decode(odd_crowds.rare_labels(np.random.default_rng(seed), 500)[0])
    assert not any("scale" in str(each.message) for each in recwarn)


def test_the_command_takes_ratings_that_all_differ(run):
    answers = raters(0, 1000)[0]
    answers.to_csv("sliders.csv", index=False)
    status, _, err = run("decode", "sliders.csv")
    assert status == 1 and "--method rating" in err
    status, out, _ = run("decode", "sliders.csv", "--method", "rating")
    written = pd.read_csv(io.StringIO(out), index_col="task")
    assert status == 0 and np.allclose(written, crowd.decode(answers, "rating"))


def test_the_interval_holds_the_long_run_score_of_raters_in_two_schools():
    """Weights side with the larger school, and more raters of both would not."""
    rng, held = np.random.default_rng(0), []
    for _ in range(20):
        views, school = rng.normal(size=(200, 1)) + rng.normal(size=(200, 2)), rng.random(30) < 0.3
        label = views[:, 1 * school] + rng.normal(0, 0.3, (200, 30))
        found = crowd.decode(
            frame(np.c_[np.indices(label.shape).reshape(2, -1).T, label.ravel()]), "rating"
        )
        held.append(
            pd.Series(views @ [0.7, 0.3], found.index).between(found.low, found.high).mean()
        )
    assert np.mean(held) >= 0.9
    assert "do not cover a bias that all the raters share" in found.attrs["summary"]
