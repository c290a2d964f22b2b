import itertools
import multiprocessing
import os
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import oracles
import psutil
import pytest
from oracles import agree
from scipy.stats import kstest

import crowd
from crowd._base.cores import SHARED_TRIALS
from crowd._base.random import uniform_at

ONE = crowd.paper_scenario(1)


@pytest.mark.parametrize("sampling", ["plain", "importance"])
@pytest.mark.parametrize("x", [0, 0.5, 1])
@pytest.mark.parametrize(
    "figure, allocator, decoder",
    [(1, crowd.greedy, "map"), (2, crowd.uniform, "majority"), (3, crowd.uniform, "map")],
)
def test_simulation_agrees_with_exact_sums(figure, allocator, decoder, x, sampling):
    scenario = crowd.paper_scenario(figure)
    plan = allocator(scenario, 750)
    estimate = crowd.simulate(scenario, plan, decoder, x, 6000, sampling=sampling)
    assert agree(estimate, crowd.exact_error(scenario, plan, decoder))
    assert estimate.relative_error < 0.03


def test_exact_uniform_error_equals_the_mean_over_all_teams():
    scenario = crowd.Scenario([[0.1, 0.3], [0.2, 0.5]], (2, 3), 2)
    teams = [np.bincount(each, minlength=2) for each in itertools.combinations([0, 0, 1, 1, 1], 3)]
    expected = np.mean([oracles.plan_loss("error", [p, p], scenario.error) for p in teams])
    assert crowd.exact_error(scenario, crowd.uniform(scenario, 6)) == pytest.approx(expected)


def test_wrong_reputations_change_the_world_and_not_the_decoder():
    plan = np.tile([1, 1, 0], (100, 1))  # MAP follows the class 1 worker.
    assert agree(crowd.simulate(ONE, plan, true_error=[0.4, 0.05, 0.5]), 0.4)
    assert agree(crowd.simulate(ONE, plan, misclassified=0.5), 0.5 * 0.1 + 0.5 * 0.34)


@pytest.mark.slow
def test_intervals_cover_the_truth_although_errors_are_correlated():
    plan = crowd.greedy(ONE, 300)
    runs = [crowd.simulate(ONE, plan, "map", 1, 300, seed) for seed in range(400)]
    assert 0.91 < np.mean([run.low <= 0.028 <= run.high for run in runs]) < 0.99


def test_it_stops_at_the_precision_or_the_cap():
    plan = crowd.greedy(ONE, 1000)
    done = crowd.simulate(ONE, plan, trials=10**6, precision=0.02)
    assert 0.015 < done.relative_error <= 0.02 and done.trials < 10**6
    assert crowd.simulate(ONE, plan, trials=1500, precision=0.001).trials == 1500


def test_too_few_errors_give_a_bound():
    plan = crowd.greedy(ONE, 2000)
    estimate = crowd.simulate(ONE, plan, "genie", 1, 1000, sampling="plain")
    assert estimate.upper_bound and estimate.high == pytest.approx(3 / 1000, rel=0.01)


def test_an_empty_plan_is_all_coin_tosses():
    for allocator, decoder in itertools.product(
        [crowd.greedy, crowd.uniform], ["lra", "message_passing"]
    ):
        assert crowd.simulate(ONE, allocator(ONE, 0), decoder, trials=20).error == 0.5


def test_one_seed_gives_the_same_numbers_on_any_cores():
    run = dict(decoder="lra", heterogeneity=0.7, precision=0.03, trials=50_000)
    plan = crowd.greedy(ONE, 800)
    alone = crowd.simulate(ONE, plan, cores=1, **run)
    assert crowd.simulate(ONE, plan, cores=5, **run) == alone
    assert crowd.simulate(ONE, plan, seed=1, **run) != alone
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as processes:
        assert crowd.simulate(ONE, plan, executor=processes, **run) == alone


@pytest.mark.slow
def test_a_dask_cluster_gives_the_same_numbers():
    from distributed import Client, LocalCluster

    grid = dict(beta=[3, 9], x=[0, 1], precision=0.2)
    plan = crowd.uniform(ONE, 500)
    where = dict(
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
    )
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **where) as cluster,
        Client(cluster) as client,
    ):
        ours = map(psutil.Process, [os.getpid(), *client.run(os.getpid).values()])
        listening = {
            c.laddr for each in ours for c in each.net_connections() if c.status == "LISTEN"
        }
        assert {ip for ip, _ in listening} == {"127.0.0.1"}
        assert 8787 not in {port for _, port in listening}
        executor = client.get_executor()
        results = crowd.sweep(ONE, **grid, executor=executor)
        estimate = crowd.simulate(ONE, plan, "lra", trials=1000, executor=executor)
        assert all(
            client.run(lambda: "crowd._lab.simulation.trials" in __import__("sys").modules).values()
        )
    assert results.equals(crowd.sweep(ONE, **grid))
    assert estimate == crowd.simulate(ONE, plan, "lra", trials=1000)


def test_the_kernels_random_numbers_are_uniform_and_unrelated():
    rng = np.random.default_rng(0)
    draws = np.array([uniform_at(seed, np.arange(500)) for seed in rng.random(500)])
    assert kstest(draws.ravel(), "uniform").pvalue > 0.001
    for a, b in [(draws[1:], draws[:-1]), (draws[:, 1:], draws[:, :-1])]:
        assert abs(np.corrcoef(a.ravel(), b.ravel())[0, 1]) < 4 / 500


def test_shared_trials_change_no_result_and_are_not_run_again(tmp_path, monkeypatch):
    def results():
        plans = crowd.greedy(ONE, 400), crowd.greedy(ONE, 1500), crowd.adaptive(ONE, 200, 2)
        return [
            crowd.simulate(ONE, plan, decoder, x, 600, seed, precision=precision)
            for plan in plans
            for decoder, x, seed, precision in [
                ("lra", 0, 0, 0.3),
                ("lra", 0, 0, 0.02),
                ("lra", 0, 1, 0.3),
                ("lra", 0.5, 0, 0.3),
                ("majority", 0, 0, 0.3),
                (lambda scenario, answers: answers[:, 0], 0, 0, 0.3),
                (lambda scenario, answers: answers[:, 1], 0, 0, 0.3),
            ]
        ]

    def files():
        return {path: path.stat().st_mtime_ns for path in tmp_path.iterdir()}

    alone = results()
    monkeypatch.setenv(SHARED_TRIALS, str(tmp_path))
    assert results() == alone
    before = files()
    assert results() == alone and files() == before != {}
