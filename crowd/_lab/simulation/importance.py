"""Importance sampling: make rare failures common, and weigh each trial to undo it.

A trial is drawn from a mixture of proposals.

- *One task goes wrong.* The types and answers of its workers get the Chernoff tilt
  exp(−answer · weight / 2) against a decoder that knows the workers to some degree. At
  degree 0 answers become fair coins, which defeats MAP. At degree 1 the workers also turn
  careless, which defeats a decoder that has learned them. Against LRA, those workers
  often *deceive* as well: who is wrong here does better elsewhere, and who is right, worse.
- *One class has a bad day.* Its total of wrong answers is tilted up by a few standard
  deviations. That is how LRA loses many tasks at once when a few workers bridge two blocks.
- *Nothing is tilted.*

The weight is the trial's true probability over its probability under the whole mixture.
So every task's errors count, the estimate is unbiased for any decoder, and no weight
exceeds 1 / `UNTILTED`.
"""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from crowd._base.checks import Floats, Ints
from crowd._base.graph import Codes, Graph
from crowd._base.jit import kernel, kernel_simd
from crowd._lab.answers import draw_mistakes
from crowd._lab.model import distinct_rows

UNTILTED, _ONE_CLASS, _ONE_TASK = 0.1, 0.3, 0.6
_KNOWLEDGE = np.array([0.0, 0.3, 0.6, 0.8, 0.9, 0.95, 0.99, 0.999])
_DEGREES = len(_KNOWLEDGE)
_BAD_DAY, _DECEIT = 3.5, 2.0  # Standard deviations.
_DECEIVING = 0.6  # The share of one-task trials.

Flags = NDArray[np.bool_]


class Tilts(NamedTuple):
    """The proposals. An outcome of an answer is 2 · careless + wrong."""

    group: Ints  # Each task's row of `table`.
    table: Floats  # Groups × classes × outcomes × (a factor per degree, then the true chance).
    careless: Floats  # Per class: the ranks below this count as careless,
    careless_odds: Floats  # and a bad day multiplies their odds by this,
    wrong_odds: Floats  # and the odds of a wrong answer by this.
    deceit: float  # The factor on the odds of a deceiver's other answers; 1 for none.


def _one_task_table(error: Floats, x: float) -> Floats:
    average = error[..., None, None]
    careless, wrong = np.array([[0], [0], [1], [1]]), np.array([[0], [1], [0], [1]])
    own = (1 - x) * average + careless * x / 2
    chance = np.where(careless, 2 * average, 1 - 2 * average) * np.where(wrong, own, 1 - own)
    believed = np.maximum(_KNOWLEDGE * own + (1 - _KNOWLEDGE) * average, 1e-30)
    factor = (believed / (1 - believed)) ** (0.5 - wrong)
    factor /= (chance * factor).sum(axis=2, keepdims=True)
    return np.concatenate([factor, chance], axis=3)


def design_tilts(error: Floats, x: float, degrees: Ints, load: float, deceive: bool) -> Tilts:
    """Proposals for a plan whose workers take about `load` tasks. Any would be unbiased."""
    answers = degrees.sum(axis=0)
    average = (degrees * error).sum(axis=0) / np.maximum(answers, 1)
    between = x**2 * average * (1 - 2 * average) / 2  # The variance of a worker's error.
    variance = answers * (average * (1 - average) + (load - 1) * between)
    odds = np.exp(np.where(variance > 0, _BAD_DAY / np.sqrt(np.maximum(variance, 4)), 0))
    careful = 1 + (1 - x) * average * (odds - 1)
    careless_odds = np.exp(np.minimum(load * np.log1p(x / 2 * (odds - 1) / careful), 4))
    elsewhere = max(degrees.sum(axis=1).mean() * (load - 1), 16)
    deceit = float(np.exp(2 * _DECEIT / np.sqrt(elsewhere))) if deceive else 1.0
    rows, group = distinct_rows(error)
    return Tilts(group, _one_task_table(rows, x), 2 * average, careless_odds, odds, deceit)


@kernel
def _boost(chance: float, odds: float) -> float:
    return chance * odds / (1 - chance + chance * odds)


@kernel
def _rank(rng: Generator, careless: bool, threshold: float) -> float:
    low, high = (0.0, threshold) if careless else (threshold, 1.0)
    return low + (high - low) * rng.random()


