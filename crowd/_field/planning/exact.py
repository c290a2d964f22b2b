"""The best roster for a small pool: an integer program over every team that it can form."""

from itertools import compress, product

import numpy as np

from crowd._base.checks import Floats
from crowd._base.portable import dot
from crowd._field.planning.pool import Pool, Roster, Solution, best_first, cheapest_cover
from crowd._lab.limits import ROUNDING
from crowd._lab.optimiser.solver import MAGNIFY, PROVEN, least_counts

SMALL_POOL = 12
_NODES = 2000  # A limit that, unlike time, gives the same answer on every machine.


class ExactSearch:
    def __init__(self, pool: Pool) -> None:
        workers = len(pool.error)
        members = np.array(list(product((0, 1), repeat=workers)))
        teams = [tuple(compress(range(workers), row)) for row in members]
        errors = np.array([pool.precise(team) for team in teams])
        # A team's number, in binary, lists its members. So flipping a bit takes one out.
        bits = 2 ** np.arange(workers)[::-1]
        without = np.arange(len(teams))[:, None] ^ bits
        idle = members & (errors[without] <= errors[:, None] * (1 + 1e-9))
        useful = ~idle.any(axis=1)  # Every member of these teams matters.
        self.pool, self.teams = pool, list(compress(teams, useful))
        self.members, self.errors = members[useful], errors[useful]
        self.costs = dot(self.members, pool.price)

    def _solve(self, goal: Floats, budget: float, error: float) -> tuple[Roster | None, float]:
        """Minimise `goal` within the loads, the budget and a mean error; with a bound on it."""
        pool, cheapest = self.pool, self.pool.price.min()
        share, empty = self.errors / (error * pool.tasks), ~self.members.any(axis=1)
        allowed = share <= 1 + 1e-9
        rows = [np.ones(len(goal)), empty, *self.members.T, self.costs / cheapest, share * MAGNIFY]
        unasked = cheapest_cover(pool, budget)[()]
        upper = np.r_[pool.tasks, unasked, pool.load, budget / cheapest, MAGNIFY * (1 + 1e-10)]
        lower = np.r_[pool.tasks, np.full(len(upper) - 1, -np.inf)]
        options = {"mip_rel_gap": PROVEN, "node_limit": _NODES, "presolve": False}
        counts, bound = least_counts(
            goal[allowed], np.array(rows)[:, allowed], lower, upper, **options
        )
        if counts is None:
            return None, 0.0
        roster = +Roster(dict(zip(compress(self.teams, allowed), counts.tolist(), strict=True)))
        fits = (pool.work(roster) <= pool.load).all() and roster.total() == pool.tasks
        if not fits or pool.cost(roster) > budget * (1 + ROUNDING):
            return None, bound
        return roster, bound

    def for_budget(self, budget: float) -> Solution:
        pool = self.pool
        plain = pool.best(cheapest_cover(pool, budget), best_first(pool, budget))
        error = pool.mean_error(plain)
        found, bound = self._solve(self.errors / (error * pool.tasks) * MAGNIFY, budget, 2 * error)
        return Solution(pool.best(found, plain), bound * error / MAGNIFY)

    def for_target(self, target: float) -> Solution:
        """The cheapest roster that meets the target, or else the best of all."""
        pool, cheapest = self.pool, self.pool.price.min()
        best = self.for_budget(pool.full_cost)
        if pool.mean_error(best.roster) > target:
            return best
        found, bound = self._solve(self.costs / cheapest, pool.full_cost, target)
        if found:  # The same money may buy less error.
            found = pool.best(self.for_budget(pool.cost(found)).roster, found)
        if not found or pool.mean_error(found) > target:
            found = best.roster
        return Solution(found, bound * cheapest)
