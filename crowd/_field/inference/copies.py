"""Find workers who copy one another, so that their shared answer counts once.

Independent workers i and j agree beyond chance by κ_ij = q_i q_j, where q measures skill. Copies
close much of the gap between that product and perfect agreement. So do experts whom nobody else
can check. But the others agree with experts far more than with each other, and not with copies.
"""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from crowd._base.checks import Floats, Ints
from crowd._base.graph import Codes, Graph

_BUSIEST = 200  # Workers compared.
_OVERLAP = 10  # Tasks that a pair must share.
_COPYING = 0.35  # The share of the gap that copies close, beyond a standard error.
_EXPERT = 1.4  # The skill of an expert, as a multiple of the others'.
_LEAST_KAPPA = 0.1  # Others who agree less can check nobody.
_SIGNIFICANT = 4.0  # Standard errors, since many groups are tried.
_LEAST_SHARE = 0.1  # Of all answers: fewer copies cannot take a job over.


def _disagreements(graph: Graph, label: Codes, labels: int, workers: Ints) -> Floats:
    """Three tables of workers × workers: tasks shared, answers that differ, and as by chance."""
    row = np.full(graph.workers, -1)
    row[workers] = np.arange(len(workers))
    theirs = np.flatnonzero(row[graph.worker] >= 0)
    row, task, label = row[graph.worker[theirs]], graph.task[theirs], label[theirs]
    gave, did, habit = (
        csr_array((np.ones(len(row)), (row, item)))
        for item in (task * np.int64(labels) + label, task, label)
    )
    habit = habit.toarray() / habit.sum(axis=1)[:, None]
    shared, same = (did @ did.T).toarray(), (gave @ gave.T).toarray()
    tables = np.array([shared, shared - same, shared * (1 - habit @ habit.T)])
    return tables * (1 - np.eye(len(workers)))


def _close_groups(shared: Floats, differ: Floats, by_chance: Floats) -> Ints:
    """Number the groups that agree too well. Each q comes from a worker's median agreement."""
    unknown = (shared < _OVERLAP) | (by_chance < 1)
    kappa = np.ma.array(1 - differ / np.maximum(by_chance, 1), mask=unknown)
    typical = np.ma.median(kappa, axis=1).clip(0, 1)
    overall = float(np.median(typical.compressed())) if typical.count() else 0.0
    expected = np.outer(typical.filled(1), typical.filled(1)) / max(overall, 0.01)
    margin = np.sqrt(differ * (1 - differ / np.maximum(shared, 1)) + 1) / np.maximum(by_chance, 1)
    close = (kappa - margin > expected + _COPYING * (1 - expected)).filled(False)
    return np.asarray(connected_components(close)[1], np.int64)


def copying_groups(graph: Graph, label: Codes, labels: int) -> list[Ints]:
    """The groups of workers who copy each other, each with its busiest member first."""
    answers = np.bincount(graph.worker, minlength=graph.workers)
    workers = np.argsort(-answers, kind="stable")[: min(_BUSIEST, np.count_nonzero(answers))]
    shared, differ, by_chance = _disagreements(graph, label, labels, workers)
    group, found = _close_groups(shared, differ, by_chance), []

    def kappa(some: Ints, others: Ints) -> float:
        pairs = np.ix_(some, others)
        return float(1 - (differ[pairs].sum() + 1) / (by_chance[pairs].sum() + 1))

    for number in np.flatnonzero(np.bincount(group) > 1):
        inside, outside = np.flatnonzero(group == number), np.flatnonzero(group != number)
        if answers[workers[inside]].sum() < _LEAST_SHARE * len(label):
            continue
        among, across, rest = kappa(inside, inside), kappa(inside, outside), kappa(outside, outside)
        if rest > _LEAST_KAPPA and across < _EXPERT * rest:
            expected = max(across, 0) ** 2 / rest
            pairs = np.ix_(inside, inside)  # Each is there twice.
            noise = np.sqrt(2 * (1 - expected) / (by_chance[pairs].sum() + 1))
            if among > max(rest, expected + max(_COPYING * (1 - expected), _SIGNIFICANT * noise)):
                found.append(workers[inside])
    return found


def without_copies(graph: Graph, label: Codes, groups: list[Ints]) -> tuple[Graph, Codes]:
    """On each task, keep only the answer of a group's busiest member present."""
    leader, rank = np.arange(graph.workers), np.zeros(graph.workers, np.int64)
    for members in groups:
        leader[members], rank[members] = members[0], np.arange(len(members))
    order = np.argsort(rank[graph.worker], kind="stable")
    seat = graph.task.astype(np.int64) * graph.workers + leader[graph.worker]
    kept = np.sort(order[np.unique(seat[order], return_index=True)[1]])
    return graph.only(kept), label[kept]
