"""Gold calibrates, and `decode` says how many labels are wrong."""

import json

import numpy as np
import odd_crowds
import pandas as pd
import pytest
from odd_crowds import misled
from oracles import CASES

import crowd

pytestmark = pytest.mark.filterwarnings("ignore::crowd.CrowdWarning")


def test_gold_finds_what_agreement_cannot():
    answers, truth = misled(0, 0.2)
    blind, told = (crowd.decode(answers, gold=gold) for gold in (None, truth[:300]))
    assert crowd.score(blind, truth[300:])["calibration_error"] > 0.12
    assert crowd.score(told, truth[300:])["calibration_error"] < 0.05
    assert (
        "No gold backs" in blind.attrs["summary"] and "300 gold tasks back" in told.attrs["summary"]
    )


def test_only_gold_can_earn_a_confidence_of_99_percent():
    answers, truth = misled(0, 0)
    assert crowd.decode(answers).confidence.max() < 0.995
    labels = crowd.decode(answers, gold=truth[:1000])[1000:]
    sure = labels[labels.confidence >= 0.995]
    assert len(sure) > 200 and crowd.score(sure, truth)["accuracy"] > 0.99


def test_the_range_of_wrong_labels_holds():
    held = []
    for seed in range(30):
        answers, truth = misled(seed, [0, 0.05, 0.15][seed % 3], 800)
        labels = crowd.decode(answers, gold=truth[:80])
        assert labels.attrs["expected_wrong"] == pytest.approx((1 - labels.confidence).sum())
        assert labels.attrs["high"] - labels.attrs["low"] < 0.25 * 720
        held.append(labels.attrs["low"] <= (labels.label != truth).sum() <= labels.attrs["high"])
    assert np.mean(held) >= 0.9


def test_easy_gold_is_noticed_and_raises_no_confidence():
    answers, truth = misled(0, 0.1)
    unanimous = (answers.label == truth[answers.task].to_numpy()).groupby(answers.task).all()
    gold = truth[unanimous][:100]
    with pytest.warns(crowd.CrowdWarning, match="gold tasks are easier"):
        labels = crowd.decode(answers, gold=gold)
    blind = crowd.decode(answers).drop(gold.index)
    assert labels.drop(gold.index).confidence.mean() < blind.confidence.mean() + 0.005
    assert "too easy" in labels.attrs["summary"]


def test_a_job_that_is_all_gold_has_no_wrong_labels():
    answers, truth = misled(0, 0, 50)
    assert crowd.decode(answers, gold=truth).attrs["high"] == 0


def test_more_answers_make_an_easy_job_surer():
    answers = pd.read_csv(CASES / "easy_job_many_answers.csv")
    found = [crowd.decode(answers.groupby("task").head(n)) for n in (3, 10, 30)]
    assert (
        0.95 < found[0].confidence.mean() < found[1].confidence.mean() < found[2].confidence.mean()
    )
    assert (
        found[2].attrs["low"] <= 2 <= found[2].attrs["high"]
        and found[2].attrs["expected_wrong"] < 5
    )
    assert found[2].confidence[answers.groupby("task").label.nunique() == 1].min() > 0.99


@pytest.mark.parametrize("seed", range(5))
def test_more_answers_make_a_fair_crowd_surer(seed):
    answers, _ = crowd.simulated_job(500, 40, 30, seed)
    answers = answers.sample(frac=1, random_state=seed)
    sure = [crowd.decode(answers.groupby("task").head(n)).confidence.mean() for n in (3, 10, 30)]
    assert sure == sorted(sure)


def test_shared_mistakes_move_the_confidences_towards_the_votes():
    rng = np.random.default_rng(0)
    truth, (task, worker) = rng.integers(2, size=2000), odd_crowds.teams(rng, 2000, 30, 9)
    label = odd_crowds.answer(rng, truth[task], rng.beta(1, 3, 2000)[task], 2)
    answers = pd.DataFrame({"task": task, "worker": worker, "label": label})
    ours, theirs = (
        crowd.score(crowd.decode(answers, m), pd.Series(truth)) for m in ("auto", "map")
    )
    assert theirs.confidence > theirs.accuracy + 0.07 and ours.confidence < ours.accuracy + 0.02


def test_lone_answers_give_no_estimate_unless_gold_or_reputations_do(run):
    status, _, err = run("decode", CASES / "label_studio_a.csv", "--label", "choice")
    assert status == 0 and "No task has two answers" in err and "Expect" not in err
    answers, truth = misled(0, 0, 1000)
    lone = answers.drop_duplicates("task")
    blind, wrong = crowd.decode(lone).attrs, (lone.set_index("task").label != truth).mean()
    assert np.isnan(blind["expected_wrong"]) and (blind["low"], blind["high"]) == (0, 1000)
    told = crowd.decode(lone, gold=truth[:200]).attrs
    assert told["low"] < 800 * wrong < told["high"] < 300
    known = crowd.decode(lone, reputations=crowd.reputations(answers, truth)).attrs
    assert known["expected_wrong"] == pytest.approx(1000 * wrong, rel=0.25)
    assert "rests on reputations" in known["summary"]


def test_the_agreement_is_always_given():
    answers, truth = misled(0, 0, 201)
    pairs = answers.merge(answers, on="task").query("worker_x != worker_y")
    agree = f"agree {(pairs.label_x == pairs.label_y).mean():.0%} of the time"
    for gold in (None, truth[:50], truth):
        assert agree in crowd.decode(answers, gold=gold).attrs["summary"]


def test_few_votes_among_many_labels_earn_little_confidence():
    labels = crowd.decode(crowd.read_answers(CASES / "multilabel_boxes.csv"))
    assert labels.confidence.max() < 0.4


@pytest.mark.parametrize("tasks", [10, 15, 40])
def test_a_crowd_that_hardly_agrees_is_never_called_nearly_right(tasks, recwarn):
    warned = 0
    for seed in range(30):
        recwarn.clear()
        labels = crowd.decode(odd_crowds.noise(np.random.default_rng(seed), tasks)[0])
        if any("hardly agree: votes" in str(each.message) for each in recwarn):
            warned += 1
            assert labels.attrs["expected_wrong"] > tasks / 4
    assert warned > 15


def test_the_range_holds_on_lopsided_jobs():
    jobs = odd_crowds.lopsided_jobs(0)
    assert jobs.held.mean() >= 0.9 and (jobs.expected / jobs.wrong).median() < 2.5


def test_rare_boxes_do_not_make_every_no_doubtful(run):
    rng = np.random.default_rng(0)
    task, worker = odd_crowds.teams(rng, 1500, 30, 3)
    truth = rng.random((1500, 20)) < 0.02
    ticked = truth[task] ^ (rng.random((len(task), 20)) < np.where(truth[task], 0.2, 0.002))
    lists = [json.dumps([f"box{box:02}" for box in np.flatnonzero(row)]) for row in ticked]
    pd.DataFrame({"task": task + 1000, "worker": worker, "label": lists}).to_csv(
        "a.csv", index=False
    )
    labels = crowd.decode(crowd.read_answers("a.csv", each_box=True))
    wrong, yeses = ((labels.label == "yes") != truth.ravel()).sum(), (labels.label == "yes").sum()
    assert labels.attrs["low"] <= wrong <= labels.attrs["high"] < 2 * yeses
    assert labels.attrs["expected_wrong"] < 3 * wrong
