"""Proposals that make one task go wrong.

A decoder is a black box, so we aim at several stand-ins for it. Each adds up a vote from the
task's workers, which is the answer (+1 if right) times a weight, and fails if the sum is negative.
Given the truth, workers are independent, so the best proposal against it is Chernoff's: multiply
each worker's distribution by exp(−θ · vote), with the θ that makes the product of the
normalisers, the bound, least.

Each function returns a table, and the logarithm of the bound for each group of tasks.
"""

import numpy as np

from crowd._base.checks import Floats, Ints
from crowd._lab.decoders.votes import log_odds
from crowd._lab.simulation.rare.worker_types import Types, log_mean, log_total

THETAS = np.geomspace(0.05, 20, 48).reshape(-1, 1, 1, 1, 1)
_RIGHT_OR_WRONG, _FORCED = np.array([1, -1]), np.array([1e-12, 1e12])
_FLAWLESS = 0.05  # The factor on the odds of a mistake that makes a record look flawless.


def first_least(bounds: Floats) -> Ints:
    """Along the first axis. A bound may be level in θ, and rounding must not choose among those."""
    return (bounds <= bounds.min(axis=0) + 1e-9).argmax(axis=0)


def _log_answer(types: Types) -> Floats:
    """The chance of each type, with a right or a wrong answer to the task."""
    return np.log(types.chance * np.concatenate([1 - types.own_error, types.own_error], axis=-1))


def _elsewhere(types: Types) -> tuple[Floats, Floats]:
    """How many further tasks a worker has, of the task's kind and of others."""
    return np.maximum(types.own_tasks - 1, 0), types.other_tasks


def linear(
    typical: Types,
    levels: Types,
    degrees: Floats,
    fixed: Floats | float,
    own: Floats | float = 0.0,
    other: Floats | float = 0.0,
) -> tuple[Floats, Floats]:
    """The weight is `fixed`, as for majority and MAP, plus the worker's record, as for LRA.

    The record is the lead of right over wrong answers elsewhere, counted `own` times on the
    task's kind and `other` times on the rest.
    """
    unit = _RIGHT_OR_WRONG / typical.largest_load

    def logs(types: Types, theta: Floats) -> Floats:
        alike, others = _elsewhere(types)
        record = alike * log_mean(types.own_error, theta * unit * own)
        record = record + others * log_mean(types.other_error, theta * unit * other)
        return _log_answer(types) - theta * _RIGHT_OR_WRONG * fixed + record

    bounds = (log_total(logs(typical, THETAS)) * degrees).sum(axis=-1)
    theta = THETAS[first_least(bounds), 0]
    odds = np.exp(2 * theta * unit * own), np.exp(2 * theta * unit * other)
    return levels.table(logs(levels, theta), _FORCED, *odds), bounds.min(axis=0)


def _tilted_by_belief(types: Types, believed: Floats, trust: float) -> Floats:
    """A weight that is the log-odds of the believed error has θ = 1/2."""
    average = (types.chance * types.own_error).sum(axis=-2, keepdims=True)
    believed = np.maximum(trust * believed + (1 - trust) * average, 1e-30)
    return _log_answer(types) - _RIGHT_OR_WRONG * log_odds(believed, 2) / 2


def knowing(levels: Types, degrees: Floats, trust: float) -> tuple[Floats, Floats]:
    """The decoder knows each worker's error, all but wholly (the genie) or in part."""
    logs = _tilted_by_belief(levels, levels.own_error, trust)
    return levels.table(logs, _FORCED, 1, 1), (log_total(logs) * degrees).sum(axis=-1)


def _flawless(types: Types) -> tuple[Floats, Floats]:
    """The chance of no mistake elsewhere, on the task's kind and on the others."""
    alike, others = _elsewhere(types)
    return (1 - types.own_error) ** alike, (1 - types.other_error) ** others


def judging(typical: Types, levels: Types, degrees: Floats, trust: float) -> tuple[Floats, Floats]:
    """The decoder judges by Bayes' rule, as message passing does, so a careless worker with a
    flawless record passes for a careful one.

    A record is flawed on the task's kind, flawed only on the others, or flawless.
    """

    def logs(types: Types) -> Floats:
        here, there = _flawless(types)
        parts = []
        for record in (1 - here, here * (1 - there), here * there):
            mass = types.chance * record
            wrong = (mass * types.own_error).sum(axis=-2, keepdims=True)
            believed = wrong / np.maximum(mass.sum(axis=-2, keepdims=True), 1e-300)
            parts.append(np.log(record) + _tilted_by_belief(types, believed, trust))
        return np.concatenate(parts, axis=-1)

    def flawed(error: Floats, flawless: Floats) -> Floats:
        """The factor that gives a record the mean number of mistakes of those with a flaw."""
        return np.maximum((1 - error) / np.maximum(1 - flawless - error, 1e-3), 1)

    here, there = _flawless(levels)
    alike = flawed(levels.own_error, here), _FLAWLESS, _FLAWLESS
    other = 1.0, flawed(levels.other_error, there), _FLAWLESS
    odds = (
        np.concatenate(np.broadcast_arrays(*each), axis=-1).repeat(2, axis=-1)
        for each in (alike, other)
    )
    bound = (log_total(logs(typical)) * degrees).sum(axis=-1)
    return levels.table(logs(levels), np.tile(_FORCED, 3), *odds), bound
