import numpy as np
import oracles
import pandas as pd
import pytest
from scipy.stats import beta

import crowd

pytestmark = pytest.mark.filterwarnings("ignore::crowd.CrowdWarning")


def crowd_with(errors, tasks=3000, per_task=5, seed=0):
    rng = np.random.default_rng(seed)
    truth = rng.integers(2, size=tasks)
    task = np.repeat(np.arange(tasks), per_task)
    worker = rng.random((tasks, len(errors))).argsort(axis=1)[:, :per_task].ravel()
    label = truth[task] ^ (rng.random(len(task)) < errors[worker])
    return pd.DataFrame({"task": task, "worker": worker, "label": label}), pd.Series(truth)


ERRORS = np.random.default_rng(1).beta(2, 7, 200)
ANSWERS, TRUTH = crowd_with(ERRORS)


def test_gold_counts_are_exact_and_intervals_cover_the_truth():
    table = crowd.reputations(ANSWERS, TRUTH[:600])
    checked = ANSWERS[ANSWERS.task < 600]
    wrong = (checked.label != TRUTH[checked.task].to_numpy()).groupby(checked.worker)
    assert table.answers.tolist() == wrong.size().tolist()
    assert table.wrong.tolist() == wrong.sum().tolist()
    assert 0.9 < ((table.low < ERRORS) & (table.high > ERRORS)).mean() < 0.995
    assert ((table.error - ERRORS) ** 2).mean() < ((wrong.mean() - ERRORS) ** 2).mean()


def test_agreement_alone_ranks_the_workers_into_ordered_classes():
    table = crowd.reputations(ANSWERS)
    assert np.corrcoef(table.error, ERRORS)[0, 1] > 0.9
    assert ((table.low < ERRORS) & (table.high > ERRORS)).mean() > 0.85
    edges = table.groupby("class").error.agg(["min", "max"])
    assert edges.index.tolist() == [1, 2, 3] and np.all(np.diff(edges.to_numpy().ravel()) > 0)
    assert crowd.reputations(ANSWERS, TRUTH[:10], agreement=True).answers.equals(table.answers)


def test_a_short_record_is_shrunk_and_no_record_is_the_crowds_average():
    newcomers = pd.DataFrame({"task": [0, 2999], "worker": [900, 901], "label": [1 - TRUTH[0], 0]})
    table = crowd.reputations(pd.concat([ANSWERS, newcomers]), TRUTH[:600])
    assert table.error[901] == pytest.approx(ERRORS.mean(), abs=0.03) and table.answers[901] == 0
    assert table.error[901] < table.error[900] < 0.4


def test_lone_answers_cannot_give_reputations():
    with pytest.raises(ValueError, match="give gold"):
        crowd.reputations(ANSWERS.drop_duplicates("task"))


@pytest.mark.parametrize("goal", [{"budget": 700}, {"target_error": 0.02}])
def test_a_plan_keeps_the_loads_and_delivers_the_error_it_states(goal):
    table = pd.DataFrame({"error": ERRORS, "load": np.arange(200) % 12}).rename_axis("worker")
    plan = crowd.assign(table, [f"t{i}" for i in range(150)], 9, **goal)
    pairs = plan.pairs
    work = pairs.worker.value_counts()
    assert not pairs.duplicated().any() and (work <= np.minimum(table.load[work.index], 9)).all()
    panels = [tuple(ERRORS[rows.worker]) for _, rows in pairs.groupby("task")]
    errors = [oracles.task_loss("error", (1,) * len(panel), panel) for panel in panels]
    assert len(errors) == 150 and plan.expected_error == pytest.approx(np.mean(errors))
    assert len(pairs) <= goal.get("budget", np.inf)
    assert plan.expected_error <= goal.get("target_error", 1)
    assert "independently" in str(plan)


def test_the_target_holds_when_the_roomiest_workers_are_the_worst_of_their_class():
    table = pd.DataFrame({"error": [0.01] * 90 + [0.2] * 10, "load": [10] * 90 + [30] * 10})
    plan = crowd.assign(table.rename_axis("worker"), 100, target_error=0.07, classes=1)
    assert plan.expected_error <= 0.07


def test_a_target_is_not_overpaid_when_only_the_best_of_a_class_are_needed():
    plan = crowd.assign(dict(enumerate(ERRORS)), 300, 40, target_error=0.02)
    assert 0.018 < plan.expected_error <= 0.02
    assert len(plan.pairs) < crowd.cheapest(plan.scenario, 0.02).answers


def test_coins_are_not_hired_and_shortfalls_are_said():
    plan = crowd.assign({"good": 0.1, "coin": 0.5, "liar": 0.9}, 10, 4, budget=30)
    assert plan.pairs.worker.tolist() == ["good"] * 4
    assert "6 task(s) get no answer" in str(plan) and "26 of the budget" in str(plan)


@pytest.mark.parametrize(
    "arguments, cause",
    [
        (dict(tasks=5, load=2), "either a budget or"),
        (dict(tasks=5, budget=5), "give a load"),
        (dict(tasks=0, load=2, budget=5), "tasks"),
        (dict(tasks=10**9, load=2, budget=5), "tasks"),
        (dict(tasks=["a", "a"], load=2, budget=5), "twice"),
        (dict(tasks=5, load=5, target_error=0.01), "best reachable error is 0.1"),
    ],
)
def test_a_bad_request_names_the_cause(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        crowd.assign({"w": 0.1}, **arguments)


def test_replay_finds_the_gain_and_counts_history_and_loads():
    errors = np.array([0.05] * 3 + [0.4] * 7)
    results = crowd.replay(*crowd_with(errors, 1000, 10), most=3, splits=8)
    three = results[results.panel == 3].set_index("strategy")
    assert (
        three.low["Reputation"] < crowd.error_probability([[3]], 0.05)[0] < three.high["Reputation"]
    )
    assert three.gain["Reputation"] > three.gain_margin["Reputation"] > 0
    assert three.cost["Random"] == 3 and three.cost["Reputation"] == pytest.approx(3 + 10 / 4)
    assert three.answers["Reputation, limited load"] == pytest.approx(10 * 0.2)


def test_replay_finds_no_gain_among_equal_workers():
    """It would, if the tasks it is scored on leaked into the reputations."""
    results = crowd.replay(*crowd_with(np.full(150, 0.3), 600, 9), most=1).set_index("strategy")
    assert abs(results.gain["Reputation"]) < results.gain_margin["Reputation"]


def test_scores_by_hand():
    decoded = pd.DataFrame({"label": list("aabb"), "confidence": [0.6, 0.6, 1, 1]})
    scores = crowd.score(decoded, dict(enumerate("abbb")))
    assert scores.tolist() == pytest.approx([0.75, 0.8, 0.05])


def test_a_calibration_bin_has_jeffreys_interval():
    decoded = pd.DataFrame({"label": ["a"] * 20, "confidence": 0.75})
    (row,) = crowd.calibration(decoded, dict(enumerate("a" * 14 + "b" * 6))).itertuples()
    assert (row.low, row.high) == pytest.approx(beta(14.5, 6.5).interval(0.95))
