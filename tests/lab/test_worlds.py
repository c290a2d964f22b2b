"""A reader's own world, rule and graph."""

import multiprocessing
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.sparse import coo_array
from scipy.stats import binom

import crowd

SMALL = crowd.paper_scenario(2, tasks=20, workers=(4, 10, 6), load=10)
GRAPH = crowd.wire(SMALL, crowd.greedy(SMALL, 80), seed=3).toarray()
ROOMY = crowd.Scenario(np.full((12, 1), 0.2), workers=9, load=12)


def papers_crowd(scenario, truth, rng, x=0.6):
    average = scenario.error[:, scenario.worker_class]
    error = (1 - x) * average + (rng.random(average.shape[1]) < 2 * average) * x / 2
    return np.where(rng.random(error.shape) < error, -1, 1) * truth[:, None]


def until_a_lead_of_two(scenario, answers, budget, rounds):
    ask = np.zeros(answers.shape, bool)
    ask[:, rounds - 1] = np.abs(answers.sum(axis=1)) < 2
    return ask


def count_votes(scenario, answers):
    return answers.sum(axis=1)


PLANS = {
    "greedy": crowd.greedy(SMALL, 80),
    "uniform": crowd.uniform(SMALL, 80),
    "graph": GRAPH,
    "policy": crowd.adaptive(SMALL, 80, 3),
    "rule": crowd.adaptive(SMALL, 80, 1, rule=lambda *_: GRAPH > 0),
}


@pytest.mark.parametrize("decoder", ["map", "lra", "message_passing"])
@pytest.mark.parametrize("plan", PLANS)
def test_the_papers_crowd_as_a_world_agrees_with_the_built_in_one(plan, decoder):
    run = partial(crowd.simulate, SMALL, PLANS[plan], decoder, trials=3000)
    ours, theirs = run(heterogeneity=0.6), run(world=papers_crowd)
    noise = np.hypot(ours.standard_error, theirs.standard_error)
    assert theirs.sampling == "plain"
    assert abs(ours.error - theirs.error) < 4 * noise < ours.error / 2


@pytest.mark.parametrize("plan", PLANS)
def test_every_scheme_uncovers_the_same_answers_and_is_scored_on_the_same_truths(plan):
    def met(plan):
        drawn, seen = [], []

        def world(scenario, truth, rng):
            drawn.append((truth.copy(), papers_crowd(scenario, truth, rng)))
            truth[:] = 1  # Its own copy.
            return drawn[-1][1]

        def decoder(scenario, answers):
            seen.append(answers)
            return answers.sum(axis=1)

        found = crowd.simulate(SMALL, plan, decoder, trials=300, world=world, cores=1)
        return *map(np.array, zip(*drawn, strict=True)), np.array(seen), found

    truth, said, seen, found = met(PLANS[plan])
    assert np.array_equal(said, met(crowd.greedy(SMALL, 20))[1])
    assert np.array_equal(seen, said * np.abs(seen)) and (np.abs(seen).sum(axis=(1, 2)) == 80).all()
    assert found.error == approx(np.mean(1 - np.sign(seen.sum(axis=2)) * truth) / 2)
    assert len(np.unique(truth, axis=0)) > 290 and abs(truth.mean()) < 0.05


def test_a_world_that_always_says_yes_is_right_half_the_time_and_liars_never():
    shape = SMALL.tasks, len(SMALL.load)
    for plan in PLANS.values():
        run = partial(crowd.simulate, SMALL, plan, "majority", trials=400)
        assert run(world=lambda *_: np.ones(shape)).error == approx(0.5, abs=0.025)
        assert run(world=lambda _, truth, rng: np.broadcast_to(-truth[:, None], shape)).error == 1


def test_intervals_hold_in_a_world_whose_mistakes_all_come_at_once():
    def bad_day(scenario, truth, rng):
        return np.outer(truth, np.ones(9)) * (-1 if rng.random() < 0.05 else 1)

    how = dict(trials=4000, precision=0.3, world=bad_day, cores=1)
    found = [crowd.simulate(ROOMY, [[3]] * 12, seed=seed, **how) for seed in range(40)]
    assert sum(each.low <= 0.05 <= each.high for each in found) >= binom.ppf(0.001, 40, 0.95)


def test_a_sweep_in_a_world_is_never_exact_and_says_plain():
    def liars(scenario, truth, rng):
        return -papers_crowd(scenario, truth, rng)

    table = crowd.sweep(SMALL, beta=3, world=liars)
    assert (table.sampling == "plain").all() and (table.error > 0.6).all()
    with pytest.warns(crowd.CrowdWarning, match="plain trials"):
        found = crowd.simulate(SMALL, GRAPH, trials=9, world=liars, sampling="importance")
    assert found.sampling == "plain"


