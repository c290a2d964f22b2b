import os

import numpy as np
import oracles
import pytest
from hypothesis import given
from hypothesis import strategies as st

import crowd
from crowd._lab.objectives import OBJECTIVES
from crowd._lab.optimiser import search, solver

pytestmark = pytest.mark.filterwarnings("ignore::crowd.CrowdWarning")
PRICED = oracles.small_scenarios(costs=(1, 1, 2, 0.7))


@pytest.mark.parametrize("objective", oracles.OBJECTIVES)
@given(PRICED, st.integers(0, 14))
def test_optimal_equals_brute_force(objective, scenario, budget):
    plans = [p for p in oracles.every_plan(scenario) if oracles.cost(scenario, p) <= budget + 1e-9]
    best = min(oracles.plan_loss(objective, plan, scenario.error) for plan in plans)
    plan = crowd.optimal(scenario, budget, objective)
    assert oracles.has_graph(scenario, plan.degrees) and plan.cost <= budget + 1e-9
    loss = oracles.plan_loss(objective, plan.degrees, scenario.error)
    assert [loss, plan.value, plan.bound] == pytest.approx([best] * 3, rel=1e-8, abs=1e-300)
    assert plan.gap == 0


@pytest.mark.parametrize("objective", ["error", "worst_error"])
@given(PRICED, st.sampled_from([0, 0.001, 0.028, 0.1, 0.2, 0.4, 0.5]))
def test_cheapest_equals_brute_force(objective, scenario, target):
    plans = oracles.every_plan(scenario)
    losses = [oracles.plan_loss(objective, plan, scenario.error) for plan in plans]
    enough = [p for p, loss in zip(plans, losses, strict=True) if loss <= target * (1 + 1e-11)]
    if not enough:
        with pytest.raises(crowd.UnreachableTarget, match="best reachable") as refusal:
            crowd.cheapest(scenario, target, objective)
        assert refusal.value.best_error == pytest.approx(min(losses))
        return
    plan = crowd.cheapest(scenario, target, objective)
    assert plan.cost == pytest.approx(min(oracles.cost(scenario, p) for p in enough))
    assert plan.gap == 0 and oracles.has_graph(scenario, plan.degrees)
    assert oracles.plan_loss(objective, plan.degrees, scenario.error) <= target * (1 + 1e-9)


@pytest.mark.parametrize(
    "figure, beta, greedy, best_known",
    [
        (1, 2, 0.1, 0.064),
        (1, 4, 0.028, 0.01828),
        (1, 6, 0.00856, 0.005644),
        (1, 10, 0.00244612, 0.00203146),
        (1, 20, 0.000211404, 0.000188459),
        (2, 10, 0.000671122, 0.000415505),
        (2, 14, 0.000175652, 0.0000884224),
        (3, 10, 0.00089092, 0.000593313),
        (3, 20, 0.0000145807, 0.0000110313),
    ],
)
def test_the_independent_reference_is_reached(figure, beta, greedy, best_known):
    scenario = crowd.paper_scenario(figure)
    found = crowd.exact_error(scenario, crowd.greedy(scenario, 100 * beta))
    assert found == pytest.approx(greedy, rel=1e-5)
    plan = crowd.optimal(scenario, 100 * beta, time_limit=120)
    assert crowd.exact_error(scenario, plan) <= best_known * (1 + 1e-5) and plan.gap == 0


def test_an_error_of_a_hundredth_costs_486_answers():
    plan = crowd.cheapest(crowd.paper_scenario(1), 0.01)
    assert (plan.cost, plan.bound) == (486, 486)


