"""Improve a plan by local exchanges: two tasks each change their vector a little."""

import itertools
import time

import numpy as np

from crowd._base.checks import Floats, Ints
from crowd._base.portable import dot
from crowd._lab.limits import ROUNDING, Limits, price
from crowd._lab.model import Scenario
from crowd._lab.objectives import (
    MAX_PLANNING_TERMS,
    Objective,
    SumTooLarge,
    losses,
    losses_as_listed,
)

_SQUARINGS = 4  # The worst task is improved through the sum of the losses' 16th powers.
_CHUNK = 2_000


def _moves(classes: int) -> Ints:
    """Staying put comes first. Steps of two matter, as even vectors waste an answer."""
    unit = np.eye(classes, dtype=np.int64)
    swaps = [
        more * unit[i] - fewer * unit[j]
        for i, j in itertools.permutations(range(classes), 2)
        for more, fewer in ((1, 1), (1, 2), (2, 1))
    ]
    return np.vstack([0 * unit[0], unit, -unit, 2 * unit, -2 * unit, *swaps])


def _after_moves(
    scenario: Scenario, measure: int, degrees: Ints, tasks: Ints, moves: Ints, deadline: float
) -> Floats:
    """Moves × tasks: the loss after the move; inf if it is impossible or time ran out."""
    after = np.full((len(moves), len(tasks)), np.inf)
    largest = Limits.of(scenario).largest_degree
    for first, m in itertools.product(range(0, len(tasks), _CHUNK), range(len(moves))):
        if time.monotonic() > deadline:
            break
        chunk = tasks[first : first + _CHUNK]
        vectors = degrees[chunk] + moves[m]
        valid = np.flatnonzero(((vectors >= 0) & (vectors <= largest)).all(axis=1))
        try:
            error = scenario.error[chunk[valid]]
            after[m, first + valid] = losses_as_listed(
                measure, vectors[valid], error, MAX_PLANNING_TERMS
            )
        except SumTooLarge:
            continue
    return after


def _one_pass(
    scenario: Scenario, degrees: Ints, moves: Ints, change: Floats, budget: float, deadline: float
) -> Ints:
    """Make the best disjoint exchanges that fit, in place; return the tasks that changed."""
    limits, free = Limits.of(scenario), np.ones(scenario.tasks, bool)
    room, money = limits.left(degrees), budget * (1 + ROUNDING) - price(scenario, degrees)
    ranked, best = np.argsort(change, axis=1, kind="stable"), change.min(axis=1)
    promise = np.tril(best[:, None] + best, -1)
    pairs = np.argwhere(promise < -1e-9)
    for a, b in pairs[np.argsort(promise[tuple(pairs.T)], kind="stable")]:
        net = moves[a] + moves[b]
        cost = dot(net, scenario.cost)
        if time.monotonic() > deadline:
            break
        if cost > money or (net > room[limits.level == 0]).any():
            continue
        ours, theirs = ranked[a][free[ranked[a]]], ranked[b][free[ranked[b]]]
        ours = ours[: np.count_nonzero(change[a, ours] + change[b, theirs] < -1e-9)]
        if b == 0:  # One task moves alone, on what the plan has to spare.
            theirs = ours
        else:
            ours = ours[: (len(theirs) + 1) // 2]
            theirs = theirs[~np.isin(theirs, ours)][: len(ours)]
        count = np.count_nonzero(change[a, ours[: len(theirs)]] + change[b, theirs] < -1e-9)
        while count:
            tasks = np.r_[ours[:count], theirs[:count]]
            vectors = degrees[tasks] + np.repeat(moves[[a, b]], count, axis=0)
            needed = (limits.use(vectors) - limits.use(degrees[tasks])).sum(axis=0)
            if (needed <= room).all() and count * cost <= money:
                degrees[ours[:count]] += moves[a]
                degrees[theirs[:count]] += moves[b]
                free[tasks], room = False, room - needed
                money -= count * cost
                break
            count //= 2
    return np.flatnonzero(~free)


def exchange(
    scenario: Scenario, start: Ints, goal: Objective, budget: float, deadline: float
) -> Ints:
    """Exchange until nothing improves or time is up. The result is never worse."""
    degrees, moves = start.copy(), _moves(scenario.classes)
    each = losses(goal.measure, start, scenario.error)
    unit, squarings = (each.max(), _SQUARINGS) if goal.worst else (each.mean(), 0)
    change, stale = np.empty((len(moves), scenario.tasks)), np.arange(scenario.tasks)
    while unit > 0 and len(stale) and (now := time.monotonic()) < deadline:
        leaving_time_to_act = now + 0.7 * (deadline - now)
        after = _after_moves(scenario, goal.measure, degrees, stale, moves, leaving_time_to_act)
        with np.errstate(over="ignore"):
            after /= unit
            for _ in range(squarings):
                after *= after
        change[:, stale] = after - np.nan_to_num(after[0], posinf=0)
        change[0] = 0
        stale = _one_pass(scenario, degrees, moves, change, budget, deadline)
    return (
        degrees if goal.loss(degrees, scenario.error) < goal.loss(start, scenario.error) else start
    )


def shed(scenario: Scenario, start: Ints, goal: Objective, target: float, deadline: float) -> Ints:
    """Drop the answers that do least for their price, as far as the target allows."""
    unit, tasks = np.eye(scenario.classes, dtype=np.int64), np.arange(scenario.tasks)
    moves, now = np.vstack([-unit, -2 * unit]), losses(goal.measure, start, scenario.error)
    after = _after_moves(scenario, goal.measure, start, tasks, moves, deadline)
    spare = target * scenario.tasks - now.sum()
    after[after > target if goal.worst else after - now > spare] = np.inf
    damage = (after - now) / -dot(moves, scenario.cost)[:, None]
    move = damage.argmin(axis=0)
    order = np.argsort(damage[move, tasks], kind="stable")
    added = (after[move, tasks] - now)[order]
    chosen = order[np.isfinite(added) if goal.worst else added.cumsum() <= spare]
    degrees = start.copy()
    degrees[chosen] += moves[move[chosen]]
    return degrees if goal.loss(degrees, scenario.error) <= target else start
