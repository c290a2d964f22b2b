"""One batch of trials: wire a graph, draw workers and answers, decode, count the errors."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from crowd._base.checks import Floats, Ints
from crowd._base.jit import kernel
from crowd._lab.answers import draw_mistakes
from crowd._lab.decoders.binary import DECODERS, Knowledge, margins, run_decoder
from crowd._lab.decoders.votes import log_odds, tally
from crowd._lab.simulation.importance import Tilts, draw_tilted, trial_weight
from crowd._lab.wiring import Recipe, draw_graph

SIMULATED = (*DECODERS, "genie")
GENIE = len(DECODERS)


class World(NamedTuple):
    """How the workers really behave. Only the genie sees any of it."""

    error: Floats  # Tasks × classes.
    klass: Ints
    x: float
    misclassified: float


class Experiment(NamedTuple):
    recipe: Recipe
    world: World
    decoder: int
    told: Knowledge
    tilts: Tilts


@kernel
def _trial(rng: Generator, experiment: Experiment, tilted: bool) -> float:
    recipe, world, decoder, told, tilts = experiment
    graph, hired = draw_graph(rng, recipe)
    tasks, rank = len(world.error), np.empty(len(hired))
    listed, actual = np.empty_like(hired), np.empty_like(hired)
    for w in range(len(hired)):
        rank[w] = rng.random()
        listed[w] = actual[w] = world.klass[hired[w]]
        if world.misclassified and rng.random() < world.misclassified:
            actual[w] = world.klass[int(rng.random() * len(world.klass))]

    if tilted:
        wrong, chance = draw_tilted(rng, graph, world.error, actual, rank, world.x, tilts)
    else:
        wrong, chance = draw_mistakes(rng, graph, world.error, actual, rank, world.x)

    truth, label = np.empty(tasks, np.bool_), np.empty(len(wrong), np.uint32)
    for t in range(tasks):
        truth[t] = rng.random() < 0.5
    for e in range(len(label)):
        label[e] = truth[graph.task[e]] != wrong[e]
    if decoder == GENIE:
        scores = margins(tally(graph, label, log_odds(chance, 2), 2))
    else:
        scores = run_decoder(decoder, graph, label, listed, told)

    errors = 0.0
    for t in range(tasks):
        errors += 0.5 if scores[t] == 0 else 1.0 * ((scores[t] > 0) != truth[t])
    if tilted and errors:
        errors *= trial_weight(graph, world.error, actual, rank, wrong, chance, tilts)
    return errors / tasks


@kernel
def _trials(rng: Generator, experiment: Experiment, tilted: bool, count: int) -> Floats:
    errors = np.empty(count)
    for i in range(count):
        errors[i] = _trial(rng, experiment, tilted)
    return errors


def run_batch(experiment: Experiment, seed: int, tilted: bool, batch: int, count: int) -> Floats:
    """The (weighted) share of tasks decoded wrongly in each of `count` trials.

    A batch has a random stream of its own, so it does not matter who runs it, or when.
    """
    rng = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(batch,)))
    return _trials(rng, experiment, tilted, count)
