"""Gold calibrates, and `decode` says how many labels are wrong."""

import numpy as np
import odd_crowds
import pandas as pd
import pytest

import crowd

pytestmark = pytest.mark.filterwarnings("ignore::crowd.CrowdWarning")


def misled_crowd(seed, share, tasks=3000):
    """On a `share` of the tasks, every worker aims at the wrong label. Agreement cannot show it."""
    rng = np.random.default_rng(seed)
    truth, (task, worker) = rng.integers(2, size=tasks), odd_crowds.panels(rng, tasks, 30, 5)
    seen = odd_crowds.answer(rng, truth, share, 2)
    label = odd_crowds.answer(rng, seen[task], rng.uniform(0.05, 0.3, 30)[worker], 2)
    return pd.DataFrame({"task": task, "worker": worker, "label": label}), pd.Series(truth)


def test_gold_finds_what_agreement_cannot():
    answers, truth = misled_crowd(0, 0.2)
    blind, told = (crowd.decode(answers, gold=gold) for gold in (None, truth[:300]))
    assert crowd.score(blind, truth[300:])["calibration_error"] > 0.15
    assert crowd.score(told, truth[300:])["calibration_error"] < 0.05
    assert (
        "No gold backs" in blind.attrs["summary"] and "300 gold tasks back" in told.attrs["summary"]
    )


def test_only_gold_can_earn_a_confidence_of_99_percent():
    answers, truth = misled_crowd(0, 0)
    assert crowd.decode(answers).confidence.max() < 0.995
    labels = crowd.decode(answers, gold=truth[:1000])[1000:]
    sure = labels[labels.confidence >= 0.995]
    assert len(sure) > 200 and crowd.score(sure, truth)["accuracy"] > 0.99


def test_the_range_of_wrong_labels_holds():
    held = []
    for seed in range(30):
        answers, truth = misled_crowd(seed, [0, 0.05, 0.15][seed % 3], 800)
        labels = crowd.decode(answers, gold=truth[:80])
        assert labels.attrs["expected_wrong"] == pytest.approx((1 - labels.confidence).sum())
        assert labels.attrs["high"] - labels.attrs["low"] < 0.25 * 720
        held.append(labels.attrs["low"] <= (labels.label != truth).sum() <= labels.attrs["high"])
    assert np.mean(held) >= 0.8


def test_easy_gold_is_noticed_and_raises_no_confidence():
    answers, truth = misled_crowd(0, 0.1)
    unanimous = (answers.label == truth[answers.task].to_numpy()).groupby(answers.task).all()
    gold = truth[unanimous][:100]
    with pytest.warns(crowd.CrowdWarning, match="gold tasks are easier"):
        labels = crowd.decode(answers, gold=gold)
    blind = crowd.decode(answers).drop(gold.index)
    assert labels.drop(gold.index).confidence.mean() < blind.confidence.mean() + 0.005
    assert "too easy" in labels.attrs["summary"]


def test_a_job_that_is_all_gold_has_no_wrong_labels():
    answers, truth = misled_crowd(0, 0, 50)
    assert crowd.decode(answers, gold=truth).attrs["high"] == 0
