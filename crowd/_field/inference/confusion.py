"""Learn how each worker confuses labels, by leave-one-out expectation–maximisation.

The chance that worker w says a when the truth is c is estimated as

    (n_wca + κ · base_wca) / (n_wc + κ),

where the counts n are expected counts from the worker's *other* tasks. The base has one
accuracy per worker, pulled towards the crowd's with strength ν, and spreads mistakes over
labels as the crowd does. κ = ∞ is one error rate per worker; κ = 0 is Dawid and Skene's
full matrix. Both strengths are chosen to predict each answer best from the others.

Where answers say little, the likelihood is nearly flat, and the iteration would drift along it
to any labels at all. So the counts take a share 1/√T of each belief from the votes. That anchor
outweighs sampling noise, and vanishes beside real evidence. Ratings on a scale can still slide
to their neighbours' names, and are then fitted again with a firm anchor.
"""

import math
from typing import NamedTuple

import numpy as np

from crowd._base.checks import Floats
from crowd._base.graph import Codes
from crowd._base.jit import kernel
from crowd._field.inference.evidence import Evidence, votes, with_gold

_STRENGTHS = (1.0, 2.0, 4.0, 8.0, 16.0, 32.0, 64.0, 128.0, 512.0, 1e5)
_ROUNDS, _TOLERANCE = 50, 1e-4
_FIRM_ANCHOR = 0.4
_ADRIFT = 0.1  # Of the tasks.
_BLOCK = 256  # Tasks at a time, so that their likelihoods stay in the cache.
_SAMPLE = 60_000  # Answers × labels on which the strengths are chosen.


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
            mine = own * belief[t, c]
            chance = (said[pair[e], c] - mine + strength * chance) / (seen[w, c] - mine + strength)
            out[i, c] = max(chance, 1e-12)
    return out


@kernel
def _update(
    evidence: Evidence,
    counts: _Counts,
    counted: Floats,
    kappa: float,
    nu: float,
    belief: Floats,
    fit: Floats,
) -> float:
    """Renew `belief` from the `counts` of the beliefs `counted`; return its mean change.

    Unless it is empty, `fit` gets the log-likelihood of each task's answers and gold.
    """
    start, (tasks, labels) = evidence.graph.start, belief.shape
    change, odds, logs = 0.0, np.empty(labels), np.empty(labels)
    for first in range(0, tasks, _BLOCK):
        stop = min(first + _BLOCK, tasks)
        edges = np.arange(np.int64(start[first]), np.int64(start[stop])).astype(np.uint32)
        chance, i = _likelihoods(evidence, counts, counted, edges, kappa, nu), 0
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
            if size > 20:
                top = logs.max()
                for c in range(labels):
                    odds[c] = math.exp(max(logs[c] - top, -700.0))
            total = 0.0
            for c in range(labels):
                total += odds[c]
            if len(fit):
                fit[t] = top + math.log(total if evidence.gold[t] < 0 else odds[evidence.gold[t]])
            for c in range(labels):
                change += abs(odds[c] / total - belief[t, c])
                belief[t, c] = odds[c] / total
    return change / (2 * tasks)


def _choose_strengths(
    evidence: Evidence, counts: _Counts, counted: Floats, belief: Floats, kappa: float, nu: float
) -> tuple[float, float]:
    answers = len(evidence.label)
    sample = min(answers, max(_SAMPLE // belief.shape[1], 2000))
    edges = np.linspace(0, answers - 1, sample).astype(np.uint32)
    edges = edges[evidence.informative[evidence.graph.task[edges]]]
    task = evidence.graph.task[edges]
    others = with_gold(belief[task], evidence.gold[task])
    others /= _likelihoods(evidence, counts, counted, edges, kappa, nu)
    others /= others.sum(axis=1, keepdims=True)

    def score(kappa: float, nu: float) -> float:
        chance = _likelihoods(evidence, counts, counted, edges, kappa, nu)
        # A faint pull towards 8, which decides when the answers are too few to.
        hyperprior = -(math.log(kappa / 8) ** 2) / 50 - math.log(nu / 8) ** 2 / 50
        return float(np.log(np.einsum("ec,ec->e", others, chance)).sum()) + hyperprior

    kappa = max(_STRENGTHS, key=lambda kappa: score(kappa, nu))
    return kappa, max(_STRENGTHS, key=lambda nu: score(kappa, nu))


class Fit(NamedTuple):
    belief: Floats  # Tasks × labels, each blind to its task's own gold.
    kappa: float
    nu: float
    adrift: bool = False

    def explains(self, evidence: Evidence, belief: Floats) -> Floats:
        """Each task's log-likelihood, if this model learns the workers from `belief`."""
        counted, fit = with_gold(belief.copy(), evidence.gold), np.empty(len(belief))
        counts = _count(evidence, counted)
        _update(evidence, counts, counted, self.kappa, self.nu, belief.copy(), fit)
        return fit


def _iterate(evidence: Evidence, start: Floats, anchor: float) -> Fit:
    belief, counted, kappa, nu = start.copy(), start.copy(), 8.0, 8.0
    anchored, gold = anchor * start, np.flatnonzero(evidence.gold >= 0)
    for done in range(_ROUNDS):
        counts = _count(evidence, counted)
        if done in (1, 2, 4, 8, 16):  # From round 1, beliefs are products of likelihoods.
            kappa, nu = _choose_strengths(evidence, counts, counted, belief, kappa, nu)
        change = _update(evidence, counts, counted, kappa, nu, belief, np.empty(0))
        if change < _TOLERANCE and done > 1:
            break
        np.multiply(belief, 1 - anchor, out=counted)
        counted += anchored
        counted[gold] = start[gold]
    return Fit(belief, kappa, nu)


def _adrift(evidence: Evidence, belief: Floats) -> bool:
    """Do the beliefs overrule many clear majorities? With two labels, that is only a bias."""
    if belief.shape[1] == 2:
        return False
    counts = votes(evidence)
    overruled = counts[np.arange(len(counts)), belief.argmax(axis=1)] < counts.max(axis=1)
    return bool(overruled[evidence.informative].sum() > _ADRIFT * evidence.informative.sum())


def fit_confusions(evidence: Evidence, start: Floats) -> Fit:
    """Iterate from the beliefs `start` until they settle."""
    anchor = 1 / math.sqrt(max(evidence.informative.sum(), 1))
    fit = _iterate(evidence, start, min(anchor, _FIRM_ANCHOR))
    if _adrift(evidence, fit.belief):
        return _iterate(evidence, start, _FIRM_ANCHOR)._replace(adrift=True)
    return fit
