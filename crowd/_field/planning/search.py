"""Plan for a large pool so that more money never gives a worse plan.

Budgets climb a fixed ladder. On each rung the roster is planned afresh, and kept only if it
beats the roster that was topped up from the rung below. Between rungs, workers are only added.
So every budget stops somewhere on one and the same path, along which the error never rises.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from crowd._field.planning.mix import Mix
from crowd._field.planning.pool import NEGLIGIBLE, Pool, Roster, best_first
from crowd._field.planning.tiers import Tiers
from crowd._field.planning.top_up import Step, steps_up, take

_GROWTH = 1.06  # From rung to rung.


class _Rung(NamedTuple):
    budget: float
    above: float  # The next rung's budget.
    roster: Roster
    steps: list[Step]  # Up to there.


class LadderSearch:
    def __init__(self, pool: Pool) -> None:
        self.pool = pool

    def _topped_up(self, roster: Roster, steps: list[Step], budget: float) -> Roster:
        return take(roster, steps, budget - self.pool.cost(roster))

    def _rungs(self) -> Iterator[_Rung]:
        pool, mix, unit = self.pool, Mix(Tiers(self.pool)), float(self.pool.price.min())
        units, roster = 0.0, Roster({(): pool.tasks})
        while units * unit < pool.full_cost and pool.mean_error(roster) > NEGLIGIBLE:
            below, units = units, np.ceil(max(units * _GROWTH, units + pool.tasks / 4))
            budget = min(units * unit, pool.full_cost)
            steps = steps_up(pool, roster, budget)
            yield _Rung(below * unit, budget, roster, steps)
            rivals = [self._topped_up(roster, steps, budget), best_first(pool, budget)]
            if fresh := mix.roster(budget):
                rivals.append(self._topped_up(fresh, steps_up(pool, fresh, budget), budget))
            roster = min(rivals, key=pool.mean_error)
        yield _Rung(min(units * unit, pool.full_cost), np.inf, roster, [])

    def _on(self, rung: _Rung, budget: float) -> Roster:
        ours = self._topped_up(rung.roster, rung.steps, budget)
        if self.pool.mean_error(ours) <= NEGLIGIBLE:
            return ours
        return min(ours, best_first(self.pool, budget), key=self.pool.mean_error)

    def for_budget(self, budget: float) -> Roster:
        return self._on(next(rung for rung in self._rungs() if budget < rung.above), budget)

    def for_target(self, target: float) -> Roster:
        """The first roster on the path that meets the target, or else the last."""
        for rung in self._rungs():
            low, high = rung.budget, min(rung.above, self.pool.full_cost)
            if self.pool.mean_error(rung.roster) <= target:
                return rung.roster
            if self.pool.mean_error(self._on(rung, high)) <= target:
                while high - low > self.pool.price.min() / 4:
                    middle = (low + high) / 2
                    met = self.pool.mean_error(self._on(rung, middle)) <= target
                    low, high = (low, middle) if met else (middle, high)
                return self._on(rung, high)
        return rung.roster
