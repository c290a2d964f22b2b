"""Learn how each worker confuses labels, by leave-one-out expectation–maximisation.

The chance that worker w says a when the truth is c is estimated as

    (n_wca + κ · base_wca) / (n_wc + κ),

where the counts n are expected counts from the worker's *other* tasks. The base has one
accuracy per worker, pulled towards the crowd's with strength ν, and spreads mistakes over
labels as the crowd does. κ = ∞ is one error rate per worker; κ = 0 is Dawid and Skene's
full matrix. Both strengths are chosen to predict each answer best from the others.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from crowd._base.checks import Floats
from crowd._base.graph import Codes, Graph
from crowd._base.jit import kernel

ONE_RATE = math.inf
_STRENGTHS = (1.0, 2.0, 4.0, 8.0, 16.0, 32.0, 64.0, 128.0, 512.0, 1e5)
_ROUNDS, _TOLERANCE = 50, 1e-4
_BLOCK = 256  # Tasks at a time, so that their likelihoods stay in the cache.
_SAMPLE = 60_000  # Answers × labels on which the strengths are chosen.


class Evidence(NamedTuple):
    graph: Graph
    label: Codes
    pair: Codes  # Numbers the (worker, label) pairs that occur.
    pairs: int
    gold: NDArray[np.int64]  # Per task; −1 if unknown.
    informative: NDArray[np.bool_]  # Tasks with gold or several answers; one shows nothing.
    past_accuracy: Floats  # Per worker, from earlier jobs,
    past_answers: Floats  # and on how many answers it rests; 0 if unknown.


class _Counts(NamedTuple):
    said: Floats  # Pairs × true labels.
    seen: Floats  # Workers × true labels.
    record: Floats  # Workers × (right answers, all answers).
    slip: Floats  # Said × true: how the crowd's mistakes on each true label fall.
    share: Floats  # Of each true label.
    accuracy: float


@kernel
def _add_up(
    evidence: Evidence, belief: Floats, said: Floats, seen: Floats, record: Floats, crowd: Floats
) -> None:
    graph, label, pair = evidence.graph, evidence.label, evidence.pair
    informative = evidence.informative
    for e in range(len(label)):
        t, w, a = graph.task[e], graph.worker[e], label[e]
        if informative[t]:
            record[w, 0] += belief[t, a]
            record[w, 1] += 1
            for c in range(belief.shape[1]):
                said[pair[e], c] += belief[t, c]
                seen[w, c] += belief[t, c]
                crowd[a, c] += belief[t, c]


def _count(evidence: Evidence, belief: Floats) -> _Counts:
    labels, workers = belief.shape[1], evidence.graph.workers
    said, seen = np.zeros((evidence.pairs, labels)), np.zeros((workers, labels))
    record, crowd = np.zeros((workers, 2)), np.zeros((labels, labels))
    _add_up(evidence, belief, said, seen, record, crowd)
    midway = (1 + 1 / labels) / 2  # Between guessing and perfection: the prior, worth 4 answers.
    accuracy = (np.trace(crowd) + 4 * midway) / (crowd.sum() + 4)
    accuracy = max(accuracy, 1.05 / labels)  # The anchor: a crowd beats chance on average.
    slip = (crowd + 1) * (1 - np.eye(labels))
    share = belief.sum(axis=0, where=evidence.informative[:, None]) + 1
    return _Counts(said, seen, record, slip / slip.sum(axis=0), share / share.sum(), accuracy)


@kernel
def _likelihoods(
    evidence: Evidence, counts: _Counts, belief: Floats, edges: Codes, kappa: float, nu: float
) -> Floats:
    """Edges × true labels: the chance of each answer, with its own task left out."""
    graph, label, pair = evidence.graph, evidence.label, evidence.pair
    informative = evidence.informative
    said, seen, record, slip = counts.said, counts.seen, counts.record, counts.slip
    labels = belief.shape[1]
    out = np.empty((len(edges), labels))
    for i, e in enumerate(edges):
        t, w, a = graph.task[e], graph.worker[e], label[e]
        own, past = 1.0 * informative[t], evidence.past_answers[w]
        expected = evidence.past_accuracy[w] if past else counts.accuracy
        right = max(record[w, 0] - own * belief[t, a], 0.0) + (nu + past) * expected
        accuracy = right / (record[w, 1] - own + nu + past)
        strength = kappa + past / labels
        for c in range(labels):
            chance = accuracy if c == a else (1 - accuracy) * slip[a, c]
            if kappa != ONE_RATE:
                mine = own * belief[t, c]
                chance = (said[pair[e], c] - mine + strength * chance) / (
                    seen[w, c] - mine + strength
                )
            out[i, c] = max(chance, 1e-12)
    return out


@kernel
def _update(
    evidence: Evidence, counts: _Counts, belief: Floats, kappa: float, nu: float
) -> tuple[float, float]:
    """Renew `belief` in place; return its mean change, and the answers' log-likelihood."""
    start, (tasks, labels) = evidence.graph.start, belief.shape
    change, fit, odds, logs = 0.0, 0.0, np.empty(labels), np.empty(labels)
    for first in range(0, tasks, _BLOCK):
        stop = min(first + _BLOCK, tasks)
        edges = np.arange(np.int64(start[first]), np.int64(start[stop])).astype(np.uint32)
        chance, i = _likelihoods(evidence, counts, belief, edges, kappa, nu), 0
        for t in range(first, stop):
            size, top = start[t + 1] - start[t], 0.0
            for c in range(labels):
                odds[c], logs[c] = counts.share[c], 0.0
            for j in range(size):
                for c in range(labels):
                    odds[c] *= chance[i, c]
                i += 1
                if size > 20 and (j % 20 == 19 or j == size - 1):  # Before it can underflow.
                    for c in range(labels):
                        odds[c], logs[c] = 1.0, logs[c] + math.log(odds[c])
            for c in range(labels):
                if 0 <= evidence.gold[t] != c:
                    odds[c], logs[c] = 0.0, -math.inf
            if size > 20:
                top = logs.max()
                for c in range(labels):
                    odds[c] = math.exp(logs[c] - top)
            total = 0.0
            for c in range(labels):
                total += odds[c]
            fit += top + math.log(total)
            for c in range(labels):
                change += abs(odds[c] / total - belief[t, c])
                belief[t, c] = odds[c] / total
    return change / (2 * tasks), fit


