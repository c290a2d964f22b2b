"""From a frame of answers to a label and a confidence for each task."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from crowd._base import checks as check
from crowd._base.checks import Floats, Ints
from crowd._base.notes import note
from crowd._field.auto import infer
from crowd._field.job import Job, encode, positions, tie_break, with_gold
from crowd._field.reputation import checked_reputations, record, shrunk_error
from crowd._lab.decoders.lra import scores_for, worker_weights
from crowd._lab.decoders.message_passing import TOLERANCE, propagate
from crowd._lab.decoders.votes import TIE, log_odds, softmax, tally
from crowd._lab.decoders.worker_prior import worker_prior

_USUAL_HISTORY = 20  # The answers behind a reputation that does not say.


class _Known(NamedTuple):
    gold: Ints
    error: Floats  # Per worker, from earlier jobs.
    history: Floats  # The answers behind that; 0 for a newcomer.


def _known(job: Job, gold: Ints, reputations: Any) -> _Known:
    error, history = np.zeros(len(job.workers)), np.zeros(len(job.workers))
    if reputations is not None:
        table = checked_reputations(reputations)
        row = positions(table.index, job.workers)
        found = row >= 0
        if not found.all():
            note(f"{(~found).sum():,} of {len(row):,} workers are not in the reputations")
        counts = table["answers"] if "answers" in table else np.full(len(table), _USUAL_HISTORY)
        history[found] = np.maximum(check.counts("the answers column", counts), 1)[row[found]]
        error[found] = table["error"].to_numpy()[row[found]]
    return _Known(gold, error, history)


def _auto(job: Job, known: _Known) -> Floats:
    return infer(job.graph, job.label, job.choices, *known)


def _majority(job: Job, known: _Known) -> Floats:
    votes = tally(job.graph, job.label, np.ones(len(job.label)), job.choices)
    return votes / votes.sum(axis=1, keepdims=True)


def _map(job: Job, known: _Known) -> Floats:
    error = known.error
    if not known.history.all():
        error = np.where(known.history, error, shrunk_error(*record(job, known.gold, False)))
    weight = log_odds(error, job.choices)[job.graph.worker]
    return softmax(tally(job.graph, job.label, weight, job.choices))


def _lra(job: Job, known: _Known) -> Floats:
    if job.choices > 2:
        raise ValueError(
            f"lra decides between two labels, and there are {job.choices} "
            f"({', '.join(map(repr, job.labels[:5].tolist()))}): use the method auto"
        )
    # The paper's workers have equal loads. Unscaled, the vector would go to the busiest one.
    graph, scale = job.graph, 1 / np.sqrt(np.bincount(job.graph.worker))
    weights = scale * worker_weights(graph, job.label, scale, True)
    scores = scores_for(graph, job.label, weights)
    present = np.bincount(graph.task, np.abs(weights)[graph.worker])
    lead = np.clip(scores / np.maximum(present, 1e-300), -1, 1)
    shares = np.c_[1 - lead, 1 + lead] / 2
    return np.where(scores[:, None] == 0, _majority(job, known), shares)


def _message_passing(job: Job, known: _Known) -> Floats:
    error = known.error
    if not known.history.all():  # Newcomers form one class, at their average error.
        learned = shrunk_error(*record(job, known.gold, False))
        error = np.where(known.history, error, learned[known.history == 0].mean())
    averages, klass = np.unique(error.round(3), return_inverse=True)
    gold = known.gold[:, None]
    log_prior = np.where((gold < 0) | (gold == np.arange(job.choices)), 0, -np.inf)
    prior, group = worker_prior(averages[None], job.choices), np.zeros(len(gold), np.int64)
    return softmax(propagate(job.graph, job.label, log_prior, group, klass, prior, TOLERANCE))


METHODS: dict[str, Callable[[Job, _Known], Floats]] = {
    "auto": _auto,
    "majority": _majority,
    "map": _map,
    "lra": _lra,
    "message_passing": _message_passing,
}


def _winners(job: Job, support: Floats) -> Ints:
    best = support.argmax(axis=1)
    leaders = support >= support.max(axis=1, keepdims=True) - TIE
    tied = np.flatnonzero(leaders.sum(axis=1) > 1)
    if len(tied):
        row, label = np.nonzero(leaders[tied])
        order = np.lexsort((tie_break(job.tasks[tied[row]], job.labels, label), row))
        best[tied] = label[order[np.r_[np.diff(row) > 0, True]]]
    return best


def decode(
    answers: pd.DataFrame, method: str = "auto", *, gold: Any = None, reputations: Any = None
) -> pd.DataFrame:
    """Decide each task of a frame with the columns ``task``, ``worker`` and ``label``.

    Parameters
    ----------
    method : str
        ``auto``, ``majority``, ``map``, ``lra`` (two labels only) or ``message_passing``.
    gold : optional
        Known labels: a Series or dict by task, or a frame with ``task`` and one of
        ``gold``, ``truth`` and ``label``. These tasks keep them, with confidence 1.
    reputations : optional
        Errors from earlier jobs: what `reputations` returns, or a Series or dict by worker.
        ``majority`` and ``lra`` learn from neither these nor gold.

    Returns
    -------
    A frame indexed by task, with ``label`` and ``confidence``. The confidence is a model's
    probability, except for ``majority`` and ``lra``, where it is the winner's share of the
    (weighted) vote. A tie is drawn by a hash of the task and label, and shows as a
    confidence of 0.5 or less. The order of the rows makes no difference.
    """
    decoder = METHODS[check.choice("method", method, METHODS)]
    job, codes = with_gold(encode(answers), gold)
    if reputations is not None and method in ("majority", "lra"):
        note(f"the method {method} makes no use of reputations")
    support = decoder(job, _known(job, codes, reputations))[:, : len(job.labels)]
    best = np.where(codes < 0, _winners(job, support), codes)
    confidence = np.where(codes < 0, support[np.arange(len(best)), best], 1.0)
    return pd.DataFrame({"label": job.labels[best], "confidence": confidence}, index=job.tasks)
