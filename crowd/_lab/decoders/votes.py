"""Voting. Majority gives every answer the same weight, and MAP (maximum a posteriori) gives it
the log-odds of its class. The genie's weights are the log-odds of each answer's true error.
"""

import math

import numpy as np

from crowd._base.checks import Floats, Ints
from crowd._base.graph import Codes, Graph
from crowd._base.jit import kernel, subroutine
from crowd._lab.batch import Batch, graph_of

TIE = 1e-9  # Scores this close are equal.


def log_odds(error: Floats, labels: int) -> Floats:
    """The weight of an answer whose mistakes fall evenly on the other labels.

    Weights stay finite, so two workers held to be perfect cancel if they disagree.
    """
    return np.log(np.maximum(1 - error, 1e-300) * (labels - 1) / np.maximum(error, 1e-300))


@kernel
def tally(graph: Graph, label: Codes, weight: Floats, labels: int) -> Floats:
    """Tasks × labels: the total weight of the answers for each label."""
    totals = np.zeros((len(graph.start) - 1, labels))
    for e in range(len(label)):
        totals[graph.task[e], label[e]] += weight[e]
    return totals


def margins(totals: Floats) -> Floats:
    """Label 1's lead over label 0 along the last axis, and exactly zero for a tie."""
    lead = totals[..., 1] - totals[..., 0]
    return np.where(np.abs(lead) > TIE, lead, 0.0)


@kernel
def _tally_classes(batch: Batch, weight: Floats, klass: Ints, totals: Floats) -> None:
    for job in range(len(totals)):
        graph, label, hired = graph_of(batch, job), batch.label[job], batch.hired[job]
        for e in range(len(label)):
            t = graph.task[e]
            totals[job, t, label[e]] += weight[t, klass[hired[graph.worker[e]]]]


def vote_scores(batch: Batch, weight: Floats, klass: Ints) -> Floats:
    """Jobs × tasks: the weighted sum of the answers, for a weight per task and class."""
    totals = np.zeros((len(batch.workers), len(weight), 2))
    _tally_classes(batch, np.ascontiguousarray(weight), klass, totals)
    return margins(totals)


def genie_scores(batch: Batch, chance: Floats) -> Floats:
    """As `vote_scores`, given the true error behind every answer."""
    jobs, tasks = len(batch.workers), batch.start.shape[1] - 1
    cell = (np.arange(jobs)[:, None] * tasks + batch.task) * 2 + batch.label
    totals = np.bincount(cell.ravel(), log_odds(chance, 2).ravel(), jobs * tasks * 2)
    return margins(totals.reshape(jobs, tasks, 2).astype(float))


@subroutine
def normalise(logs: Floats, out: Floats) -> None:
    """From logarithms of weights to probabilities."""
    top, total = -math.inf, 0.0
    for i in range(len(logs)):
        top = max(top, logs[i])
    for i in range(len(logs)):
        out[i] = math.exp(logs[i] - top)
        total += out[i]
    for i in range(len(logs)):
        out[i] /= total


@kernel
def softmax(logs: Floats) -> Floats:
    """`normalise` each row."""
    out = np.empty(logs.shape)
    for t in range(len(logs)):
        normalise(logs[t], out[t])
    return out
