"""From a frame of answers to a label and a confidence for each task."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from crowd._base import checks as check
from crowd._base.checks import Floats, Ints
from crowd._base.notes import note
from crowd._field.error_rates import by_agreement, shrunk_error
from crowd._field.findings import expected_mistakes, note_oddities
from crowd._field.inference.auto import infer
from crowd._field.inference.evidence import Known
from crowd._field.job import Job, encode, positions, tie_break, with_gold
from crowd._field.reputation import checked_reputations, history_of
from crowd._lab.decoders.lra import scores_for, worker_weights
from crowd._lab.decoders.message_passing import NOT_WANTED, TOLERANCE, propagate
from crowd._lab.decoders.votes import TIE, log_odds, softmax, tally
from crowd._lab.decoders.worker_prior import worker_prior


def what_is_known(job: Job, gold: Ints, reputations: Any) -> Known:
    error, history = np.zeros(len(job.workers)), np.zeros(len(job.workers))
    if reputations is not None:
        table = checked_reputations(reputations)
        row = positions(table.index, job.workers)
        found = row >= 0
        if not found.all():
            note(f"{(~found).sum():,} of {len(row):,} workers are not in the reputations")
        history[found] = history_of(table)[row[found]]
        error[found] = table["error"].to_numpy()[row[found]]
    return Known(gold, error, history)


def _learned_errors(job: Job, gold: Ints) -> Floats:
    """Each worker's error by agreement, or the crowd's where only votes can be trusted."""
    found = infer(job.graph, job.label, job.choices, Known.gold_only(gold, len(job.workers)))
    if found.by_votes:
        return np.full(len(job.workers), 1 - found.agreement.accuracy(job.choices))
    return shrunk_error(*by_agreement(job, gold, found))


def _majority(job: Job, known: Known) -> Floats:
    votes = tally(job.graph, job.label, np.ones(len(job.label)), job.choices)
    return votes / votes.sum(axis=1, keepdims=True)


def _map(job: Job, known: Known) -> Floats:
    error = known.error
    if not known.history.all():
        error = np.where(known.history, error, _learned_errors(job, known.gold))
    weight = log_odds(error, job.choices)[job.graph.worker]
    return softmax(tally(job.graph, job.label, weight, job.choices))


def _lra(job: Job, known: Known) -> Floats:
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


def _message_passing(job: Job, known: Known) -> Floats:
    error = known.error
    if not known.history.all():  # Newcomers form one class, at their average error.
        learned = _learned_errors(job, known.gold)
        error = np.where(known.history, error, learned[known.history == 0].mean())
    averages, klass = np.unique(error.round(3), return_inverse=True)
    gold = known.gold[:, None]
    log_prior = np.where((gold < 0) | (gold == np.arange(job.choices)), 0, -np.inf)
    prior, group = worker_prior(averages[None], job.choices), np.zeros(len(gold), np.int64)
    return softmax(
        propagate(job.graph, job.label, log_prior, group, klass, prior, TOLERANCE, NOT_WANTED)
    )


_PLAIN_METHODS: dict[str, Callable[[Job, Known], Floats]] = {
    "majority": _majority,
    "map": _map,
    "lra": _lra,
    "message_passing": _message_passing,
}
METHODS = ("auto", *_PLAIN_METHODS)


def _winners(job: Job, support: Floats) -> Ints:
    best = support.argmax(axis=1)
    leaders = support >= support.max(axis=1, keepdims=True) - TIE
    tied = np.flatnonzero(leaders.sum(axis=1) > 1)
    if len(tied):
        row, label = np.nonzero(leaders[tied])
        order = np.lexsort((tie_break(job.tasks[tied[row]], job.labels, label), row))
        best[tied] = label[order[np.r_[np.diff(row) > 0, True]]]
    return best


def _table(job: Job, gold: Ints, support: Floats, eligible: Floats) -> pd.DataFrame:
    best = np.where(gold < 0, _winners(job, eligible[:, : len(job.labels)]), gold)
    confidence = np.where(gold < 0, support[np.arange(len(best)), best], 1.0)
    return pd.DataFrame({"label": job.labels[best], "confidence": confidence}, index=job.tasks)


def labels_from(job: Job, gold: Ints, probability: Floats) -> pd.DataFrame:
    """`auto`'s decisions. A label that nobody gave must be likelier than all others together."""
    eligible = probability > 0.5
    eligible[job.graph.task, job.label] = True
    return _table(job, gold, probability, probability * eligible)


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
    A frame indexed by task, with ``label`` and ``confidence``. For ``auto``, the confidence is
    a probability that allows for shared mistakes, and that gold calibrates. For ``map`` and
    ``message_passing`` it takes mistakes as independent, and for ``majority`` and ``lra`` it is
    the winner's share of the (weighted) vote. A tie is drawn by a hash of the task and label,
    and shows as a confidence of 0.5 or less. The order of the rows makes no difference.

    With ``auto``, the frame's ``attrs`` hold ``expected_wrong``, the number of labels expected
    to be wrong; its 90% range ``low`` and ``high``; and a ``summary`` in words.
    """
    method = check.choice("method", method, METHODS)
    job, codes = with_gold(encode(answers), gold)
    if reputations is not None and method in ("majority", "lra"):
        note(f"the method {method} makes no use of reputations")
    known = what_is_known(job, codes, reputations)
    if method != "auto":
        support = _PLAIN_METHODS[method](job, known)
        return _table(job, codes, support, support)
    found = infer(job.graph, job.label, job.choices, known)
    note_oddities(job, found)
    labels = labels_from(job, codes, found.probability)
    labels.attrs = expected_mistakes(found, codes, labels["confidence"].to_numpy())
    return labels