def test_a_seed_fixes_worlds_and_rules_on_any_cores_and_in_other_processes():
    schemes = {
        "fixed": crowd.Scheme(crowd.uniform, count_votes),
        "ours": crowd.Scheme(crowd.adaptive, "map"),
        "rule": crowd.Scheme(partial(crowd.adaptive, rule=until_a_lead_of_two), "map"),
    }
    sweep = partial(crowd.sweep, ROOMY, schemes, beta=5, trials=300, world=papers_crowd)
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as processes:
        assert sweep(executor=processes).equals(sweep())
        for allocator, decoder in schemes.values():
            for world in (papers_crowd, None):
                plan = allocator(ROOMY, 60)
                run = partial(crowd.simulate, ROOMY, plan, decoder, trials=300, world=world)
                assert run(cores=1) == run(cores=3) != run(seed=1)
        assert run(executor=processes) == run()


@pytest.mark.parametrize(
    "world, more, cause",
    [
        (lambda *_: np.ones((9, 12)), {}, r"<lambda> .* shape \(12, 9\), not shape \(9, 12\)"),
        (lambda *_: np.eye(12, 9), {}, "<lambda> .* gave 0.0 for task 0 and worker 1"),
        (lambda *_: np.full((12, 9), np.nan), {}, "<lambda> .* gave nan"),
        (lambda *_: np.ones((12, 9), bool), {}, "<lambda> .* not booleans"),
        (lambda *_: None, {}, "<lambda> .* not None"),
        ("colluders", {}, r"function of \(scenario, truth, rng\)"),
        (papers_crowd, {"heterogeneity": 0.5}, "papers_crowd .* heterogeneity"),
        (papers_crowd, {"misclassified": 0.5}, "papers_crowd .* misclassified"),
        (papers_crowd, {"true_error": [0.3]}, "papers_crowd .* true_error"),
        (papers_crowd, {"decoder": "genie"}, "genie .* papers_crowd"),
    ],
)
def test_a_bad_world_is_named(world, more, cause):
    for plan in crowd.greedy(ROOMY, 24), crowd.adaptive(ROOMY, 24):
        with pytest.raises(ValueError, match=cause):
            crowd.simulate(ROOMY, plan, world=world, **more)


@pytest.mark.parametrize("sampling", ["plain", "importance"])
def test_a_rule_has_the_error_of_its_random_walk(sampling):
    """Pairs of answers agree and are wrong, or cancel. After four such pairs one vote decides."""
    exact = sum(0.32**pairs * 0.04 for pairs in range(4)) + 0.32**4 * 0.2
    policy = crowd.adaptive(ROOMY, 108, 9, rule=until_a_lead_of_two)
    found = crowd.simulate(ROOMY, policy, trials=2000, sampling=sampling)
    assert found.sampling == sampling
    assert abs(found.error - exact) < 4 * found.standard_error < exact / 5


def test_a_rule_is_told_what_is_left_and_sees_only_what_it_bought():
    scenario, calls = crowd.Scenario([[0.1, 0.2]] * 3, (2, 2), load=3, cost=(3, 1)), []

    def rule(scenario, answers, budget, rounds):
        calls.append((np.abs(answers).sum(axis=0).tolist(), budget, rounds))
        answers[:] = 5  # Its own copy.
        return np.tile(np.arange(4) == rounds - 2, (3, 1))

    crowd.simulate(scenario, crowd.adaptive(scenario, 15, 5, rule=rule), trials=2)
    assert calls == [([0, 0, 0, 0], 15, 5), ([0, 0, 0, 3], 12, 4), ([0, 0, 3, 3], 9, 3)] * 2
    assert all(type(budget) is int for _, budget, _ in calls)


def test_a_rule_may_spend_fractions_to_the_last_cent_or_nothing_at_all():
    scenario = crowd.Scenario([[0.0]], 3, load=1, cost=0.1)
    one_a_round = crowd.adaptive(scenario, 0.3, 3, rule=lambda *a: [np.arange(3) == a[3] - 1])
    assert (
        crowd.simulate(scenario, one_a_round, lambda _, a: [abs(a.sum()) - 3], trials=4).error
        == 0.5
    )
    idle = crowd.adaptive(scenario, 0.3, rule=lambda *_: np.zeros((1, 3)))
    assert crowd.simulate(scenario, idle, "lra", trials=4).error == approx(0.5)


def column(worker, tasks):
    return np.outer(np.isin(np.arange(20), tasks), np.arange(20) == worker)


@pytest.mark.parametrize(
    "rule, cause",
    [
        (lambda *_: column(2, [7]), "round 2, the rule <lambda> asked worker 2 about task 7 again"),
        (lambda *a: column(1, range(a[3], 20, 3)), "round 2, .* worker 1 12 tasks .* load is 10"),
        (lambda *a: np.eye(20, k=a[3]), "round 2, the rule <lambda> spent 18 with 13 of the"),
        (lambda *_: np.ones(20, bool), r"the rule <lambda> .* not shape \(20,\)"),
        (lambda *_: np.eye(20) / 2, "the rule <lambda> .* gave 0.5 for task 0 and worker 0"),
        (lambda *_: None, "the rule <lambda> .* not None"),
        (3, r"function of \(scenario, answers, budget, rounds\)"),
    ],
)
def test_a_bad_rule_is_named(rule, cause):
    for world in (None, papers_crowd):
        with pytest.raises(ValueError, match=cause):
            crowd.simulate(SMALL, crowd.adaptive(SMALL, 30, 3, rule=rule), world=world)


