"""The tasks and workers of a job in progress, and who may still answer what."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from crowd._base import checks as check
from crowd._base.checks import Floats, Ints
from crowd._base.notes import note
from crowd._field.job import Job, numbered, positions, require_columns, task_names, with_usual_names
from crowd._field.reputation import checked_reputations, prices_of


class Market(NamedTuple):
    """Tasks and workers who are in the answers come first, with their numbers there."""

    tasks: pd.Index
    workers: pd.Index
    wanted: Ints  # The tasks that may get more answers, or count in the error.
    room: Ints  # Per worker.
    price: Floats
    pairs: tuple[Ints, Ints] | None  # Tasks and workers; None if anyone may answer anything.
    reputations: pd.DataFrame | None


def _joined(known: pd.Index, more: pd.Series) -> tuple[pd.Index, Ints]:
    """The names with any new ones at the end, sorted, and where each of `more` is."""
    codes, names = numbered(more)
    place = positions(known, names) if len(known) else np.full(len(names), -1)
    new = names[place < 0]
    place[place < 0] = len(known) + np.arange(len(new))
    return (known.append(new) if len(known) else new) if len(new) else known, place[codes]


def _available(available: Any) -> pd.DataFrame:
    available = with_usual_names(available, ["task", "worker"])
    require_columns("available", available, ["task", "worker"])
    pairs = available[["task", "worker"]]
    if pairs.isna().any(axis=None):
        raise ValueError("available needs a task and a worker in every row")
    return pairs


def market_of(job: Job | None, tasks: Any, load: int | None, available: Any, table: Any) -> Market:
    names, workers = (job.tasks, job.workers) if job else (pd.Index([]), pd.Index([]))
    answered, wanted, pairs = len(names), None, None
    if tasks is not None:
        names, wanted = _joined(names, task_names(tasks).to_series(name="task"))
        if answered and (wanted >= answered).all():
            note(f"none of the tasks is in the answers, which begin {names[:3].tolist()}")
    if available is not None:
        offered = _available(available)
        names, task = _joined(names, offered["task"])
        workers, worker = _joined(workers, offered["worker"])
        task, worker = np.divmod(np.unique(task * len(workers) + worker), max(len(workers), 1))
        pairs = task, worker
    if not len(names):
        raise ValueError("there are no answers yet, so list the tasks (--tasks)")
    limit = len(names) if load is None else check.whole("load", load, 1, 2**53)
    table = None if table is None else checked_reputations(table)
    if table is not None:
        workers, row = _joined(workers, table.index.to_series())
    room, price = np.full(len(workers), limit), np.ones(len(workers))
    if table is not None and "load" in table:
        room[row] = np.minimum(check.counts("the load column", table["load"]), limit)
    if table is not None and "price" in table:
        listed_prices = prices_of(table)
        price[:] = np.median(listed_prices)
        price[row] = listed_prices
    if job:
        room = np.maximum(room - np.bincount(job.graph.worker, minlength=len(workers)), 0)
    wanted = np.arange(len(names)) if wanted is None else np.unique(wanted)
    return Market(names, workers, wanted, room, price, pairs, table)
