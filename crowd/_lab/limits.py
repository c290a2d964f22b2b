"""What a plan may ask for: the budget, and degrees that real workers can serve."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from crowd._base import checks as check
from crowd._base.checks import Floats, Ints
from crowd._base.notes import note
from crowd._lab.model import Plan, Scenario

ROUNDING = 1e-12  # Three answers at 0.1 fit a budget of 0.3.


class Limits(NamedTuple):
    """The Gale–Ryser conditions, as rows Σ_t max(d_tk − level, 0) ≤ room.

    A class's `level` busiest workers give a task at most `level` answers, so the rest
    must fit the loads of the others. A graph exists exactly when this holds at every
    level, and it is enough to check where the sorted loads change. With equal loads
    that leaves the paper's two constraints: the class total, and d_tk ≤ W_k.
    """

    klass: Ints
    level: Ints
    room: Ints

    @classmethod
    def of(cls, scenario: Scenario) -> "Limits":
        return cls.of_loads(scenario.workers, scenario._usable_load)

    @classmethod
    def of_loads(cls, workers: Ints, load: Ints) -> "Limits":
        """For classes of so many `workers`, whose loads are listed class by class."""
        rows = []
        for k, loads in enumerate(np.split(load, workers.cumsum()[:-1])):
            values, workers = np.unique(loads[loads > 0], return_counts=True)
            levels = np.r_[0, workers[::-1].cumsum()]
            taken = np.r_[0, (values * workers)[::-1].cumsum()]
            rows.append([np.full(len(levels), k), levels, taken[-1] - taken])
        return cls(*np.hstack(rows).astype(np.int64))

    def use(self, degrees: Ints) -> Ints:
        """What each degree vector takes from each row."""
        return np.maximum(degrees[..., self.klass] - self.level, 0)

    def left(self, degrees: Ints) -> Ints:
        """The room that a whole plan leaves in each row; negative where it overloads."""
        rows = zip(self.klass, self.level, strict=True)
        return self.room - [np.maximum(degrees[:, k] - level, 0).sum() for k, level in rows]

    @property
    def largest_degree(self) -> Ints:
        """Per class, the number of workers who take any task."""
        return self.level[self.room == 0]


def price(scenario: Scenario, degrees: Ints) -> float:
    """The cost of a plan, without the noise in the last digits of a float sum."""
    return float(f"{degrees.sum(axis=0) @ scenario.cost:.15g}")


def is_whole(values: Floats) -> bool:
    return bool((values == np.floor(values)).all())


def check_scenario(scenario: Any) -> None:
    if not isinstance(scenario, Scenario):
        raise ValueError(f"scenario must be a crowd.Scenario, not {type(scenario).__name__}")


def checked_budget(scenario: Scenario, budget: Any) -> float:
    """Validate a budget, and say so if the workers cannot take it all."""
    check_scenario(scenario)
    amount = (check.whole if is_whole(scenario.cost) else check.number)("budget", budget)
    most = float(scenario.capacity @ scenario.cost)
    if amount > most * (1 + ROUNDING):
        note(
            f"the budget of {amount:,.10g} is more than the workers can carry: their "
            f"{scenario.capacity.sum():,} answers cost {most:,.10g}, and the rest stays unspent"
        )
    return float(amount)


def checked_degrees(scenario: Scenario, plan: Plan | ArrayLike) -> Ints:
    """The degrees of a plan, or degrees written by hand, if this scenario can serve them."""
    check_scenario(scenario)
    degrees = check.counts("degrees", plan.degrees if isinstance(plan, Plan) else plan)
    if degrees.shape != scenario.error.shape:
        raise ValueError(
            f"the plan has shape {degrees.shape}, but the scenario has {scenario.tasks} tasks "
            f"and {scenario.classes} classes"
        )
    limits = Limits.of(scenario)
    overloaded = limits.klass[limits.left(degrees) < 0]
    if overloaded.size:
        raise ValueError(
            f"no graph has these degrees: the workers of class {overloaded[0] + 1} would "
            "exceed their loads or answer a task twice"
        )
    return degrees
