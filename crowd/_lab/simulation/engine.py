"""Run batches of trials on all cores until the estimate is precise enough."""

import math
import os
from collections.abc import Iterator
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from crowd._base import checks as check
from crowd._base.checks import Floats
from crowd._base.progress import progress_bar
from crowd._lab.decoders.binary import Knowledge
from crowd._lab.limits import checked_degrees
from crowd._lab.model import Plan, Scenario
from crowd._lab.simulation.estimate import Estimate, summarise
from crowd._lab.simulation.importance import UNTILTED, design_tilts
from crowd._lab.simulation.trials import SIMULATED, Experiment, World, run_batch
from crowd._lab.wiring import Recipe

_BATCH = 128
_FIRST_ROUND = 1024
_RARE = 1e-3  # Below this error, tilting takes fewer trials than waiting for mistakes.
_VERY_RARE = 1e-5


@contextmanager
def pool(executor: Executor | None, cores: int | None) -> Iterator[Executor]:
    """The caller's executor, or threads of our own that stop promptly on an interrupt."""
    if executor is not None:
        yield executor
        return
    if cores is None:
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    threads = ThreadPoolExecutor(check.whole("cores", 1 if cores is None else cores, 1))
    try:
        yield threads
    finally:
        threads.shutdown(wait=False, cancel_futures=True)


def _world(scenario: Scenario, x: float, true_error: ArrayLike | None, mixed: float) -> World:
    error = check.error_rates("true_error", scenario.error if true_error is None else true_error)
    if error.shape not in ((scenario.classes,), scenario.error.shape):
        raise ValueError(
            f"true_error needs one value per class or shape {scenario.error.shape}, "
            f"not shape {error.shape}"
        )
    error = np.broadcast_to(error, scenario.error.shape).copy()
    x, mixed = check.number("heterogeneity", x, 0, 1), check.number("misclassified", mixed, 0, 1)
    return World(error, scenario.worker_class, x, mixed)


def simulate(
    scenario: Scenario,
    plan: Plan | ArrayLike,
    decoder: str = "map",
    heterogeneity: float = 0.0,
    trials: int = 10_000,
    seed: int = 0,
    *,
    precision: float | None = None,
    rare_precision: float | None = None,
    sampling: str = "auto",
    spread: bool = False,
    true_error: ArrayLike | None = None,
    misclassified: float = 0.0,
    cores: int | None = None,
    executor: Executor | None = None,
    progress: bool = True,
) -> Estimate:
    """Estimate the mean error of a plan, with a new graph and new workers in each trial.

    Parameters
    ----------
    plan : Plan, or T × K degrees
    decoder : str
        ``majority``, ``map``, ``lra``, ``message_passing``, or ``genie``: the floor,
        which knows the true error behind every answer.
    heterogeneity : float
        The paper's x, from 0 to 1.
    trials : int
        How many to run; with `precision`, the most to run.
    seed : int
        Fixes the result on any number of cores. In plain trials, all decoders see the
        same answers for the same seed.
    precision : float, optional
        Stop at this relative standard error.
    rare_precision : float, optional
        Takes the place of `precision` for an error whose whole interval is below 1e-5.
    sampling : str
        ``plain``, ``importance`` (for rare errors), or ``auto``, which takes importance
        sampling if a separate pilot batch shows an error below 1e-3.
    spread : bool
        Share each class's answers among all its workers; see `wire`.
    true_error : K values or T × K, optional
        The real class averages, where the scenario's are mistaken.
    misclassified : float
        The chance that a worker really behaves like one drawn at random from the pool.
    cores, executor : optional
        A number of threads (all cores by default), or any `concurrent.futures` executor.
    progress : bool
        Show a bar if the run is slow and someone is watching.
    """
    code = SIMULATED.index(check.choice("decoder", decoder, SIMULATED))
    check.choice("sampling", sampling, ("auto", "plain", "importance"))
    trials, seed = check.whole("trials", trials, 1, 1e9), check.whole("seed", seed)
    if precision is not None:
        precision = check.positive("precision", precision, 1)
    if rare_precision is not None:
        rare_precision = check.positive("rare_precision", rare_precision, 1)
    recipe = Recipe.of(scenario, plan, spread)
    world = _world(scenario, heterogeneity, true_error, misclassified)
    load = recipe.work.sum() / max(len(recipe.work), 1)
    tilts = design_tilts(
        world.error, world.x, checked_degrees(scenario, plan), load, decoder == "lra"
    )
    experiment = Experiment(recipe, world, code, Knowledge.of(scenario, code), tilts)
    if sampling == "auto":
        pilot = run_batch(experiment, seed, False, 0, min(trials, _BATCH))
        rare = np.sort(pilot)[: max(len(pilot) - 1, 1)].mean() < _RARE  # Less its one worst trial.
        sampling = "importance" if rare else "plain"
    tilted = sampling == "importance"
    run = partial(run_batch, experiment, seed, tilted)
    results: list[Floats] = []
    done, goal = 0, trials if precision is None else min(trials, _FIRST_ROUND)
    with pool(executor, cores) as workers, progress_bar(goal, "trial", progress) as bar:
        while True:
            sizes = [min(_BATCH, goal - first) for first in range(done, goal, _BATCH)]
            numbers = range(len(results) + 1, len(results) + 1 + len(sizes))
            for batch in workers.map(run, numbers, sizes):
                results.append(batch)
                bar.update(len(batch))
            estimate = summarise(np.concatenate(results), sampling, 1 / UNTILTED if tilted else 1)
            wanted = rare_precision if rare_precision and estimate.high < _VERY_RARE else precision
            if wanted is None or goal == trials or estimate.relative_error <= wanted:
                return estimate
            growth = min(max((estimate.relative_error / wanted) ** 2, 1.2), 2)
            done, goal = goal, min(trials, _BATCH * math.ceil(goal * growth / _BATCH))
            bar.total = goal