def _choose_strengths(
    evidence: Evidence, counts: _Counts, belief: Floats, kappa: float, nu: float
) -> tuple[float, float]:
    answers = len(evidence.label)
    sample = min(answers, max(_SAMPLE // belief.shape[1], 2000))
    edges = np.linspace(0, answers - 1, sample).astype(np.uint32)
    edges = edges[evidence.informative[evidence.graph.task[edges]]]
    others = belief[evidence.graph.task[edges]]
    others /= _likelihoods(evidence, counts, belief, edges, kappa, nu)
    others /= others.sum(axis=1, keepdims=True)

    def score(kappa: float, nu: float) -> float:
        chance = _likelihoods(evidence, counts, belief, edges, kappa, nu)
        # A faint pull towards 8, which decides when the answers are too few to.
        hyperprior = -(math.log(min(kappa, 1e5) / 8) ** 2) / 50 - math.log(nu / 8) ** 2 / 50
        return float(np.log(np.einsum("ec,ec->e", others, chance)).sum()) + hyperprior

    if kappa != ONE_RATE:
        kappa = max(_STRENGTHS, key=lambda kappa: score(kappa, nu))
    return kappa, max(_STRENGTHS, key=lambda nu: score(kappa, nu))


class Fit(NamedTuple):
    belief: Floats  # Tasks × labels.
    kappa: float
    nu: float

    def explains(self, evidence: Evidence, belief: Floats) -> float:
        """The log-likelihood of the answers if this model learns the workers from `belief`."""
        return _update(evidence, _count(evidence, belief), belief.copy(), self.kappa, self.nu)[1]


def fit_workers(evidence: Evidence, start: Floats, one_rate: bool) -> Fit:
    """Iterate from the beliefs `start` until they settle."""
    belief, kappa, nu = start.copy(), ONE_RATE if one_rate else 8.0, 8.0
    for done in range(_ROUNDS):
        counts = _count(evidence, belief)
        if done in (1, 2, 4, 8, 16):  # From round 1, beliefs are products of likelihoods.
            kappa, nu = _choose_strengths(evidence, counts, belief, kappa, nu)
        if _update(evidence, counts, belief, kappa, nu)[0] < _TOLERANCE and done > 1:
            break
    return Fit(belief, kappa, nu)
