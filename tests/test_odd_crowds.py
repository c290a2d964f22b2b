"""`auto` on crowds that break its assumptions: it must not collapse, and must say what it sees."""

from pathlib import Path

import numpy as np
import odd_crowds
import pandas as pd
import pytest

import crowd

pytestmark = pytest.mark.filterwarnings("ignore::crowd.CrowdWarning")


def case(name):
    return pd.read_csv(Path(__file__).parent / "cases" / f"{name}.csv")


def fair_majority(answers, truth):
    """Its accuracy with ties shared evenly."""
    votes = pd.crosstab(answers.task, answers.label).reindex(columns=range(truth.max() + 1))
    leaders = votes.eq(votes.max(axis=1), axis=0).to_numpy()
    return (leaders[np.arange(len(votes)), truth[votes.index]] / leaders.sum(axis=1)).mean()


@pytest.mark.parametrize("family", odd_crowds.ODD)
@pytest.mark.parametrize("seeds", [range(6), pytest.param(range(6, 40), marks=pytest.mark.slow)])
def test_auto_is_never_far_below_a_majority(family, seeds):
    for seed in seeds:
        answers, truth = family(np.random.default_rng(seed), 1500)
        accuracy = crowd.score(crowd.decode(answers), truth)["accuracy"]
        assert accuracy >= fair_majority(answers, truth) - 0.02, seed


@pytest.mark.parametrize("method", ["auto", "map"])
def test_one_sided_workers_are_counted_as_votes(method):
    answers = case("one_sided_workers_large")
    labels = crowd.decode(answers, method)
    assert labels.label.equals(crowd.decode(answers, "majority").label)
    assert crowd.score(labels, answers.groupby("task").true_label.first())["accuracy"] > 0.85
    small = crowd.decode(case("one_sided_workers"), method)
    assert small.label.tolist() == ["spam"] * 3 + ["ham"] * 3 + ["spam"]


@pytest.mark.parametrize("seed", range(8))
def test_noise_is_called_noise(seed):
    answers, _ = odd_crowds.noise(np.random.default_rng(seed), 500)
    with pytest.warns(crowd.CrowdWarning, match="hardly agree"):
        labels = crowd.decode(answers)
    assert labels.confidence.mean() < 1 / answers.label.nunique() + 0.15


@pytest.mark.parametrize("name", ["chance_agreement", "noisy_ratings"])
def test_where_workers_hardly_agree_the_votes_stand(name):
    answers = case(name)
    with pytest.warns(crowd.CrowdWarning, match="hardly agree.*votes decide"):
        labels = crowd.decode(answers)
    assert labels.label.equals(crowd.decode(answers, "majority").label)
    assert labels.confidence.mean() < 1 / answers.label.nunique() + 0.15


def test_a_few_experts_are_found_though_most_workers_do_not_agree():
    rng, (task, worker) = np.random.default_rng(0), np.indices((200, 30)).reshape(2, -1)
    truth = rng.integers(4, size=200)
    label = odd_crowds.answer(rng, truth[task], np.where(worker < 4, 0.05, 0.75), 4)
    with pytest.warns(crowd.CrowdWarning, match="rest on the few"):
        labels = crowd.decode(pd.DataFrame({"task": task, "worker": worker, "label": label}))
    assert (labels.label == truth).mean() > 0.97


def test_copies_are_named():
    answers, _ = odd_crowds.copying(np.random.default_rng(1), 500)
    with pytest.warns(crowd.CrowdWarning, match="workers 0, 1, 2, 3 agree more than"):
        crowd.decode(answers)


def test_a_label_that_nobody_gave_needs_strong_evidence():
    for seed in range(5):
        answers, _ = odd_crowds.ordered_ratings(np.random.default_rng(seed), 500)
        labels = crowd.decode(answers).reset_index()
        found = labels.merge(answers, how="left", on=["task", "label"])
        assert (found.confidence[found.worker.isna()] > 0.5).all()


@pytest.mark.parametrize("seed", range(10))
def test_independent_workers_are_calibrated_and_not_taken_for_copies(seed, recwarn):
    answers, truth = odd_crowds.independent(np.random.default_rng(seed), 3000)
    assert crowd.score(crowd.decode(answers), truth)["calibration_error"] < 0.05
    assert not any("copies" in str(each.message) for each in recwarn)
