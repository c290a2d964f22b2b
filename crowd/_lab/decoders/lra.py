"""LRA, low-rank approximation: weigh workers by the leading right singular vector of A."""

import numpy as np

from crowd._base.checks import Floats
from crowd._base.graph import Codes, Graph, group_by, islands
from crowd._base.jit import kernel, subroutine
from crowd._lab.batch import Batch, graph_of
from crowd._lab.decoders.lanczos import leading_pair, total

_NOISE = 1e-7  # A score this small beside the largest weight is the solver's rounding.


@subroutine
def _worker_weights(graph: Graph, label: Codes, scale: Floats, every_island: bool) -> Floats:
    """The leading vector of A, with each worker's column times `scale`, summing to ≥ 0.

    If the graph falls into islands, that vector lives on the strongest (the first of
    equals) and is exactly zero elsewhere. `every_island` gives each its own vector instead.
    """
    sign, weights = np.empty(len(label)), np.zeros(graph.workers)
    for e in range(len(label)):
        sign[e] = (2.0 * label[e] - 1) * scale[graph.worker[e]]
    island, count = islands(graph)
    if count == 1 and len(label) and not every_island:
        return leading_pair(graph, sign)[1]
    of_worker, of_edge = island.astype(np.uint32), np.empty(len(label), np.uint32)
    for e in range(len(label)):
        of_edge[e] = island[graph.worker[e]]
    member_start, members = group_by(of_worker, count)
    edge_start, edges = group_by(of_edge, count)
    local, strongest, winner = np.empty(graph.workers, np.uint32), 0.0, -1
    for i in range(count):
        crew = members[member_start[i] : member_start[i + 1]]
        own = edges[edge_start[i] : edge_start[i + 1]]
        if len(own) == 0:
            continue
        for j in range(len(crew)):
            local[crew[j]] = j
        task, worker = np.zeros(len(own), np.uint32), np.empty(len(own), np.uint32)
        start, own_sign = np.zeros(len(own) + 1, np.uint32), np.empty(len(own))
        for j in range(len(own)):
            if j:
                task[j] = task[j - 1] + (graph.task[own[j]] != graph.task[own[j - 1]])
            worker[j], own_sign[j] = local[graph.worker[own[j]]], sign[own[j]]
            start[task[j] + 1] = j + 1
        value, vector = leading_pair(
            Graph(start[: task[-1] + 2], task, worker, len(crew)), own_sign
        )
        if every_island and total(vector) < _NOISE:
            continue  # Two equal camps: nothing says which is right.
        for j in range(len(crew)):
            weights[crew[j]] = vector[j]
        if value > strongest * (1 + 1e-9):
            strongest, winner = value, i
    for w in range(graph.workers):
        if not every_island and island[w] != winner:
            weights[w] = 0
    return weights


@subroutine
def _scores_for(graph: Graph, label: Codes, weights: Floats) -> Floats:
    """A·v: positive for label 1, negative for label 0, and zero where LRA has no opinion."""
    largest = 0.0
    for weight in weights:
        largest = max(largest, abs(weight))
    scores = np.zeros(len(graph.start) - 1)
    for t in range(len(scores)):
        score = 0.0
        for e in range(graph.start[t], graph.start[t + 1]):
            score += (2.0 * label[e] - 1) * weights[graph.worker[e]]
        if abs(score) > _NOISE * largest:
            scores[t] = score
    return scores


worker_weights, scores_for = kernel(_worker_weights), kernel(_scores_for)  # For single jobs.


@kernel
def lra_scores(batch: Batch) -> Floats:
    """Jobs × tasks: A·v."""
    scores = np.empty((len(batch.workers), batch.start.shape[1] - 1))
    for job in range(len(scores)):
        graph, label = graph_of(batch, job), batch.label[job]
        weights = _worker_weights(graph, label, np.ones(graph.workers), False)
        for t, score in enumerate(_scores_for(graph, label, weights)):
            scores[job, t] = score
    return scores