@pytest.mark.parametrize("budget", [31, 62, 95, 140])
def test_tiny_errors_and_teams_far_from_greedys(budget):
    """The best plan may lie outside the first menu, and its error far below HiGHS's tolerances."""
    scenario = crowd.Scenario([[0.01, 0.3]] * 2, workers=(21, 70), load=[1] * 21 + [2] * 70)
    plans = np.array(
        [
            [[a, b], [21 - a, min(budget - 21 - b, 70)]]
            for a in range(22)
            for b in range(min(budget - 21, 70) + 1)
        ]
    )
    best = crowd.error_probability(plans.reshape(-1, 2), [0.01, 0.3]).reshape(-1, 2).mean(1).min()
    plan = crowd.optimal(scenario, budget)
    assert best < 1e-7 and plan.value == pytest.approx(best, rel=1e-8, abs=0) and plan.gap == 0


def varied(tasks):
    error = np.random.default_rng(tasks).uniform([0.05, 0.15], [0.2, 0.4], (tasks, 2))
    return crowd.Scenario(
        error, (tasks // 5, tasks // 2), load=[4] + [10] * (tasks // 5 + tasks // 2 - 1)
    )


@pytest.mark.parametrize("objective", ["error", "information", "worst_error"])
def test_the_fallback_brackets_the_true_optimum(objective, monkeypatch):
    scenario = varied(60)
    truth = crowd.optimal(scenario, 300, objective, time_limit=120)
    monkeypatch.setattr(search, "MAX_GROUPS", 10)
    plan = crowd.optimal(scenario, 300, objective, time_limit=120)
    start = crowd.greedy(scenario, 300, objective).degrees
    greedy = OBJECTIVES[objective].loss(start, scenario.error)
    assert truth.gap == 0 and oracles.has_graph(scenario, plan.degrees) and plan.cost <= 300
    assert 0.5 * truth.value < plan.bound <= truth.value * (1 + 1e-9) <= plan.value * (1 + 2e-9)
    assert plan.value < greedy * (1 - 1e-6 if objective == "error" else 1 + 1e-9)


@pytest.mark.parametrize("objective", ["error", "worst_error"])
def test_the_cheapest_fallback_brackets_the_true_cost(objective, monkeypatch):
    scenario = varied(60)
    truth = crowd.cheapest(scenario, 0.07, objective, time_limit=120)
    monkeypatch.setattr(search, "MAX_GROUPS", 10)
    plan = crowd.cheapest(scenario, 0.07, objective, time_limit=120)
    assert truth.gap == 0 and 0.8 * truth.cost < plan.bound <= truth.cost <= plan.cost
    assert oracles.plan_loss(objective, plan.degrees, scenario.error) <= 0.07


def test_out_of_time_gives_a_valid_plan_and_claims_nothing():
    scenario = varied(300)
    plan = crowd.optimal(scenario, 1500, time_limit=1e-9)
    assert plan.bound == 0 and plan.gap == 1
    assert plan.value <= crowd.exact_error(scenario, crowd.greedy(scenario, 1500)) * (1 + 1e-12)


def test_too_many_classes_still_get_a_bound():
    scenario = crowd.Scenario(np.tile(np.linspace(0.1, 0.4, 8), (100, 1)), [15] * 8, 20)
    plan = crowd.optimal(scenario, 1500, time_limit=60)
    assert 0 < plan.bound < plan.value <= crowd.exact_error(scenario, crowd.greedy(scenario, 1500))


def test_what_the_solver_prints_is_swallowed(capfd, monkeypatch):
    """HiGHS writes to the process's standard output, past Python, and only now and then."""
    written, solve = [], solver.milp

    def noisy(*arguments, **options):
        written.append(os.write(1, b"a debugging line\n"))
        return solve(*arguments, **options)

    monkeypatch.setattr(solver, "milp", noisy)
    crowd.optimal(crowd.paper_scenario(1), 1000)
    os.write(1, b"still open\n")
    assert written and capfd.readouterr().out == "still open\n"


def test_a_model_that_the_solver_refuses_is_no_proof_that_nothing_fits():
    def bound(coefficient, least):
        return solver.least_counts(np.ones(1), [[coefficient]], np.array([least]), np.ones(1) / 2)[
            1
        ]

    assert bound(1, 0.25) == np.inf and bound(1e20, 0) == 0
