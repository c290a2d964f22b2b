"""A model of shared mistakes: some tasks have a decoy, a label that draws those who don't know.

Worker w knows the truth with chance s_w. Otherwise they follow, with equal chances, their own
habit h_w or the task's decoy. With truth c and decoy d,

    P(w says a) = s_w [a = c] + (1 − s_w) ([a = d] + h_w(a)) / 2.

Half the tasks have no decoy, and there the crowd's habit stands in for [a = d]. A task whose
decoy is its truth is easy, and one with another decoy is hard. So a label is believed for the
skill of those who give it, more than for their number. The sum over c and d is exact and takes
time linear in the labels. Skills and habits are learned from each worker's *other* tasks.
"""

import math
from typing import NamedTuple

import numpy as np

from crowd._base.checks import Floats
from crowd._base.graph import Codes
from crowd._base.jit import kernel, subroutine
from crowd._field.inference.evidence import Evidence

_SKILL_PRIOR, _HABIT_PRIOR = 4.0, 2.0  # In answers: the pull towards the crowd's.
_WORK, _TOLERANCE = 10**7, 3e-4  # Answers × rounds: small jobs may take up to 200 rounds.
_LARGEST_LOG = 600.0

# The parts that a label can play in a task with a decoy, and in one without.
_TRUTH, _DECOY, _BOTH, _FALSE, _TRUE = range(5)


class _Sources(NamedTuple):
    """Per answer, the chance that it came from knowledge, and from the worker's habit."""

    knew: Floats
    habit: Floats


@kernel
def _chances(
    evidence: Evidence, sources: _Sources, usual: Floats, own_habits: bool
) -> tuple[Floats, Floats]:
    """Per answer, from the worker's other tasks: their skill, and their habit of that label."""
    graph, label, pair = evidence.graph, evidence.label, evidence.pair
    answers, knew = np.zeros(graph.workers), np.zeros(graph.workers)
    habitual, said = np.zeros(graph.workers), np.zeros(evidence.pairs)
    for e in range(len(label)):
        w = graph.worker[e]
        answers[w] += evidence.informative[graph.task[e]]
        knew[w] += sources.knew[e]
        habitual[w] += sources.habit[e]
        said[pair[e]] += sources.habit[e]
    crowd, luck = (knew.sum() + 2) / (answers.sum() + 4), (usual * usual).sum()
    skill, habit = np.empty(len(label)), np.empty(len(label))
    for e in range(len(label)):
        w, past = graph.worker[e], evidence.past_answers[graph.worker[e]]
        expected = max(evidence.past_accuracy[w] - luck, 0.0) / (1 - luck) if past else crowd
        others = answers[w] - evidence.informative[graph.task[e]]
        known = knew[w] - sources.knew[e] + (_SKILL_PRIOR + past) * expected
        skill[e] = min(max(known / (others + _SKILL_PRIOR + past), 1e-4), 0.999)
        habit[e] = usual[label[e]]
        if own_habits:
            times = max(said[pair[e]] - sources.habit[e], 0.0) + _HABIT_PRIOR * habit[e]
            habit[e] = times / (habitual[w] - sources.habit[e] + _HABIT_PRIOR)
    return skill, habit


@subroutine
def _all_but_one(values: Floats, row: int, out: Floats) -> None:
    """The sum of a row's other values, without the cancellation of a subtraction."""
    total = 0.0
    for i in range(values.shape[1]):
        out[row, i] = total
        total += values[row, i]
    total = 0.0
    for i in range(values.shape[1] - 1, -1, -1):
        out[row, i] += total
        total += values[row, i]


@subroutine
def _likelihoods(label: Codes, skill: Floats, habit: Floats, usual: Floats, out: Floats) -> None:
    """Parts × labels: how much likelier one task's answers are than if the label played none."""
    long = len(label) > 20  # The products could overflow, so their logarithms are summed.
    for part in range(5):
        for a in range(len(usual)):
            out[part, a] = 0.0 if long else 1.0
    for e in range(len(label)):
        a, follows = label[e], 1 / habit[e]
        knows, strays = 2 * skill[e] / (1 - skill[e]) * follows, usual[a] * follows
        for part, extra in enumerate((knows, follows, knows + follows, strays, knows + strays)):
            if long:
                out[part, a] += math.log(1 + extra)
            else:
                out[part, a] *= 1 + extra
    if long:  # Beyond the range of a float, beliefs are all but certain at any scale.
        scale = min(1.0, _LARGEST_LOG / out[_BOTH].sum())
        for part in range(5):
            for a in range(len(usual)):
                out[part, a] = math.exp(scale * out[part, a])


