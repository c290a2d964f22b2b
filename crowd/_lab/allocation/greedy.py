"""The paper's greedy allocation: buy the answer that helps most, and repeat.

A step changes the gains of one task only, so a heap with each task's best next answer is
exact for every objective, submodular or not. An entry whose class has since filled up is
recomputed when it reaches the top.
"""

import heapq
import math
from typing import NamedTuple

import numpy as np

from crowd._base.checks import Floats, Ints
from crowd._base.jit import kernel
from crowd._lab.limits import ROUNDING, Limits, checked_budget, price
from crowd._lab.model import Plan, Scenario
from crowd._lab.objectives import (
    ENTROPY,
    MAX_PLANNING_TERMS,
    Objective,
    SumTooLarge,
    find_objective,
    log_loss,
)

_MEMO_SLOTS = 1024
_UNKNOWN = 1.0  # No loss has a logarithm above 0.
# No gain counts as less than this share of the information it brings. Otherwise P1 would
# prefer a gain of 1e-100 to a second worker's gain of 0, and pour the budget into one task.
_NEGLIGIBLE = math.log(1e-12)


class _Market(NamedTuple):
    """Everything the kernel needs to rank the next answers."""

    measure: int
    worst: bool
    rows: Floats
    cost: Floats
    log_price: Floats
    ceiling: Ints  # Per class, the degree from which a task can get no more.
    memo_key: Ints  # Tasks with equal rows pass through the same degree vectors.
    memo: Floats


@kernel
def _log_gain(before: float, after: float) -> float:
    """log(e^before − e^after), where a gain within rounding of nothing is nothing."""
    if before == -math.inf or before - after < 1e-12 * max(1.0, -before):
        return -math.inf
    return before + math.log(-math.expm1(after - before))


@kernel
def _rank(value: float) -> float:
    """Round a logarithm so that equal gains tie, and flip it for a min-heap."""
    return -np.rint(value * 1e9)


@kernel
def _memo_of(market: _Market, row: int, panel: Ints) -> Floats:
    """For the entropy and the loss: its logarithm after each class's answer, then as it is."""
    key, classes, slot = market.memo_key, len(panel), row
    for degree in panel:
        slot = (slot * 37 + degree) % _MEMO_SLOTS
    known = key[slot, classes] == row
    for k in range(classes):
        known &= key[slot, k] == panel[k]
        key[slot, k] = panel[k]
    key[slot, classes] = row
    if not known:
        market.memo[slot] = _UNKNOWN
    return market.memo[slot]


@kernel
def _gain(memo: Floats, measure: int, error: Floats, panel: Ints, k: int) -> float:
    side = 0 if measure == ENTROPY else 1
    if memo[side, -1] == _UNKNOWN:
        memo[side, -1] = log_loss(measure, panel, error, MAX_PLANNING_TERMS)
    if memo[side, k] == _UNKNOWN:
        panel[k] += 1
        memo[side, k] = log_loss(measure, panel, error, MAX_PLANNING_TERMS)
        panel[k] -= 1
    return _log_gain(memo[side, -1], memo[side, k])


@kernel
def _best_offer(market: _Market, task: int, row: int, panel: Ints) -> tuple[float, float, int, int]:
    """A task's heap entry. Its class is −1 if it can get nothing, −2 if a sum is too large."""
    memo, error = _memo_of(market, row, panel), market.rows[row]
    ceiling, log_price = market.ceiling, market.log_price
    best, chosen = (math.inf, math.inf), -1
    for k in range(len(panel)):
        skip = panel[k] >= ceiling[k]
        for j in range(len(panel)):  # A better worker at no higher price gains at least as much.
            skip |= panel[j] < ceiling[j] and error[j] < error[k] and log_price[j] <= log_price[k]
        if skip:
            continue
        gain = _gain(memo, market.measure, error, panel, k) - log_price[k]
        if math.isnan(gain):
            return -math.inf, 0.0, task, -2
        information = _gain(memo, ENTROPY, error, panel, k) - log_price[k]
        if math.isnan(information):
            information = gain  # Too large a sum to serve as the tie-break.
        offer = (_rank(max(gain, information + _NEGLIGIBLE)), _rank(information))
        if chosen < 0 or offer < best:
            best, chosen = offer, k
    if market.worst and best[1] < math.inf:
        best = (_rank(memo[0 if market.measure == ENTROPY else 1, -1]), best[0])
    return best[0], best[1], task, chosen


