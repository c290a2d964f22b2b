"""`auto` on crowds that break its assumptions: it must not collapse, and must say what it sees."""

import numpy as np
import odd_crowds
import pandas as pd
import pytest
from oracles import CASES

import crowd

pytestmark = pytest.mark.filterwarnings("ignore::crowd.CrowdWarning")


def case(name):
    return pd.read_csv(CASES / f"{name}.csv")


@pytest.mark.parametrize("family", odd_crowds.ODD)
@pytest.mark.parametrize("seeds", [range(6), pytest.param(range(6, 40), marks=pytest.mark.slow)])
def test_auto_is_never_far_below_a_majority(family, seeds):
    for seed in seeds:
        answers, truth = family(np.random.default_rng(seed), 1500)
        accuracy = crowd.score(crowd.decode(answers), truth)["accuracy"]
        assert accuracy >= odd_crowds.fair_majority(answers, truth) - 0.02, seed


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


def test_copies_make_two_camps_and_the_votes_stand():
    answers, _ = odd_crowds.copying(np.random.default_rng(1), 500)
    with pytest.warns(crowd.CrowdWarning, match="two camps.*votes decide"):
        labels = crowd.decode(answers)
    assert labels.label.equals(crowd.decode(answers, "majority").label)


def test_a_colluding_minority_is_overruled():
    answers, truth = odd_crowds.colluding(np.random.default_rng(0), 1000)
    assert (crowd.decode(answers).label == truth).mean() > 0.97


def test_spammers_who_keep_to_one_label_are_not_taken_for_rules():
    rng = np.random.default_rng(0)
    truth, (task, worker) = rng.integers(2, size=1000), odd_crowds.teams(rng, 1000, 20, 9)
    label = np.where(worker < 8, 1, odd_crowds.answer(rng, truth[task], 0.15, 2))
    labels = crowd.decode(pd.DataFrame({"task": task, "worker": worker, "label": label}))
    assert (labels.label == truth).mean() > 0.93


def test_a_few_good_workers_are_found_though_the_crowd_agrees_as_by_chance():
    answers, truth = odd_crowds.mostly_spammers(np.random.default_rng(1), 1000)
    labels = crowd.decode(answers)
    assert labels.attrs["agreement"] < 0.02
    assert (labels.label == truth).mean() > odd_crowds.fair_majority(answers, truth) + 0.1


def test_workers_who_share_a_view_get_no_note(run):
    status, _, err = run("decode", CASES / "two_schools_not_copies.csv")
    assert status == 0 and "note" not in err


def test_a_label_that_nobody_gave_does_not_win_a_tie():
    """Workers who lean towards 1 sometimes all say it where the model would rather have 0."""
    for seed in range(20):
        answers, _ = odd_crowds.leaning(np.random.default_rng(seed), 1500)
        answers = answers.sample(frac=0.7, random_state=seed)
        labels = crowd.decode(answers).reset_index()
        assert len(labels.merge(answers).drop_duplicates("task")) == len(labels)


def test_a_label_that_nobody_gave_never_wins():
    for seed in range(5):
        answers, _ = odd_crowds.ordered_ratings(np.random.default_rng(seed), 500)
        labels = crowd.decode(answers).reset_index()
        found = labels.merge(answers, how="left", on=["task", "label"])
        assert found.worker.notna().all()


@pytest.mark.parametrize("family, most", [(odd_crowds.independent, 0.05), (odd_crowds.weak, 0.06)])
@pytest.mark.parametrize("seed", range(10))
def test_independent_workers_are_calibrated_and_not_taken_for_camps(family, most, seed, recwarn):
    answers, truth = family(np.random.default_rng(seed), 3000)
    assert crowd.score(crowd.decode(answers), truth)["calibration_error"] < most
    assert not any("camps" in str(each.message) for each in recwarn)
