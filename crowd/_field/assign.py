"""From reputations to the next job's list of who answers what."""

import numbers
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from crowd._base import checks as check
from crowd._base.checks import Floats, Ints
from crowd._field.limits import MAX_TASKS_PLANNED
from crowd._field.reputation import checked_reputations, into_classes
from crowd._lab.model import Plan, Scenario
from crowd._lab.objectives import SumTooLarge, error_probability
from crowd._lab.optimiser.cheapest import UnreachableTarget, cheapest
from crowd._lab.optimiser.optimal import optimal
from crowd._lab.wiring import wire

_MAX_CLASSES = 8
_CORRECTIONS = 6
_MAX_TERMS = 3e8  # For the sum with each worker's own error.


@dataclass(frozen=True, eq=False, repr=False)
class Assignment:
    """Who answers what. Printing it says what to expect, and on which assumptions.

    Attributes
    ----------
    pairs : frame with ``task`` and ``worker``
    expected_error : float
        The mean MAP error, by the listed workers' own errors. Where that sum is too large,
        by the class averages.
    scenario, plan
        The same job in the paper's terms.
    """

    pairs: pd.DataFrame
    expected_error: float
    scenario: Scenario
    plan: Plan

    def __repr__(self) -> str:
        tasks, sizes = self.scenario.tasks, self.plan.degrees.sum(axis=1)
        each = " to ".join(map(str, sorted({sizes.min(), sizes.max()})))
        lines = [
            f"{len(self.pairs):,} answers from {self.pairs['worker'].nunique():,} workers on "
            f"{tasks:,} tasks, {each} each. "
            f"Expected error: {self.expected_error:.3g}.",
            "This assumes two equally likely labels, tasks of equal difficulty, workers who err "
            "independently and at their listed rates, and decoding by those rates (map).",
        ]
        if not sizes.all():
            lines.append(f"{(sizes == 0).sum():,} task(s) get no answer and count as coin tosses.")
        if self.plan.unspent:
            lines.append(f"{self.plan.unspent:,.0f} of the budget is unspent: it would not help.")
        return "\n".join(lines)


def _task_names(tasks: int | Iterable[Any]) -> pd.Index:
    if isinstance(tasks, numbers.Real | str) or not isinstance(tasks, Iterable):
        return pd.RangeIndex(1, check.whole("tasks", tasks, 1, MAX_TASKS_PLANNED) + 1)
    names = pd.Index(list(tasks))
    check.whole("the number of tasks", len(names), 1, MAX_TASKS_PLANNED)
    if not names.is_unique:
        raise ValueError(f"task {names[names.duplicated()].tolist()[0]!r} is listed twice")
    return names


def _loads(table: pd.DataFrame, load: int | None) -> Ints:
    limits = [] if load is None else [np.full(len(table), check.whole("load", load, 1, 2**53))]
    if "load" in table:
        limits.append(check.counts("the load column", table["load"]))
    if not limits:
        raise ValueError("give a load (--load), or a load column in the reputations")
    return np.min(limits, axis=0)


def _classes(table: pd.DataFrame, classes: int | None) -> Ints:
    if classes is None and "class" in table:
        klass = pd.factorize(table["class"], sort=True, use_na_sentinel=False)[0]
        if klass.max() >= _MAX_CLASSES:
            raise ValueError(f"a plan takes at most {_MAX_CLASSES} classes: regroup with --classes")
        return klass
    wanted = check.whole("classes", 3 if classes is None else classes, 1, _MAX_CLASSES)
    return into_classes(table["error"].to_numpy(), wanted)


def _own_error(graph: csr_array, error: Floats) -> float | None:
    """The mean MAP error with a class for each worker, if that sum is affordable."""
    sizes = np.diff(graph.indptr)
    if sizes.max() > 20 or (2.0**sizes).sum() > _MAX_TERMS:
        return None
    seats = np.full((len(sizes), max(sizes.max(), 1)), 0.5)
    seats[np.arange(seats.shape[1]) < sizes[:, None]] = error[graph.indices]
    return float(error_probability(np.ones_like(seats), seats).mean())


def _on_target(aiming_at: Callable[[float], Assignment], target: float) -> Assignment:
    """The workers chosen are not their class's average, so correct the aim until theirs fits."""
    aim, tries, good = target, 0, list[Assignment]()
    while not good or (tries < _CORRECTIONS and good[-1].expected_error < 0.97 * target):
        try:
            found, tries = aiming_at(aim), tries + 1
        except UnreachableTarget:
            if not good:
                raise
            break
        if found.expected_error <= target * (1 + 1e-9):
            good.append(found)
        aim = min(aim * 0.99 * target / max(found.expected_error, target / 4, 1e-300), 0.5)
    return min(good, key=lambda found: len(found.pairs))


def assign(
    reputations: Any,
    tasks: int | Iterable[Any],
    load: int | None = None,
    *,
    budget: int | None = None,
    target_error: float | None = None,
    classes: int | None = None,
    seed: int = 0,
) -> Assignment:
    """Plan the next job: the least error for `budget` answers, or the fewest for `target_error`.

    `tasks` is a number (tasks 1 to N) or their IDs. `load` is the most tasks for a worker;
    if `reputations` has a ``load`` column too, the smaller counts. Workers are grouped by
    its ``class`` column, or anew into `classes` (3 if there is no column). Within a class
    the best are asked first, and workers no better than a coin are never asked.
    """
    if (budget is None) == (target_error is None):
        raise ValueError("give either a budget or a target error")
    table, names = checked_reputations(reputations), _task_names(tasks)
    table = table.assign(load=_loads(table, load))
    table = table[(table["error"] < 0.5) & (table["load"] > 0)]
    if table.empty:
        raise ValueError("no worker is better than a coin (an error below 0.5) and has a load")
    klass = _classes(table, classes)
    order = np.lexsort((table.index.astype(str), table["error"], klass))
    table, klass = table.iloc[order], klass[order]
    error, loads, sizes = table["error"].to_numpy(), table["load"].to_numpy(), np.bincount(klass)
    averages = np.bincount(klass, error * loads) / np.bincount(klass, loads)
    scenario = Scenario(np.tile(averages, (len(names), 1)), sizes, loads)

    def staff(plan: Plan) -> Assignment:
        graph = wire(scenario, plan, seed=seed)
        expected = _own_error(graph, error)
        if expected is None:
            expected = float(error_probability(plan.degrees, scenario.error).mean())
        task, worker = graph.nonzero()
        pairs = pd.DataFrame({"task": names[task], "worker": table.index[worker]})
        return Assignment(pairs, expected, scenario, plan)

    try:
        if target_error is None:
            return staff(optimal(scenario, budget or 0))
        return _on_target(lambda aim: staff(cheapest(scenario, aim)), target_error)
    except SumTooLarge:
        raise ValueError(
            "this puts too many workers on each task to compute the error exactly: "
            "lower the budget, raise the target, or use fewer --classes"
        ) from None
