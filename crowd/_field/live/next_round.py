"""From the answers so far to what to buy next, and whether to stop."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from crowd._base import checks as check
from crowd._base.checks import Floats, Ints
from crowd._base.notes import note
from crowd._field.job import (
    Job,
    encode,
    gold_series,
    positions,
    with_gold,
)
from crowd._field.live.choose import Purchases, for_anyone, with_workers
from crowd._field.live.market import Market, market_of
from crowd._field.live.progress import Progress, progress_of

_SETTLED = 0.002  # The error that more answers could still remove from a task.
_GIVEN_UP = 0.9  # The chance that everybody guesses on a task.
_MOST_FOR_A_TARGET = 2  # Answers for a task in one round: the next round may find them enough.
_STRIDE = 0.6  # Of the way to a target, since rounds often gain more than was foreseen.
_LEAST_ROUND = 0.05  # Answers per task, so that a target is not approached in ever smaller steps.
_MOST = 25  # Answers for a task in one round with a budget.


@dataclass(frozen=True, eq=False, repr=False)
class Round:
    """What `next_round` returns."""

    pairs: pd.DataFrame
    counts: pd.DataFrame
    settled: int
    expected_error: float
    stop: bool
    _lines: tuple[str, ...]

    def __repr__(self) -> str:
        return "\n".join(self._lines)


def _read(answers: Any, gold: Any) -> tuple[Job | None, Ints]:
    """The job and its gold, unless it has not begun. Gold tasks may still await their answers."""
    if answers is None or (isinstance(answers, pd.DataFrame) and answers.empty):
        return None, np.empty(0, np.int64)
    job, known = encode(answers), pd.Series() if gold is None else gold_series(gold)
    answered = known[positions(job.tasks, known.index) >= 0]
    if len(answered) < len(known):
        note(f"{len(known) - len(answered):,} gold task(s) have no answer yet, and so do not count")
    return with_gold(job, answered if len(answered) else None)


def _gains(bought: Purchases, curable: Floats) -> Floats:
    """The error that each purchase is expected to remove, after those before it."""
    logs = pd.Series(np.log(np.maximum(bought.factor, 1e-6)))
    before = (logs.groupby(bought.task).cumsum() - logs).to_numpy()
    return curable[bought.task] * np.exp(before) * (1 - bought.factor)


def _free_pairs(job: Job | None, market: Market) -> Ints:
    """How many more answers `available` allows each task."""
    assert market.pairs is not None
    (task, worker), workers = market.pairs, len(market.workers)
    free = market.room[worker] > 0
    if job:
        given = job.graph.task * np.int64(workers) + job.graph.worker
        free &= ~np.isin(task * workers + worker, given)
    return np.bincount(task[free], minlength=len(market.tasks))


def _buy(
    job: Job | None,
    market: Market,
    progress: Progress,
    any_worker: bool,
    least_doubt: float,
    tasks: Ints,
    each: int,
    money: float,
) -> Purchases:
    """At most so many answers for `each` of the `tasks`."""
    most = np.zeros(len(market.tasks), np.int64)
    most[tasks] = each
    if not any_worker:
        return with_workers(job, market, progress, most, money, least_doubt)
    most = most if market.pairs is None else np.minimum(most, _free_pairs(job, market))
    price = np.median(market.price) if len(market.price) else 1
    return for_anyone(progress, most, int(min(money / price + 1e-9, most.sum())), least_doubt)


def _towards(
    target: float,
    error: float,
    tasks: Ints,
    market: Market,
    progress: Progress,
    buy: Callable[[Ints, int, float], Purchases],
) -> tuple[Purchases, Ints]:
    """A step towards a target, and the tasks that were still worth answers.

    Where the error that answers cannot cure exceeds the target, the rest is cut to a fifth of it.
    """
    size, fresh = len(market.wanted), tasks[progress.answers[tasks] == 0]
    curable = progress.curable[tasks].sum() / size
    needed = size * min(error - target, curable - min(error - curable, target) / 5)
    tasks = tasks if needed > 0 else fresh
    for_fresh = (3 * len(fresh) + 1) // 2  # One answer each, and a second to check half of them.
    most = max(size, for_fresh)
    bought = buy(tasks, _MOST_FOR_A_TARGET, most * market.price.max(initial=1))
    enough = np.searchsorted(_gains(bought, progress.curable).cumsum(), _STRIDE * needed) + 1
    kept = min(max(enough, for_fresh, math.ceil(size * _LEAST_ROUND)), most)
    return Purchases(bought.task[:kept], bought.worker[:kept], bought.factor[:kept]), tasks


def _why_stop(progress: Progress, error: float, target: float | None, active: bool) -> str:
    if target is not None and error <= target:
        return f"the target of {target:g} is met"
    if active:
        return "the budget, the loads or the available workers allow no further answer"
    if target is None:
        return "more answers would change next to nothing"
    cure = "" if progress.gold >= 50 else ". About 50 random gold tasks would measure that share"
    return (
        f"the target of {target:g} cannot be shown to be met. Nearly all that is left is on tasks "
        f"that will not settle, or that may mislead the whole crowd{cure}"
    )


def next_round(
    answers: pd.DataFrame | None,
    *,
    budget: float | None = None,
    target_error: float | None = None,
    tasks: Any = None,
    load: int | None = None,
    available: pd.DataFrame | None = None,
    any_worker: bool = False,
    gold: Any = None,
    reputations: Any = None,
) -> Round:
    """Say what to buy next on a job in progress. The same input always gives the same round.

    Tasks without an answer come first, and up to a tenth of a round tries out newcomers. The rest
    goes where it removes the most doubt. Nothing is spent on a task that is settled, that has
    gold and an answer, or whose answers look like guesses.

    Parameters
    ----------
    answers
        All answers so far, as for `decode`. At the start, None or an empty frame.
    budget, target_error
        Give one. A budget is the most for *this* round, in answers, or in money if the reputations
        have a ``price``. For a target, call again after each round until ``stop`` is true.
    tasks
        The job's tasks, as for `assign`. By default, those in `answers` and `available`.
    load
        The most answers from one worker, counting those already given.
    available
        A frame of the ``task`` and ``worker`` pairs that may be asked. By default, anyone in the
        answers or the reputations may be asked anything.
    any_worker
        The platform chooses the workers, so give only ``counts``.
    gold, reputations
        As for `decode`.

    Returns
    -------
    An object that prints as advice, and has:

    - ``pairs``: a frame of ``task`` and ``worker``; empty with `any_worker`;
    - ``counts``: a frame of ``task`` and its number of further ``answers``;
    - ``settled``: how many tasks need no more answers;
    - ``expected_error``: the share of wrong labels now, by `decode`'s confidences;
    - ``stop``: whether there is nothing to buy.
    """
    if (budget is None) == (target_error is None):
        raise ValueError("give either a budget or a target error")
    target = None if target_error is None else check.positive("target_error", target_error, 1)
    job, codes = _read(answers, gold)
    market = market_of(job, tasks, load, available, reputations)
    priced = market.reputations is not None and "price" in market.reputations
    money = (check.number if priced else check.whole)("budget", budget or 0)
    if not (any_worker or len(market.workers)):
        raise ValueError("no worker is known yet: give --available, --reputations or --any-worker")
    progress, wanted = progress_of(job, codes, market), market.wanted

    fine = min(_SETTLED, (target or 1) / 4)
    settled = progress.curable[wanted] <= fine
    given_up = ~settled & (progress.hopeless[wanted] > _GIVEN_UP)
    open_tasks = wanted[~settled & ~given_up]
    error = float((progress.curable + progress.shared)[wanted].mean())
    buy = partial(_buy, job, market, progress, any_worker, np.sqrt(fine) * (1 - _GIVEN_UP))
    if target is None:
        bought = buy(open_tasks, _MOST, money)
    else:
        bought, open_tasks = _towards(target, error, open_tasks, market, progress, buy)
    order = np.lexsort((bought.worker, bought.task))
    task, worker = bought.task[order], bought.worker[order]

    asked, times = np.unique(task, return_counts=True)
    counts = pd.DataFrame({"task": market.tasks[asked], "answers": times})
    named = slice(0 if any_worker else None)
    pairs = pd.DataFrame(
        {"task": market.tasks[task[named]], "worker": market.workers[worker[named]]}
    )
    unanswered = np.count_nonzero(progress.answers[wanted[~settled]] == 0)
    backing = f"{progress.gold:,} gold task(s) back" if progress.gold else "no gold backs"
    lines = (
        f"{settled.sum():,} of {len(wanted):,} tasks are settled, {unanswered:,} have no answer, "
        f"and {given_up.sum():,} will not settle.",
        f"Expected error now: {error:.3g} ({backing} this).",
        f"Buy {len(task):,} answers on {len(asked):,} tasks, then ask again."
        if len(task)
        else f"Stop: {_why_stop(progress, error, target, bool(len(open_tasks)))}.",
    )
    return Round(pairs, counts, int(settled.sum()), error, not len(task), lines)
