"""Voting. Majority gives every answer the same weight, and MAP (maximum a posteriori) gives it
the log-odds of its class. The genie's weights are the log-odds of each answer's true error.
"""

import numpy as np

from crowd._base.checks import Floats, Ints
from crowd._base.graph import Codes, Graph
from crowd._base.jit import kernel
from crowd._base.portable import log_each
from crowd._lab.batch import Batch

TIE = 1e-9  # Scores this close are equal.


def log_odds(error: Floats, labels: int) -> Floats:
    """The weight of an answer whose mistakes fall evenly on the other labels.

    Weights stay finite, so two workers held to be perfect cancel if they disagree.
    """
    return log_each(np.maximum(1 - error, 1e-300) * (labels - 1) / np.maximum(error, 1e-300))


@kernel
def _tally(task: Codes, label: Codes, weight: Floats, totals: Floats) -> None:
    for e in range(len(label)):
        totals[task[e], label[e]] += weight[e]


def tally(graph: Graph, label: Codes, weight: Floats, labels: int) -> Floats:
    """Tasks × labels: the total weight of the answers for each label."""
    totals = np.zeros((len(graph.start) - 1, labels))
    _tally(graph.task, label, weight, totals)
    return totals


def margins(totals: Floats) -> Floats:
    """Label 1's lead over label 0 along the last axis, and exactly zero for a tie."""
    lead = totals[..., 1] - totals[..., 0]
    return np.where(np.abs(lead) > TIE, lead, 0.0)


@kernel
def _tally_classes(batch: Batch, weight: Floats, klass: Ints, totals: Floats) -> None:
    for job in range(len(totals)):
        for e in range(batch.start[job, -1]):
            t, worker = batch.task[job, e], batch.hired[job, batch.worker[job, e]]
            totals[job, t, batch.label[job, e]] += weight[t, klass[worker]]


def vote_scores(batch: Batch, weight: Floats, klass: Ints) -> Floats:
    """Jobs × tasks: the weighted sum of the answers, for a weight per task and class."""
    totals = np.zeros((len(batch.workers), len(weight), 2))
    _tally_classes(batch, np.ascontiguousarray(weight), klass, totals)
    return margins(totals)


def genie_scores(batch: Batch, chance: Floats) -> Floats:
    """As `vote_scores`, given the true error behind every answer."""
    jobs, tasks = len(batch.workers), batch.start.shape[1] - 1
    cell = (np.arange(jobs)[:, None] * tasks + batch.task) * 2 + batch.label
    given = np.arange(cell.shape[1]) < batch.start[:, -1:]
    totals = np.bincount(cell[given], log_odds(chance[given], 2), jobs * tasks * 2)
    return margins(totals.reshape(jobs, tasks, 2).astype(float))


def softmax(logs: Floats) -> Floats:
    """From logarithms of weights to probabilities, in each row."""
    by_label = np.ascontiguousarray(logs.T)  # NumPy is slow along short rows.
    weights = np.exp(by_label - by_label.max(axis=0))
    return np.ascontiguousarray((weights / weights.sum(axis=0)).T)
