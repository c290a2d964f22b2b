"""The best mix of teams for a budget, in terms of tiers: a linear program by column generation.

A column is a team, as a count of workers from each tier. The program shares the tasks among the
columns at hand. Its prices for money and loads then show which nearby teams would be bargains.
"""

from itertools import combinations_with_replacement, permutations

import numpy as np
from scipy.optimize import linprog

from crowd._base.checks import Floats, Ints
from crowd._base.portable import coarse, dot
from crowd._field.planning.pool import Roster
from crowd._field.planning.team_error import quick_errors
from crowd._field.planning.tiers import Tiers
from crowd._lab.decoders.votes import log_odds

_ROUNDS, _NEW_COLUMNS = 8, 60
_SETTLED = 1e-3  # The relative gain that is not worth another round.
_DEAREST = 1e6  # Errors are relative to the last mix's, and capped for the solver's sake.


class Mix:
    """Each call of `roster` starts from the columns of the one before."""

    def __init__(self, tiers: Tiers) -> None:
        self.tiers, self.pool, one = tiers, tiers.pool, np.eye(len(tiers.sizes), dtype=np.int64)
        self.weight = log_odds(tiers.error, self.pool.labels)
        pairs = [a + b for a, b in combinations_with_replacement(one, 2)]
        swaps = [a - b for a, b in permutations(one, 2)]
        self.moves = np.array([*one, *-one, *pairs, *-np.array(pairs), *swaps])
        self.nobody = np.zeros((1, len(one)), np.int64)  # The empty team.
        self.columns, self.error = self.nobody, 1.0
        self.unasked = max(1 - self.pool.load.sum() / self.pool.tasks, 0)  # A share of the tasks.
        self._near: dict[bytes, tuple[Ints, Floats]] = {}
        self._known: dict[bytes, float] = {}

    def _errors(self, columns: Ints) -> Floats:
        keys = [column.tobytes() for column in columns]
        new = [row for row, key in enumerate(keys) if key not in self._known]
        found = quick_errors(columns[new], self.tiers.error, self.weight, self.pool.labels)
        self._known.update(zip((keys[row] for row in new), found.tolist(), strict=True))
        return np.array([self._known[key] for key in keys])

    def _neighbours(self, column: Ints) -> tuple[Ints, Floats]:
        if column.tobytes() not in self._near:
            near = column + self.moves
            near = near[((near >= 0) & (near <= self.tiers.sizes)).all(axis=1)]
            self._near[column.tobytes()] = near, self._errors(near)
        return self._near[column.tobytes()]

    def _peers(self, budget: float) -> Ints:
        """Teams of like workers, which no small move may lead to: some tier and the next best."""
        tiers, sizes = self.tiers, self.columns.sum(axis=1)
        each = budget / self.pool.tasks / tiers.price
        teams = []
        for first in range(len(each)):
            largest_so_far = max(sizes.max(), each[first])
            most = min(largest_so_far * 1.5 + 4, tiers.sizes[first:].sum())
            wanted = np.unique(coarse(np.geomspace(1, most, 16)).astype(int))[:, None]
            room = np.where(np.arange(len(each)) < first, 0, tiers.sizes)
            teams.append(np.diff(np.minimum(np.r_[0, room.cumsum()], wanted), axis=1))
        return np.vstack(teams)

    def _solve(self, columns: Ints, budget: float) -> tuple[Floats, float, Floats]:
        """Each column's share, their mean error, and the price of each count from each tier."""
        tiers, tasks, limits = self.tiers, self.pool.tasks, self.tiers.limits
        errors, binding = self._errors(columns), limits.level < columns.max(axis=0)[limits.klass]
        money = tiers.price * tasks / budget
        result = linprog(
            np.minimum(errors / self.error, _DEAREST),
            np.vstack([dot(columns, money), limits.use(columns)[:, binding].T]),
            np.r_[1, limits.room[binding] / tasks],
            np.ones((1, len(columns))),
            1,
            [(0, None if column.any() else self.unasked) for column in columns],
            options={"presolve": False},
        )
        if result.x is None:  # Too little money at the tiers' prices, so the top-up takes over.
            return (~columns.any(axis=1)).astype(float), self.error, np.zeros((len(money), 1))
        prices, degree = -result.ineqlin.marginals, np.arange(2 * columns.max() + 8)
        loads = prices[0] * np.outer(money, degree)
        beyond = np.maximum(degree - limits.level[binding, None], 0)
        np.add.at(loads, limits.klass[binding], prices[1:, None] * beyond)
        return result.x, float(dot(errors, result.x)), loads

    def _shares(self, budget: float) -> Floats:
        """Improve `columns` until the mix settles, and return their shares."""
        peers, before = self._peers(budget), np.inf
        columns = np.unique(np.vstack([self.nobody, self.columns, peers]), axis=0)
        for _ in range(_ROUNDS):
            shares, error, loads = self._solve(columns, budget)
            self.columns, shares = columns[shares > 1e-9], shares[shares > 1e-9]
            if error > before * (1 - _SETTLED):
                break
            neighbours = [self._neighbours(column) for column in self.columns]
            near = np.concatenate([teams for teams, _ in neighbours])
            errors = np.concatenate([errors for _, errors in neighbours])
            paid = loads[np.arange(len(loads)), np.minimum(near, loads.shape[1] - 1)].sum(axis=1)
            bargains = near[np.argsort(errors / self.error + paid, kind="stable")[:_NEW_COLUMNS]]
            columns, before = np.unique(np.vstack([columns, bargains]), axis=0), error
            self.error = max(error, 1e-300)
        return shares

    def _whole(self, shares: Floats, budget: float) -> tuple[Ints, Ints]:
        """Round to whole tasks. Any that fit no column are left empty, for the top-up."""
        limits, wanted = self.tiers.limits, shares * self.pool.tasks
        columns = np.vstack([self.columns, self.nobody])
        use, costs = limits.use(columns), dot(columns, self.tiers.price)
        tasks = np.r_[np.floor(wanted + 1e-6), 0].astype(np.int64)
        for column in np.argsort(tasks[:-1] - wanted, kind="stable"):
            fits = (tasks @ use + use[column] <= limits.room).all()
            fits &= dot(tasks, costs) + costs[column] <= budget * (1 + 1e-9)
            if fits and tasks.sum() < self.pool.tasks and tasks[column] < wanted[column]:
                tasks[column] += 1
        tasks[-1] = self.pool.tasks - tasks.sum()
        return columns, tasks

    def roster(self, budget: float) -> Roster | None:
        """A roster within the budget. Workers may cost more than their tier, so it may retry."""
        aim = budget
        for _ in range(3):
            roster = self.tiers.staff(*self._whole(self._shares(aim), aim))
            if self.pool.cost(roster) <= budget:
                return roster
            aim *= 0.995 * budget / self.pool.cost(roster)
        return None
