"""Spend more on a roster, greedily: add the workers who cut the most error for their price."""

import heapq
from itertools import islice
from typing import NamedTuple

import numpy as np

from crowd._base.portable import log_each
from crowd._field.planning.pool import NEGLIGIBLE, Pool, Roster, Team, affordable

_PRICE_BANDS = 4
_LARGEST_STEP = 8  # One more worker seldom outvotes anybody, so several may be added at once.
_NEARLY_BEST = 0.8  # Spares looking at every team again whenever a worker fills up.


class Step(NamedTuple):
    """So many `tasks` go from one team to a larger one, each for a `price`."""

    before: Team
    after: Team
    tasks: int
    price: float


def _best_addition(
    pool: Pool, team: Team, bands: list[list[int]], money: float
) -> tuple[float, Team, float]:
    """The gain for the price, the workers, and their price."""
    best: tuple[float, Team, float] = 0.0, (), 0.0
    error = pool.quick(team)
    for band in bands:
        added: Team = ()
        price, helped = 0.0, False
        for worker in islice((each for each in band if each not in team), _LARGEST_STEP):
            added, price = (*added, worker), price + pool.price[worker]
            if not affordable(money, price):
                break
            gain = error - pool.quick(tuple(sorted(team + added)))
            helps = gain > max(1e-9 * error, NEGLIGIBLE / 100)
            if helps:
                best = max(best, (gain / price, added, price))
            if helped:
                break
            helped = helps
    return best


def steps_up(pool: Pool, roster: Roster, budget: float) -> list[Step]:
    """The steps from a roster to a budget, in the order of their worth."""
    roster, money = roster.copy(), budget - pool.cost(roster)
    if not affordable(money, pool.price.min()):
        return []
    free, scale = (pool.load - pool.work(roster)).tolist(), log_each(pool.price / pool.price.min())
    band = (scale / (scale.max() + 1e-9) * _PRICE_BANDS).astype(int)
    bands = [
        np.flatnonzero((band == b) & (np.array(free) > 0)).tolist() for b in range(_PRICE_BANDS)
    ]
    queue = sorted((-_best_addition(pool, team, bands, money)[0], team) for team in roster)
    steps = []
    while queue and affordable(money, pool.price.min()):
        team = heapq.heappop(queue)[1]
        worth, added, price = _best_addition(pool, team, bands, money)
        if not (added and roster[team]):
            continue
        if queue and worth < -queue[0][0] * _NEARLY_BEST:
            heapq.heappush(queue, (-worth, team))
            continue
        tasks = min(roster[team], affordable(money, price), *(free[worker] for worker in added))
        larger, money = tuple(sorted(team + added)), money - tasks * price
        steps.append(Step(team, larger, tasks, price))
        roster[team] -= tasks
        roster[larger] += tasks
        for worker in added:
            free[worker] -= tasks
            if not free[worker]:
                bands[band[worker]].remove(worker)
        for each in (team, larger):
            heapq.heappush(queue, (-_best_addition(pool, each, bands, money)[0], each))
    return steps


def take(roster: Roster, steps: list[Step], money: float) -> Roster:
    """The roster after as many of the steps, in their order, as the money pays for."""
    roster = roster.copy()
    for before, after, wanted, price in steps:
        tasks = min(wanted, affordable(money, price))
        roster[before] -= tasks
        roster[after] += tasks
        money -= tasks * price
        if tasks < wanted:
            break
    return +roster