@kernel
def _buy(
    market: _Market, row_of: Ints, degrees: Ints, limits: Limits, money: float, steps: Ints
) -> int:
    """Fill `degrees` and log each step as task · K + class; return their number, or −1."""
    tasks, classes = degrees.shape
    room, spent, bought = limits.room.copy(), np.zeros(classes), 0
    heap = [_best_offer(market, t, row_of[t], degrees[t]) for t in range(tasks)]
    heapq.heapify(heap)
    while heap:
        task, k = heap[0][2], heap[0][3]
        if k == -2:
            return -1
        if k == -1:
            heapq.heappop(heap)
            continue
        total = market.cost[k]
        for j in range(classes):
            total += spent[j] * market.cost[j]
        if total > money:
            market.ceiling[k] = 0
            if market.ceiling.max() == 0:
                break
        if degrees[task, k] < market.ceiling[k]:
            for i in range(len(room)):
                if limits.klass[i] == k and limits.level[i] <= degrees[task, k]:
                    room[i] -= 1
                    if room[i] == 0:
                        market.ceiling[k] = min(market.ceiling[k], limits.level[i])
            degrees[task, k] += 1
            spent[k] += 1
            steps[bought] = task * classes + k
            bought += 1
        heapq.heapreplace(heap, _best_offer(market, task, row_of[task], degrees[task]))
    return bought


def purchases(
    scenario: Scenario, budget: float, goal: Objective, per_cost: bool, start: Ints | None = None
) -> tuple[Ints, Ints]:
    """One greedy run, from nothing or on top of `start`: the degrees, and the steps taken."""
    classes, (rows, row_of) = scenario.classes, scenario._groups
    degrees = np.zeros(scenario.error.shape, np.int64) if start is None else start.copy()
    limits = Limits.of(scenario)
    limits = limits._replace(room=limits.left(degrees))
    full = limits.room == 0
    ceiling = np.array([limits.level[full & (limits.klass == k)].min() for k in range(classes)])
    market = _Market(
        *goal,
        rows,
        scenario.cost.copy(),
        np.log(scenario.cost) if per_cost else np.zeros(classes),
        ceiling,
        np.full((_MEMO_SLOTS, classes + 1), -1),
        np.empty((_MEMO_SLOTS, 2, classes + 1)),
    )
    money = budget * (1 + ROUNDING) - price(scenario, degrees)
    most = min(max(money, 0) / scenario.cost.min() + 1, scenario.capacity.sum())
    steps = np.empty(int(most), np.int64)
    bought = _buy(market, row_of, degrees, limits, money, steps)
    if bought < 0:
        raise SumTooLarge
    return degrees, steps[:bought]


def greedy_degrees(scenario: Scenario, budget: float, goal: Objective) -> Ints:
    """Where prices differ, the better of going by gain per cost and by gain alone."""
    thrifty, _ = purchases(scenario, budget, goal, per_cost=True)
    if np.ptp(scenario.cost) == 0:
        return thrifty
    lavish, _ = purchases(scenario, budget, goal, per_cost=False)
    return min(thrifty, lavish, key=lambda degrees: goal.loss(degrees, scenario.error))


def greedy(scenario: Scenario, budget: float, objective: str = "information") -> Plan:
    """Buy answers one at a time, each the best for `objective`, until none fits.

    Equal gains go to the answer with more information, then to the first task and class.
    The ``worst_`` objectives serve the worst task that can still be helped. As in the
    paper, money left when only useless workers remain is spent on them.

    For ``information`` at equal prices, the plan has at least half the information of
    the best one. `objective_value` lists the objectives.
    """
    goal, budget = find_objective(objective), checked_budget(scenario, budget)
    degrees = greedy_degrees(scenario, budget, goal)
    return Plan(degrees, "greedy", price(scenario, degrees), budget)
