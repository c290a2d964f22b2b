"""A policy: how to spend a budget in rounds, from reputations and the answers so far."""

from dataclasses import dataclass

import numpy as np

from crowd._base import checks as check
from crowd._base.checks import Floats
from crowd._lab.limits import checked_budget
from crowd._lab.model import Scenario

_MOST_OFFERS = 20_000_000  # Distinct tasks × workers.
_TAPER = 5  # Of R rounds, each is R / (R + 5) of the one before.


@dataclass(frozen=True, eq=False, repr=False)
class Policy:
    """What `adaptive` returns.

    Attributes
    ----------
    budget : float
    spent : one number for each round
        The most that is spent by its end.
    """

    budget: float
    spent: Floats

    def __repr__(self) -> str:
        return f"Policy(budget {self.budget:.10g} in {len(self.spent)} rounds)"


def adaptive(scenario: Scenario, budget: float, rounds: int = 5) -> Policy:
    """A policy that spends `budget` in `rounds`, asking again only where in doubt.

    `simulate` takes it in place of a plan, and ``Scheme(adaptive, decoder)`` serves in `sweep`.
    Each answer goes to the task and the free worker that remove the most doubt for the price.
    Rounds shrink, since ever fewer tasks are in doubt. In every trial the budget and the loads
    hold, and nobody answers a task twice.

    The policy sees the reputations and the answers so far. With the decoder ``message_passing``
    it also learns between rounds who is good. With any other it steers by MAP, and that decoder
    makes the last decision.
    """
    budget, rounds = checked_budget(scenario, budget), check.whole("rounds", rounds, 1, 10**6)
    if len(scenario._groups[0]) * len(scenario.load) > _MOST_OFFERS:
        raise ValueError(
            f"a policy takes at most {_MOST_OFFERS:,} pairs of a worker and a distinct task"
        )
    shares = ((rounds / (rounds + _TAPER)) ** np.arange(rounds)).cumsum()
    usable, unit = min(budget, scenario.capacity @ scenario.cost), scenario.cost.min()
    early = np.minimum(np.round(usable * shares[:-1] / shares[-1] / unit) * unit, budget)
    return Policy(budget, np.unique(np.r_[early[early > 0], budget]))
