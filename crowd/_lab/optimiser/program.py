"""Choose one degree vector for each task: the linear and integer programs, and the price bound.

A vector uses resources: loss, money, and room in each load constraint. One of the first
two is minimised. HiGHS works to absolute tolerances near 1e-6, which is the size of the
errors themselves, so each resource is measured as a share of its limit.
"""

import time
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import linprog
from scipy.sparse import block_array, csr_array, eye_array, hstack

from crowd._base.checks import Floats, Ints
from crowd._base.portable import dot
from crowd._lab.optimiser.menu import GaveUp
from crowd._lab.optimiser.solver import MAGNIFY, PROVEN, least_counts

LOSS, COST = 0, 1
FEW_GROUPS = 8  # Up to here the integer program is quick without any help.
_PENALTY = 1e4  # For overdrawing a resource, which keeps the linear program feasible.


class Program(NamedTuple):
    """Resources as shares of their limits, times T: an average vector may use 1 of each."""

    minimise: int
    loss: Floats  # Groups × columns.
    use: Floats  # Columns × (money and the load constraints).
    limit: Floats  # Of those, in cheapest answers and in answers.
    allowed: NDArray[np.bool_]  # Groups × columns.
    tasks: Ints  # Per group.

    def _matrices(self, chosen: NDArray[np.bool_]) -> tuple[Floats, csr_array]:
        group, column = np.nonzero(chosen)
        resources = np.vstack([self.loss[group, column], self.use[column].T])
        ones = np.ones(len(group)), (group, np.arange(len(group)))
        membership = csr_array(ones, shape=(len(self.tasks), len(group)))
        return resources, membership

    def bound(self, prices: Floats) -> tuple[float, Floats]:
        """The Lagrangian bound, and what using each column once would add to it.

        Let each task buy its cheapest vector at these prices, and refund the limits. This
        is a bound for any prices ≥ 0, so it does not rest on the solver's accuracy.
        """
        priced = np.where(self.allowed, prices[0] * self.loss + dot(self.use, prices[1:]), np.inf)
        best, total = priced.min(axis=1), self.tasks.sum()
        if np.isinf(best).any():
            return np.inf, priced
        return dot(best, self.tasks) / total - (prices.sum() - 1), (priced - best[:, None]) / total

    def prices(self, deadline: float) -> Floats:
        """Dual prices of the linear relaxation, by column generation."""
        limited, total = self.use.shape[1], self.tasks.sum()
        prices = np.insert(np.full(limited, 0.5), self.minimise, 1)
        working, batch = np.zeros_like(self.allowed), max(200 // len(self.tasks), 2)
        while True:
            bound, extra = self.bound(prices)
            if bound > 1 or (working & (extra == 0)).any(axis=1).all():
                return prices
            working |= least(extra, batch) & self.allowed
            shares, membership = self._matrices(working)
            value, resources = shares[self.minimise], np.delete(shares, self.minimise, axis=0)
            result = linprog(
                np.r_[value, np.full(limited, _PENALTY)],
                A_ub=hstack([csr_array(resources), -eye_array(limited)]),
                b_ub=np.full(limited, total),
                A_eq=hstack([membership, csr_array((len(self.tasks), limited))]),
                b_eq=self.tasks,
                options={"time_limit": seconds_until(deadline)},
            )
            if not result.success:
                return prices
            prices = np.insert(np.maximum(-result.ineqlin.marginals, 0), self.minimise, 1)

    def solve(
        self, chosen: NDArray[np.bool_], any_will_do: bool, deadline: float
    ) -> tuple[Ints | None, float]:
        """How many tasks take each chosen column, and a bound for plans made of those."""
        shares, membership = self._matrices(chosen)
        limit = np.r_[MAGNIFY, self.limit]
        amounts = shares * limit[:, None] / self.tasks.sum()
        whole = np.rint(amounts[1:])  # HiGHS is much faster on rows that it sees are integers.
        amounts[1:] = np.where(np.isclose(amounts[1:], whole, 1e-11, 0), whole, amounts[1:])
        rows = any_will_do | (np.arange(len(limit)) != self.minimise)
        # Extra variables count the tasks that draw on each class at all. Branching on them
        # cuts the hard cases by more than half, provided that presolve leaves them in.
        draws, tallies = amounts[2:] > 0, len(limit) - 2
        matrix = block_array(
            [[csr_array(amounts[rows]), None], [membership, None], [draws, -eye_array(tallies)]]
        )
        upper = np.r_[limit[rows], self.tasks, np.zeros(tallies)]
        lower = np.r_[np.full(rows.sum(), -np.inf), upper[rows.sum() :]]
        counts, bound = least_counts(
            np.r_[amounts[self.minimise], np.zeros(tallies)],
            matrix,
            lower,
            upper,
            presolve=len(self.tasks) > FEW_GROUPS,
            time_limit=seconds_until(deadline),
            mip_rel_gap=1.0 if any_will_do else PROVEN / 10,
        )
        return None if counts is None else counts[: shares.shape[1]], bound / limit[self.minimise]


def least(values: Floats, count: int) -> NDArray[np.bool_]:
    """Mark the `count` smallest values along the last axis, and the first among equals."""
    count = min(count, values.shape[-1])
    limit = np.partition(values, count - 1)[..., count - 1, None]
    below, level = values < limit, values == limit
    return below | level & (level.cumsum(axis=-1) <= count - below.sum(axis=-1, keepdims=True))


def seconds_until(deadline: float) -> float:
    seconds = deadline - time.monotonic()
    if seconds <= 0:
        raise GaveUp
    return seconds