@kernel
def _tilt_task(
    rng: Generator, crew: Codes, error: Floats, table: Floats, klass: Ints, rank: Floats
) -> Flags:
    """Redraw the `rank` of one task's workers, and say which of them answer wrongly."""
    degree, wrong = int(rng.random() * _DEGREES), np.empty(len(crew), np.bool_)
    for i, w in enumerate(crew):
        k, left, outcome = klass[w], rng.random(), 0
        for candidate in range(4):
            chance = table[k, candidate, degree] * table[k, candidate, _DEGREES]
            if left >= 0 and chance > 0:
                outcome = candidate
                left -= chance
        rank[w], wrong[i] = _rank(rng, outcome >= 2, 2 * error[k]), outcome % 2
    return wrong


@kernel
def draw_tilted(
    rng: Generator, graph: Graph, error: Floats, klass: Ints, rank: Floats, x: float, tilts: Tilts
) -> tuple[Flags, Floats]:
    """As `draw_mistakes`, from the mixture. It redraws entries of `rank`."""
    luck, unlucky = rng.random(), -1
    first, forced = np.int64(0), np.empty(0, np.bool_)
    if luck < _ONE_TASK:
        t = int(rng.random() * len(error))
        first, crew = np.int64(graph.start[t]), graph.worker[graph.start[t] : graph.start[t + 1]]
        forced = _tilt_task(rng, crew, error[t], tilts.table[tilts.group[t]], klass, rank)
    elif luck < _ONE_TASK + _ONE_CLASS:
        unlucky = int(rng.random() * error.shape[1])
        share = _boost(tilts.careless[unlucky], tilts.careless_odds[unlucky])
        for w in range(len(rank)):
            if klass[w] == unlucky:
                rank[w] = _rank(rng, rng.random() < share, tilts.careless[unlucky])
    wrong, chance = draw_mistakes(rng, graph, error, klass, rank, x)
    if len(forced) and tilts.deceit != 1 and rng.random() < _DECEIVING:
        odds = np.ones(len(rank))
        for i in range(len(forced)):
            odds[graph.worker[first + i]] = 1 / tilts.deceit if forced[i] else tilts.deceit
        for e in range(len(wrong)):
            if odds[graph.worker[e]] != 1:
                wrong[e] = rng.random() < _boost(chance[e], odds[graph.worker[e]])
    for i in range(len(forced)):
        wrong[first + i] = forced[i]
    for e in range(len(wrong) if unlucky >= 0 else 0):
        if klass[graph.worker[e]] == unlucky:
            wrong[e] = rng.random() < _boost(chance[e], tilts.wrong_odds[unlucky])
    return wrong, chance


@kernel
def _ratio(happened: bool, chance: float, odds: float) -> float:
    """How much likelier an outcome is when the odds of the event are multiplied."""
    return (1 + happened * (odds - 1)) / (1 + chance * (odds - 1))


@kernel
def _deceit_ratios(graph: Graph, wrong: Flags, chance: Floats, deceit: float) -> Floats:
    """For each task, how much likelier its workers' other answers are if they deceive."""
    start, task, worker, workers = graph
    ratios = np.ones(len(start) - 1)
    if deceit != 1:
        odds, overall = (deceit, 1 / deceit), np.ones((workers, 2))
        for e in range(len(wrong)):
            overall[worker[e], 0] *= _ratio(wrong[e], chance[e], odds[0])
            overall[worker[e], 1] *= _ratio(wrong[e], chance[e], odds[1])
        for e in range(len(wrong)):
            side = np.uint8(wrong[e])
            ratios[task[e]] *= overall[worker[e], side] / _ratio(wrong[e], chance[e], odds[side])
    return ratios


@kernel_simd
def trial_weight(
    graph: Graph,
    error: Floats,
    klass: Ints,
    rank: Floats,
    wrong: Flags,
    chance: Floats,
    tilts: Tilts,
) -> float:
    """The probability of a trial in truth, over its probability under the mixture."""
    group, table, careless, careless_odds, wrong_odds, deceit = tilts
    deceiving = _deceit_ratios(graph, wrong, chance, deceit)
    one_class, one_task, ratio = np.ones(len(careless)), 0.0, np.empty(_DEGREES)
    for w in range(len(rank)):
        k = klass[w]
        one_class[k] *= _ratio(rank[w] < careless[k], careless[k], careless_odds[k])
    for t in range(len(group)):
        ratio[:] = 1
        for e in range(graph.start[t], graph.start[t + 1]):
            w = graph.worker[e]
            k = klass[w]
            outcome = 2 * (rank[w] < 2 * error[t, k]) + wrong[e]
            one_class[k] *= _ratio(wrong[e], chance[e], wrong_odds[k])
            for degree in range(_DEGREES):
                ratio[degree] *= table[group[t], k, outcome, degree]
        one_task += ratio.mean() * (1 - _DECEIVING + _DECEIVING * deceiving[t]) / len(group)
    return 1 / (UNTILTED + _ONE_CLASS * one_class.mean() + _ONE_TASK * one_task)
