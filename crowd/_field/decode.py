"""From a frame of answers to a label and a confidence for each task."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from crowd._base import checks as check
from crowd._base.checks import Floats, Ints
from crowd._base.notes import note
from crowd._field.findings import expected_mistakes, note_a_scale, note_oddities
from crowd._field.inference import evidence
from crowd._field.inference.auto import infer
from crowd._field.inference.evidence import Known
from crowd._field.job import Job, encode, positions, tie_break, with_gold
from crowd._field.methods import paper
from crowd._field.methods.custom import own_decoder
from crowd._field.methods.dawid_skene import dawid_skene
from crowd._field.methods.rating import rate
from crowd._field.reputation import checked_reputations, history_of
from crowd._lab.decoders.custom import DecoderFunction
from crowd._lab.decoders.votes import TIE

_PLAIN_METHODS: dict[str, Callable[[Job, Known], Floats]] = {
    "majority": paper.majority,
    "map": paper.map_rule,
    "lra": paper.lra,
    "message_passing": paper.message_passing,
    "dawid_skene": dawid_skene,
}
METHODS = ("auto", *_PLAIN_METHODS)  # Those for labels.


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


def _winners(job: Job, support: Floats) -> Ints:
    best = support.argmax(axis=1)
    leaders = support >= support.max(axis=1, keepdims=True) - TIE
    tied = np.flatnonzero(leaders.sum(axis=1) > 1)
    if len(tied):
        row, label = np.nonzero(leaders[tied])
        order = np.lexsort((tie_break(job.tasks[tied[row]], job.labels, label), row))
        best[tied] = label[order[np.r_[np.diff(row) > 0, True]]]
    return best


def labels_from(job: Job, gold: Ints, support: Floats) -> pd.DataFrame:
    best = np.where(gold < 0, _winners(job, support[:, : len(job.labels)]), gold)
    confidence = np.where(gold < 0, support[np.arange(len(best)), best], 1.0)
    return pd.DataFrame({"label": job.labels[best], "confidence": confidence}, index=job.tasks)


def among_given(job: Job, probability: Floats) -> Floats:
    """Without the labels that nobody gave a task. `auto` lets those tie, but never win."""
    given = np.zeros(probability.shape)
    given[job.graph.task, job.label] = probability[job.graph.task, job.label]
    return given


def _probabilities(job: Job, gold: Ints, support: Floats) -> pd.DataFrame:
    """A column for each label, under its own name unless the table has that name already."""
    names, taken = job.labels.tolist(), {"task", "label", "confidence"}
    for clash in sorted(taken & set(names)):
        other = f"p({clash})"
        while other in names:
            other = f"p({other})"
        names[names.index(clash)] = other
        note(f"the probabilities of the label {clash!r} are in the column {other!r}")
    return pd.DataFrame(evidence.with_gold(support, gold)[:, : len(names)], job.tasks, names)


def decode(
    answers: pd.DataFrame,
    method: str | DecoderFunction = "auto",
    *,
    gold: Any = None,
    reputations: Any = None,
    probabilities: bool = False,
) -> pd.DataFrame:
    """Decide each task of a frame with the columns ``task``, ``worker`` and ``label``.

    Parameters
    ----------
    method : str or function
        ``auto``, ``majority``, ``map``, ``lra`` (two labels only), ``message_passing`` or
        ``dawid_skene``; or ``rating``, for numbers on a scale. Or, for two labels, your own
        decoder as in `simulate`. The label that sorts last is +1. The scenario has the errors
        that ``map`` would use, up to 0.5, and the best workers come first. The confidence takes
        your score as log-odds, so it is a probability only if that is what you return.
    gold : optional
        Known labels: a Series or dict by task, or a frame with ``task`` and one of
        ``gold``, ``truth`` and ``label``. These tasks keep them, with confidence 1.
    reputations : optional
        Errors from earlier jobs: what `reputations` returns, or a Series or dict by worker.
        ``majority``, ``lra`` and ``rating`` learn from neither these nor gold, and
        ``dawid_skene`` only from gold.
    probabilities : bool
        Add a column for each label, named after it, with what its confidence would be.

    Returns
    -------
    A frame indexed by task, with ``label`` and ``confidence``. For ``auto``, the confidence is
    a probability that allows for shared mistakes, and that gold calibrates. For ``map``,
    ``message_passing`` and ``dawid_skene`` it takes mistakes as independent, and for ``majority``
    and ``lra`` it is the winner's share of the (weighted) vote. A tie is drawn by a hash of the
    task and label, and shows as a confidence of 0.5 or less. The order of the rows makes no
    difference.

    With ``auto``, the frame's ``attrs`` hold ``expected_wrong``, the number of labels expected
    to be wrong (NaN if nothing can show it); its 90% range ``low`` and ``high``; the
    ``agreement``, as Krippendorff's α; and a ``summary`` in words.

    With ``rating``, the columns are ``label``, a number, and ``low`` and ``high``: a 95%
    interval for the score that many more such raters would give. It does not cover a bias that
    they all share.
    """
    if not callable(method):
        check.choice("method", method, (*METHODS, "rating"))
    if reputations is not None and method in ("majority", "lra", "dawid_skene", "rating"):
        note(f"the method {method} makes no use of reputations")
    if method == "rating":
        if probabilities:
            raise ValueError("ratings have an interval and no probabilities: use the method auto")
        return rate(answers, gold)
    job, codes = with_gold(encode(answers), gold)
    known = what_is_known(job, codes, reputations)
    found = infer(job.graph, job.label, job.choices, known) if method == "auto" else None
    if callable(method):
        support = own_decoder(method, job, known)
    else:
        support = found.probability if found else _PLAIN_METHODS[method](job, known)
    labels = labels_from(job, codes, among_given(job, support) if found else support)
    if probabilities:
        labels = pd.concat([labels, _probabilities(job, codes, support)], axis=1)
    if found:
        note_oddities(found, note_a_scale(job))
        labels.attrs = expected_mistakes(found, known)
    return labels