def test_a_sweep_tells_rules_apart_and_graphs_with_equal_degrees():
    def rule(workers):
        return lambda s, b: crowd.adaptive(s, b, 1, rule=lambda *_: np.tile(workers, (12, 1)))

    def first_three_know(scenario, truth, rng):
        return np.outer(truth, np.where(np.arange(9) < 3, 1, -1))

    good, bad = np.arange(9) < 3, np.arange(9) > 5
    allocators = [
        rule(good),
        rule(bad),
        *(lambda *_, w=w: np.tile(w, (12, 1)) for w in (good, bad)),
    ]
    schemes = {str(i): crowd.Scheme(each, "map") for i, each in enumerate(allocators)}
    table = crowd.sweep(ROOMY, schemes, beta=3, world=first_three_know, trials=128)
    assert table.error.tolist() == [0, 1, 0, 1] and (table.sampling == "plain").all()


@pytest.mark.parametrize("form", [np.array, np.bool_, coo_array, np.ndarray.tolist, pd.DataFrame])
def test_a_graph_is_used_as_it_is(form):
    def decoder(scenario, answers):
        assert np.array_equal(np.abs(answers), GRAPH)
        return answers.sum(axis=1)

    found = crowd.simulate(SMALL, form(GRAPH), decoder, trials=500)
    exact = crowd.exact_error(SMALL, form(GRAPH), "majority")
    assert exact == crowd.exact_error(SMALL, PLANS["greedy"], "majority")
    assert found.sampling == "plain" and abs(found.error - exact) < 4 * found.standard_error
    assert np.array_equal(crowd.wire(SMALL, form(GRAPH)).toarray(), GRAPH)


def test_a_graph_gets_importance_sampling_only_when_asked():
    one = crowd.paper_scenario(1)
    graph = crowd.wire(one, crowd.greedy(one, 2000))
    run = partial(crowd.simulate, one, graph, "map", 0.5, 2000)
    found = run(sampling="importance")
    assert run().sampling == "plain" and found.sampling == "importance"
    assert abs(found.error - crowd.exact_error(one, graph)) < 4 * found.standard_error < 1e-4


def test_a_random_graph_from_an_allocator_is_redrawn():
    rng = np.random.default_rng(0)
    scheme = crowd.Scheme(
        lambda *_: rng.permuted(np.tile(np.arange(9) < 3, (12, 1)), axis=1), "lra"
    )
    assert crowd.sweep(ROOMY, {"": scheme}, beta=3, precision=0.3).sampling.tolist() == ["redrawn"]


@pytest.mark.parametrize(
    "graph, cause",
    [
        (column(3, range(11)), "worker 3 11 tasks, and their load is 10"),
        (2 * column(3, [0]), "only 0 and 1, not 2"),
        (-GRAPH, "only 0 and 1, not -1"),
        (GRAPH[:, 1:], r"shape \(20, 19\), .* 3 classes \(for degrees\) of 20 workers"),
        (GRAPH, "spent 80 of a budget of 60"),
        (until_a_lead_of_two, "is a function: .* rule="),
    ],
)
def test_a_bad_graph_is_named(graph, cause):
    with pytest.raises(ValueError, match="the allocator <lambda> .*" + cause):
        crowd.sweep(SMALL, {"Mine": crowd.Scheme(lambda *_: graph, "lra")}, beta=3)


def some_pairs(scenario, answers, budget, rounds, rng):
    return (rng.random(answers.shape) < 0.05) & (answers == 0)


@pytest.mark.parametrize(
    "rule",
    [
        some_pairs,
        lambda s, a, b, r, luck: some_pairs(s, a, b, r, luck),
        lambda *job, rng=None: some_pairs(*job, rng),
        partial(lambda share, *job, rng: some_pairs(*job, rng), 0.05),
    ],
)
def test_the_seed_reaches_a_rule_that_takes_a_generator(rule):
    roomy = crowd.Scenario([[0.2]] * 10, 20, 10)

    def estimate(rule, seed, cores):
        policy = crowd.adaptive(roomy, 200, 3, rule=rule)
        return crowd.simulate(roomy, policy, trials=300, seed=seed, cores=cores)

    assert estimate(rule, 1, 1) == estimate(some_pairs, 1, 3) != estimate(rule, 2, 1)


def test_a_rules_draws_are_new_in_each_batch_and_disturb_nothing_else():
    draws, own = [], np.random.default_rng(0)

    def drawing(scenario, answers, budget, rounds, rng):
        draws.append(rng.random())
        return GRAPH > 0

    def with_its_own(scenario, answers, budget, rounds, rng=own):
        assert rng is own
        return GRAPH > 0

    one, other = (
        crowd.simulate(SMALL, crowd.adaptive(SMALL, 80, 1, rule=rule), trials=300)
        for rule in (drawing, with_its_own)
    )
    assert one == other and len(set(draws)) == 300
