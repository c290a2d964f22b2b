"""Voting. Majority gives every answer the same weight; MAP gives it its log-odds."""

import math

import numpy as np

from crowd._base.checks import Floats
from crowd._base.graph import Codes, Graph
from crowd._base.jit import kernel

TIE = 1e-9  # Scores this close are equal.


@kernel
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


@kernel
def normalise(logs: Floats, out: Floats) -> None:
    """From logarithms of weights to probabilities."""
    top, total = -math.inf, 0.0
    for value in logs:
        top = max(top, value)
    for i in range(len(logs)):
        out[i] = math.exp(logs[i] - top)
        total += out[i]
    for i in range(len(logs)):
        out[i] /= total


@kernel
def softmax(logs: Floats) -> Floats:
    """`normalise` each row."""
    out = np.empty_like(logs)
    for t in range(len(logs)):
        normalise(logs[t], out[t])
    return out
