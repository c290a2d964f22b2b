"""The best roster for a small pool: an integer program over every panel that it can form."""

from itertools import compress, product

import numpy as np
from scipy.optimize import LinearConstraint, milp

from crowd._base.checks import Floats
from crowd._field.planning.pool import Pool, Roster, best_first
from crowd._lab.limits import ROUNDING
from crowd._lab.optimiser.program import quiet_solver

SMALL_POOL = 12
_MAGNIFY = 1e6  # HiGHS works to absolute tolerances.
_NODES = 2000  # A limit that, unlike time, gives the same answer on every machine.


class ExactSearch:
    def __init__(self, pool: Pool) -> None:
        workers = len(pool.error)
        seats = np.array(list(product((0, 1), repeat=workers)))
        panels = [tuple(compress(range(workers), row)) for row in seats]
        errors = np.array([pool.precise(panel) for panel in panels])
        without = np.arange(len(panels))[:, None] ^ (1 << np.arange(workers))[::-1]
        idle = seats & (errors[without] <= errors[:, None] * (1 + 1e-9))
        useful = ~idle.any(axis=1)  # Every member of these panels matters.
        self.pool, self.panels = pool, list(compress(panels, useful))
        self.seats, self.errors = seats[useful], errors[useful]
        self.costs = self.seats @ pool.price

    def _solve(self, goal: Floats, budget: float, error: float) -> Roster | None:
        """Minimise `goal` within the loads, the budget and a mean error."""
        pool, cheapest = self.pool, self.pool.price.min()
        share = self.errors / (error * pool.tasks)
        allowed = share <= 1 + 1e-9
        rows = np.vstack(
            [np.ones(len(goal)), self.seats.T, self.costs / cheapest, share * _MAGNIFY]
        )
        upper = np.r_[pool.tasks, pool.load, budget / cheapest, _MAGNIFY * (1 + 1e-10)]
        lower = np.r_[pool.tasks, np.full(len(upper) - 1, -np.inf)]
        with quiet_solver():
            result = milp(
                goal[allowed],
                integrality=1,
                constraints=LinearConstraint(rows[:, allowed], lower, upper),
                options={"mip_rel_gap": 1e-9, "node_limit": _NODES, "presolve": False},
            )
        if result.x is None:
            return None
        counts = np.rint(result.x).astype(int).tolist()
        roster = +Roster(dict(zip(compress(self.panels, allowed), counts, strict=True)))
        fits = (pool.work(roster) <= pool.load).all() and pool.cost(roster) <= budget * (
            1 + ROUNDING
        )
        return roster if fits and roster.total() == pool.tasks else None

    def for_budget(self, budget: float) -> Roster:
        plain = best_first(self.pool, budget)
        error = self.pool.mean_error(plain)
        found = self._solve(self.errors / (error * self.pool.tasks) * _MAGNIFY, budget, 2 * error)
        return found if found and self.pool.mean_error(found) <= error * (1 + 1e-12) else plain

    def for_target(self, target: float) -> Roster:
        """The cheapest roster that meets the target, or else the best of all."""
        best = self.for_budget(self.pool.full_cost)
        if self.pool.mean_error(best) > target:
            return best
        found = self._solve(self.costs / self.pool.price.min(), self.pool.full_cost, target)
        found = found and self.for_budget(self.pool.cost(found))
        return found if found and self.pool.mean_error(found) <= target else best