@subroutine
def _posterior(
    like: Floats, prior: Floats, usual: Floats, gold: int, others: Floats, out: Floats
) -> None:
    """Parts × labels: the chance that each label plays each part. `others` is scratch space."""
    labels, all_false = len(usual), 1.0
    for a in range(labels):
        allowed = prior[a] * (gold < 0 or gold == a)
        out[_TRUTH, a] = allowed * like[_TRUTH, a]
        out[_DECOY, a] = usual[a] * like[_DECOY, a]
        out[_BOTH, a] = allowed * usual[a] * like[_BOTH, a]
        out[_TRUE, a] = allowed * like[_TRUE, a] / like[_FALSE, a]
        all_false *= like[_FALSE, a]
    _all_but_one(out, _TRUTH, others)
    _all_but_one(out, _DECOY, others)
    with_decoy = without = 0.0
    for a in range(labels):
        out[_TRUTH, a] *= others[_DECOY, a]
        out[_DECOY, a] *= others[_TRUTH, a]
        out[_TRUE, a] *= all_false
        with_decoy += out[_TRUTH, a] + out[_BOTH, a]
        without += out[_TRUE, a]
    scale = 1 / (with_decoy + without)
    for a in range(labels):
        out[_FALSE, a] = without - out[_TRUE, a]
        for part in range(5):
            out[part, a] *= scale


@kernel
def _update(
    evidence: Evidence, skill: Floats, habit: Floats, usual: Floats, sources: _Sources, out: Floats
) -> float:
    """Renew the beliefs in `out` and the `sources`; return the beliefs' mean change.

    A task's gold goes into its sources, but not into its belief.
    """
    start, label, labels = evidence.graph.start, evidence.label, len(usual)
    like, chance, others = np.empty((5, labels)), np.empty((5, labels)), np.empty((2, labels))
    change = 0.0
    for t in range(len(out)):
        first, stop = np.int64(start[t]), np.int64(start[t + 1])
        _likelihoods(label[first:stop], skill[first:stop], habit[first:stop], usual, like)
        _posterior(like, evidence.share, usual, -1, others, chance)
        for a in range(labels):
            belief = chance[_TRUTH, a] + chance[_BOTH, a] + chance[_TRUE, a]
            change += abs(belief - out[t, a])
            out[t, a] = belief
        if evidence.gold[t] >= 0:
            _posterior(like, evidence.share, usual, evidence.gold[t], others, chance)
        if not evidence.informative[t]:
            continue
        for e in range(first, stop):
            a, own, knows = label[e], habit[e], 2 * skill[e] / (1 - skill[e])
            knew = chance[_TRUTH, a] / (own + knows) + chance[_BOTH, a] / (own + knows + 1)
            knew += chance[_TRUE, a] / (own + knows + usual[a])
            followed = chance[_DECOY, a] / (own + 1) + chance[_BOTH, a] / (own + knows + 1)
            followed += usual[a] * chance[_TRUE, a] / (own + knows + usual[a])
            followed += usual[a] * chance[_FALSE, a] / (own + usual[a])
            sources.knew[e] = knows * knew
            sources.habit[e] = max(1 - knows * knew - followed, 0.0)
    return change / (2 * len(out))


def fit_decoys(evidence: Evidence, start: Floats, biased: bool) -> Floats:
    """Tasks × labels: beliefs, each blind to its task's own gold.

    Unless workers may be `biased`, every habit and every decoy is equally likely.
    """
    task, label, labels = evidence.graph.task, evidence.label, len(evidence.share)
    usual = evidence.share if biased else np.full(labels, 1 / labels)
    counted = evidence.informative[task]
    knew = counted * start[task, label] * 2 / 3
    sources, belief = _Sources(knew, (counted - knew) / 2), start.copy()
    for _ in range(min(max(_WORK // len(label), 20), 200)):
        skill, habit = _chances(evidence, sources, usual, biased)
        if _update(evidence, skill, habit, usual, sources, belief) < _TOLERANCE:
            break
    return belief
