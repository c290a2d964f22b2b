"""Belief propagation between tasks, workers, and the unknowns of the whole crowd.

A task tells each of its workers how likely their answer is to be right, going by everyone
else. A worker tells each task how much their answer should weigh, going by their other
tasks. The first weights are the MAP rule's. The derivation is this project's own.
"""

import math

import numpy as np

from crowd._base.checks import Floats, Ints
from crowd._base.graph import Codes, Graph, group_by
from crowd._base.jit import kernel, simd_subroutine, subroutine
from crowd._lab.batch import Batch, graph_of
from crowd._lab.decoders.votes import margins, normalise, softmax
from crowd._lab.decoders.worker_prior import (
    CELLS,
    MEMBERS,
    SHARES,
    STATES,
    STRAY_SHARE,
    STRAYS,
    X_VALUES,
    Prior,
)

TOLERANCE = 0.01  # On the change in an answer's error, relative to that error.
NOT_WANTED = np.empty((0, 0))
_ROUNDS = 30
_UNDAMPED = 6  # Rounds. Tasks that share most of their workers may go on swapping sides.
_RUN = 24  # This many factors can be multiplied before a logarithm is needed.


@simd_subroutine
def _fit(
    table: Floats, row: Codes, right: Floats, slope: Floats, own: range, fit: Floats, logs: Floats
) -> None:
    """The likelihood of one worker's answers in each state, up to a common factor.

    That of one answer is `right` + `slope` · the state's error.
    """
    states = len(fit)  # Numba would unroll a loop of constant length, and not vectorise it.
    for s in range(states):
        fit[s], logs[s] = 1, 0
    for done, i in enumerate(own, 1):
        base, rate, r = right[i], slope[i], row[i]
        for s in range(states):
            fit[s] *= base + rate * table[r, s]
        if len(own) > _RUN and (done % _RUN == 0 or done == len(own)):
            for s in range(states):
                logs[s] += math.log(fit[s])
                fit[s] = 1
    if len(own) > _RUN:
        normalise(logs, fit)
    total = 0.0
    for s in range(states):
        total += fit[s]
    total = 1 / total
    for s in range(states):
        fit[s] *= total


@simd_subroutine
def _weigh_states(
    fit: Floats, cell: Floats, k: int, crowd: Floats, evidence: Floats, w: int, others: Floats
) -> None:
    """Turn `fit` into the posterior of worker w, of class k, and renew their `evidence`.

    The worker's old evidence is divided out of `crowd`, so that it does not come back.
    """
    for h in range(len(crowd)):
        others[h] = crowd[h] / evidence[w, h]
    stray_fit, stray_prior = 0.0, 0.0
    for s in range(MEMBERS, STATES):
        stray_fit += fit[s] / STRAYS
    for x in range(X_VALUES):
        member_fit, member_prior = 0.0, 0.0
        for c in range(CELLS):
            member_fit += cell[k, c] * fit[x * CELLS + c]
        for j in range(SHARES):
            share, h = STRAY_SHARE[j], j * X_VALUES + x
            member_prior += others[h] * (1 - share)
            stray_prior += others[h] * share / STRAYS
            evidence[w, h] = max((1 - share) * member_fit + share * stray_fit, 1e-30)
        for c in range(CELLS):
            fit[x * CELLS + c] *= member_prior * cell[k, c]
    for s in range(MEMBERS, STATES):
        fit[s] *= stray_prior


@simd_subroutine
def _reply(
    table: Floats,
    row: Codes,
    right: Floats,
    slope: Floats,
    own: range,
    posterior: Floats,
    sums: Floats,
) -> None:
    """For each of a worker's answers: the posterior without it, summed alone and with the error."""
    for i in own:
        base, rate, r = right[i], slope[i], row[i]
        total, wrong = 0.0, 0.0
        for s in range(len(posterior)):
            without = posterior[s] / (base + rate * table[r, s])
            total += without
            wrong += without * table[r, s]
        sums[0, i], sums[1, i] = total, wrong


@simd_subroutine
def _mean_error(table: Floats, row: int, posterior: Floats) -> float:
    total, wrong = 1e-300, 0.0
    for s in range(len(posterior)):
        total += posterior[s]
        wrong += posterior[s] * table[row, s]
    return wrong / total if wrong else 0.5


