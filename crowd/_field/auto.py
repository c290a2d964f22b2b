"""The default decoder for real answers: learned confusions, hedged when they may mislead.

The model of `confusion` contains one error rate per worker as a special case and chooses
how far to leave it. If workers err independently, nothing better is on offer. If they
err together, it can take their shared habits for the truth, and fit the answers all the
better for it. Then likelihood cannot judge between the two models, and their beliefs are
averaged, unless the simpler one explains the answers worse than plain votes do.
"""

import numpy as np

from crowd._base.checks import Floats, Ints
from crowd._base.graph import Codes, Graph
from crowd._field.confusion import Evidence, fit_workers
from crowd._field.limits import MAX_CELLS
from crowd._lab.decoders.votes import log_odds, softmax, tally

_SIGNIFICANT = 3.0  # Standard errors.
_SAMPLE = 2_000_000  # Pairs of answers × labels in the test of independence.


def _vote_shares(evidence: Evidence, labels: int) -> Floats:
    votes = tally(evidence.graph, evidence.label, np.ones(len(evidence.label)), labels)
    return _with_gold(votes / votes.sum(axis=1, keepdims=True), evidence.gold)


def _with_gold(belief: Floats, gold: Ints) -> Floats:
    known = np.flatnonzero(gold >= 0)
    belief[known] = 0
    belief[known, gold[known]] = 1
    return belief


def _first_belief(evidence: Evidence, labels: int) -> Floats:
    """Plain votes; or weighted ones, if gold or history says something about the workers."""
    graph, label, gold = evidence.graph, evidence.label, evidence.gold
    if not (evidence.past_answers.any() or (gold >= 0).any()):
        return _vote_shares(evidence, labels)
    checked = np.flatnonzero((gold >= 0)[graph.task])
    worker, correct = graph.worker[checked], label[checked] == gold[graph.task[checked]]
    right = np.bincount(worker, correct, graph.workers) + 2 * (1 + 1 / labels)
    answers = np.bincount(worker, minlength=graph.workers) + 4 + evidence.past_answers
    error = 1 - (right + evidence.past_answers * evidence.past_accuracy) / answers
    totals = tally(graph, label, log_odds(error, labels)[graph.worker], labels)
    return _with_gold(softmax(totals), gold)


def _err_together(evidence: Evidence, belief: Floats) -> bool:
    """Given the truth, are two workers on a task right together more often than by chance?"""
    (_, task, worker, workers), label, labels = evidence.graph, evidence.label, belief.shape[1]
    cell = worker.astype(np.int64) * labels + label
    right = np.bincount(cell, belief[task, label], workers * labels).reshape(workers, labels)
    seen = np.column_stack([np.bincount(worker, column[task], workers) for column in belief.T])
    hit_rate = right / np.maximum(seen, 1e-9)
    first = np.flatnonzero(task[1:] == task[:-1])
    first = first[:: len(first) * labels // _SAMPLE + 1]
    a, b = (np.eye(labels)[label[e]] - hit_rate[worker[e]] for e in (first, first + 1))
    together = (belief[task[first]] * a * b).sum(axis=1)
    return bool(together.sum() > _SIGNIFICANT * np.sqrt(together @ together))


def infer(
    graph: Graph, label: Codes, labels: int, gold: Ints, past_error: Floats, past_answers: Floats
) -> Floats:
    """Tasks × labels: the probability of each label. `gold` is −1 where unknown."""
    pair, pairs = graph.worker * np.uint32(labels) + label, graph.workers * labels
    if pairs > len(label):
        used, index = np.unique(pair, return_inverse=True)
        pair, pairs = index.astype(np.uint32), len(used)
    informative = (np.diff(graph.start) > 1) | (gold >= 0)
    evidence = Evidence(graph, label, pair, pairs, gold, informative, 1 - past_error, past_answers)
    start = _first_belief(evidence, labels)
    if pairs * labels > MAX_CELLS:
        return fit_workers(evidence._replace(pair=0 * pair, pairs=1), start, one_rate=True).belief
    full = fit_workers(evidence, start, one_rate=False)
    if not _err_together(evidence, full.belief):
        return full.belief
    simple = fit_workers(evidence, start, one_rate=True).belief
    if full.explains(evidence, simple) < full.explains(evidence, _vote_shares(evidence, labels)):
        return full.belief
    return (full.belief + simple) / 2
