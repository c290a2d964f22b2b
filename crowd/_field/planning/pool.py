"""The workers on offer, and rosters: how many of the tasks, which are all alike, get each team."""

from collections import Counter
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from crowd._base.checks import Floats, Ints
from crowd._base.portable import dot
from crowd._field.planning.team_error import (
    enumerated_error,
    grouped_error,
    quick_error,
    sampled_error,
)
from crowd._lab.decoders.votes import log_odds
from crowd._lab.limits import ROUNDING

Team = tuple[int, ...]  # Workers' numbers, rising.
Roster = Counter[Team]

LEAST_ERROR = 1e-6  # Nobody is perfect.
NEGLIGIBLE = 1e-12  # An error that is not worth another answer.
_FEW_WORKERS = 50
_SMALL_TEAM = 11  # Up to here, every set of answers is summed quickly.
_MOST_TERMS = 2**15


def _largest_exact_team(workers: int, labels: int) -> int:
    if workers <= _FEW_WORKERS:
        return 20 if labels == 2 else 10
    return 15 if labels == 2 else 8


class Solution(NamedTuple):
    roster: Roster
    bound: float | None  # On the error, or on the cost of meeting a target; None if unknown.


@dataclass(eq=False)
class Pool:
    """Workers who beat a guess, the best first. No load is above `tasks`."""

    error: Floats
    load: Ints
    price: Floats
    labels: int
    tasks: int
    _quick: dict[Team, float] = field(default_factory=dict)
    _precise: dict[Team, float] = field(default_factory=dict)

    @cached_property
    def weight(self) -> Floats:
        return log_odds(self.error, self.labels)

    @property
    def full_cost(self) -> float:
        return float(dot(self.load, self.price))

    def work(self, roster: Roster) -> Ints:
        """How many tasks each worker has."""
        workers = np.fromiter((worker for team in roster for worker in team), np.int64)
        tasks = np.repeat(list(roster.values()), [len(team) for team in roster])
        return np.bincount(workers, tasks, len(self.error)).astype(np.int64)

    def cost(self, roster: Roster) -> float:
        return float(f"{dot(self.work(roster), self.price):.15g}")

    def quick(self, team: Team) -> float:
        """A team's error, well enough to search by."""
        if team not in self._quick:
            members = list(team)
            self._quick[team] = quick_error(self.error[members], self.weight[members], self.labels)
        return self._quick[team]

    def precise(self, team: Team) -> float:
        """A team's error: exact, or sampled if it is large."""
        if team not in self._precise:
            self._precise[team] = self._compute(list(team))
        return self._precise[team]

    def _compute(self, members: list[int]) -> float:
        """The fewer the workers, the fewer the teams, and the more time each gets."""
        error, weight = self.error[members], self.weight[members]
        if self.labels == 2 and len(members) > _SMALL_TEAM:
            grouped = grouped_error(error, _MOST_TERMS)
            if not np.isnan(grouped):
                return grouped
        if len(members) <= _largest_exact_team(len(self.error), self.labels):
            return enumerated_error(error, weight, self.labels)
        samples = np.clip(2**20 // len(self.error), 2**9, 2**15)
        draws = np.random.default_rng(members[:3]).random((len(members), samples))
        return sampled_error(error, weight, self.labels, draws)

    def mean_error(self, roster: Roster) -> float:
        return sum(self.precise(team) * tasks for team, tasks in roster.items()) / self.tasks

    def best(self, *rosters: Roster | None) -> Roster:
        """The one that asks the most tasks, and then has the least error; the first of equals."""
        return min(filter(None, rosters), key=lambda each: (each[()], self.mean_error(each)))


def affordable(money: float, price: float) -> int:
    """How many times a price can be paid."""
    return max(int(money / price * (1 + ROUNDING) + 1e-9), 0)


def cheapest_cover(pool: Pool, budget: float) -> Roster:
    """One answer each for as many tasks as the loads and the budget allow, for the least."""
    roster, left = Roster(), pool.tasks
    for worker in np.argsort(pool.price, kind="stable").tolist():
        tasks = min(left, int(pool.load[worker]), affordable(budget, pool.price[worker]))
        if not tasks:
            break
        roster[(worker,)], left, budget = tasks, left - tasks, budget - tasks * pool.price[worker]
    return roster + Roster({(): left})


def best_first(pool: Pool, budget: float) -> Roster:
    """Task after task, and round after round, ask the best worker who is free."""
    spent = np.r_[0, (pool.load * pool.price).cumsum()]
    whole = int(np.searchsorted(spent, budget, side="right")) - 1
    work = np.where(np.arange(len(pool.load)) < whole, pool.load, 0)
    if whole < len(work):
        work[whole] = min(affordable(budget - spent[whole], pool.price[whole]), pool.load[whole])
    ends = work.cumsum()
    changes, roster = np.unique(np.r_[0, ends % pool.tasks, pool.tasks]), Roster()
    for first, tasks in zip(changes[:-1], np.diff(changes).tolist(), strict=True):
        turns = np.arange(first, ends[-1], pool.tasks)
        roster[tuple(np.searchsorted(ends, turns, side="right").tolist())] += tasks
    return roster