@subroutine
def _pool(log_prior: Floats, evidence: Floats, crowd: Floats) -> None:
    """The posterior of the crowd's unknowns, from every worker's evidence."""
    logs = log_prior.copy()
    for first in range(0, len(evidence), 8):
        for h in range(len(logs)):
            product = 1.0
            for w in range(first, min(first + 8, len(evidence))):
                product *= evidence[w, h]
            logs[h] += math.log(product)
    normalise(logs, crowd)


@subroutine
def _add_votes(known: Floats, task: Codes, said: Codes, error: Floats) -> Floats:
    """`known` plus every answer's log-odds. Multiplying first saves most of the logarithms."""
    logs, odds, labels = known.copy(), np.ones(known.shape), known.shape[1]
    for i in range(len(task)):
        product = odds[task[i], said[i]] * (1 - error[i]) * (labels - 1) / error[i]
        if not 1e-200 < product < 1e200:
            logs[task[i], said[i]] += math.log(product)
            product = 1.0
        odds[task[i], said[i]] = product
    for t in range(len(logs)):
        for label in range(labels):
            if odds[t, label] != 1:
                logs[t, label] += math.log(odds[t, label])
    return logs


@kernel
def propagate(
    graph: Graph,
    label: Codes,
    known: Floats,
    group: Ints,
    klass: Ints,
    prior: Prior,
    tolerance: float,
    learned: Floats,
) -> Floats:
    """Log-posteriors, tasks × labels and up to a constant per task, from log-priors `known`.

    `learned`, unless it has no rows, gets each worker's expected error on each group of tasks.
    """
    labels, edges, classes = known.shape[1], len(label), prior.cell.shape[0]
    start, order = group_by(graph.worker, graph.workers)
    task, said, row = np.empty_like(order), np.empty_like(order), np.empty_like(order)
    error, right = np.empty(edges), np.empty(edges)
    for i in range(edges):
        e = order[i]
        task[i], said[i] = graph.task[e], label[e]
        row[i] = group[task[i]] * classes + klass[graph.worker[e]]
        error[i] = prior.reputation[group[task[i]], klass[graph.worker[e]]]
    table, crowd = prior.error.reshape(-1, STATES), prior.crowd.flatten()
    log_prior, evidence = np.log(crowd), np.ones((graph.workers, len(crowd)))
    fit, spare, cell, change = np.empty(STATES), np.empty(STATES), prior.cell, math.inf
    each = 1 / (labels - 1)
    slope, sums = np.empty(edges), np.empty((2, edges))
    for done in range(_ROUNDS + 1):
        logs = _add_votes(known, task, said, error)
        if change <= tolerance or done == _ROUNDS:
            break
        belief = softmax(logs)
        for i in range(edges):
            share = belief[task[i], said[i]]
            own, rest = share * error[i], (1 - share) * (1 - error[i]) * (labels - 1)
            fresh = own / (own + rest)
            right[i] = fresh if done < _UNDAMPED else (right[i] + fresh) / 2
            slope[i] = (1 - right[i]) * each - right[i]
        for w in range(graph.workers):
            answers = range(start[w], start[w + 1])
            _fit(table, row, right, slope, answers, fit, spare)
            _weigh_states(fit, cell, klass[w], crowd, evidence, w, spare)
            _reply(table, row, right, slope, answers, fit, sums)
            for g in range(len(learned)):
                learned[g, w] = _mean_error(table, g * classes + klass[w], fit)
        change = 0.0
        for i in range(edges):
            new = sums[1, i] / sums[0, i] if sums[0, i] > 0 else error[i]
            change, error[i] = max(change, abs(new - error[i]) / (error[i] + 0.01)), new
        _pool(log_prior, evidence, crowd)
    return logs


def message_passing_scores(batch: Batch, group: Ints, klass: Ints, prior: Prior) -> Floats:
    """Jobs × tasks: the log-odds of +1. `klass` is jobs × workers."""
    flat, logs = np.zeros((len(group), 2)), np.empty((len(klass), len(group), 2))
    for job, label in enumerate(batch.label):
        logs[job] = propagate(
            graph_of(batch, job), label, flat, group, klass[job], prior, TOLERANCE, NOT_WANTED
        )
    return margins(logs)
