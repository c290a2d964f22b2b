"""Choose a round: first answers for new tasks, a trial for newcomers, then the most doubt."""

from typing import NamedTuple

import numpy as np
from scipy.special import expit, logit

from crowd._base.checks import Floats, Ints
from crowd._field.job import Job
from crowd._field.limits import MAX_ANSWERS
from crowd._field.live.market import Market
from crowd._field.live.progress import CROWD_PRIOR, USUAL_ERROR, Progress
from crowd._lab.adaptive.buying import Ledger, Needs, Offers, buy, doubt_factor

_TRIAL, _TRIAL_SHARE = 3, 0.1  # Answers for a newcomer, and the most of a round that they get.
_SLACK = 0.1
_SHAKE = 0.1  # Standard errors.
_GROUPS, _MOST_OFFERS = 64, 100_000  # Tasks of a group share their draws.


class Purchases(NamedTuple):
    """In the order of their worth."""

    task: Ints
    worker: Ints  # −1 for anyone.
    factor: Floats  # What each is expected to multiply its task's doubt by.


def _ledger(job: Job | None, market: Market, space: int) -> tuple[Ledger, int]:
    size, latest = len(job.label) if job else 0, np.full(len(market.tasks), -1)
    task, worker, earlier = np.zeros((3, size + space), np.int64)
    if job:
        start = job.graph.start.astype(np.int64)
        task[:size], worker[:size], earlier[:size] = (
            job.graph.task,
            job.graph.worker,
            np.arange(size) - 1,
        )
        earlier[start[:-1]], latest[: len(start) - 1] = -1, start[1:] - 1
    return Ledger(task, worker, earlier, latest, market.room.copy()), size


def _offers(market: Market, progress: Progress) -> tuple[Offers, Ints]:
    """The offers, and each task's group of them.

    Each offer shakes the worker's error a little, the more the shorter their record. Workers who
    always met the same partners could not be told apart by agreement. The draws are fixed by the
    number of answers so far.
    """
    tasks, workers = len(market.tasks), len(market.workers)
    groups = (
        tasks if market.pairs else int(np.clip(_MOST_OFFERS // workers, 1, min(tasks, _GROUPS)))
    )
    group, worker = market.pairs or np.indices((groups, workers)).reshape(2, -1)
    error = progress.error.clip(1e-4, 1 - 1e-4)
    spread = np.minimum(1 / np.sqrt(error * (1 - error) * (progress.record + CROWD_PRIOR)), 1)
    luck = np.random.default_rng(progress.answers.sum()).standard_normal(len(worker))
    factor = doubt_factor(
        expit(logit(error)[worker] + _SHAKE * spread[worker] * luck), progress.labels
    )
    return Offers.of(group, worker, factor, market.price, groups), np.arange(tasks) % groups


def _doubt(progress: Progress) -> Floats:
    error = np.minimum(progress.curable, 0.5)
    return np.sqrt(error * (1 - error)) * (1 - progress.hopeless)


def with_workers(
    job: Job | None, market: Market, progress: Progress, most: Ints, money: float, least: float
) -> Purchases:
    """`most` answers for each task, until its doubt is `least`."""
    space = min(int(money / market.price.min()) + 1, most.sum(), market.room.sum(), MAX_ANSWERS)
    (ledger, first), doubt, most = _ledger(job, market, space), _doubt(progress), most.copy()
    (offers, group), size, error = _offers(market, progress), first, progress.error

    def spend(limit: Ints, share: float, room: Ints) -> None:
        nonlocal size
        before, left = size, money - market.price[ledger.worker[first:size]].sum()
        needs, within = Needs(group, doubt, np.minimum(limit, most), least, _SLACK), room.copy()
        size = buy(ledger._replace(room=within), size, needs, offers, share * left, 0)
        np.subtract.at(most, ledger.task[before:size], 1)
        np.subtract.at(ledger.room, ledger.worker[before:size], 1)

    spend(1 * (progress.answers == 0), 1, ledger.room)
    given = np.bincount(ledger.worker[:size], minlength=len(error))
    trial = np.clip(_TRIAL - np.maximum(progress.record, given).astype(np.int64), 0, ledger.room)
    if trial.any():
        spend(np.ones_like(most), _TRIAL_SHARE, trial)
    spend(most, 1, ledger.room)
    task, worker = ledger.task[first:size], ledger.worker[first:size]
    return Purchases(task, worker, doubt_factor(error, progress.labels)[worker])


def for_anyone(progress: Progress, most: Ints, answers: int, least: float) -> Purchases:
    """As `with_workers`, if each answer comes from the crowd's average worker."""
    weight = progress.record + 1
    error = weight @ progress.error / weight.sum() if len(weight) else USUAL_ERROR
    factor = min(float(doubt_factor(np.array(error), progress.labels)), 0.99)
    doubt = np.maximum(_doubt(progress), 1e-300)
    useful = np.ceil(np.log(least / doubt) / np.log(max(factor, 1e-6))).clip(0, most)
    useful = np.minimum(useful, answers).astype(np.int64)
    task = np.repeat(np.arange(len(doubt)), useful)
    nth = np.arange(len(task)) - np.repeat(useful.cumsum() - useful, useful)
    worth = np.where(progress.answers[task] + nth == 0, np.inf, doubt[task] * factor**nth)
    best = worth >= (np.partition(worth, -answers)[-answers] if 0 < answers < len(worth) else 0)
    task = task[best][np.argsort(-worth[best], kind="stable")[:answers]]
    return Purchases(task, np.full(len(task), -1), np.full(len(task), factor))
