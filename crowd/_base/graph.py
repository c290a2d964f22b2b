"""The sparse task–worker graph that every kernel works on."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from crowd._base.checks import Ints
from crowd._base.jit import kernel, subroutine

Codes = NDArray[np.uint32]  # Unsigned, so that Numba indexes without a test for negatives.


class Graph(NamedTuple):
    """Edges sorted by task: task t owns the edges from `start[t]` up to `start[t + 1]`."""

    start: Codes
    task: Codes
    worker: Codes
    workers: int

    @classmethod
    def of(cls, task: NDArray[Any], worker: NDArray[Any], tasks: int, workers: int) -> "Graph":
        """From edges that are sorted by task."""
        start = np.r_[0, np.bincount(task, minlength=tasks).cumsum()].astype(np.uint32)
        return cls(start, np.asarray(task, np.uint32), np.asarray(worker, np.uint32), workers)

    def only(self, edges: NDArray[Any]) -> "Graph":
        """The same tasks and workers, with some edges: a mask, or rising positions."""
        return self.of(self.task[edges], self.worker[edges], len(self.start) - 1, self.workers)


@kernel
def group_by(keys: Codes, groups: int) -> tuple[Codes, Codes]:
    """A stable counting sort: where each group starts, and the positions in sorted order."""
    start = np.zeros(groups + 1, np.uint32)
    for key in keys:
        start[key + 1] += 1
    for group in range(groups):
        start[group + 1] += start[group]
    cursor, order = start.copy(), np.empty(len(keys), np.uint32)
    for i in range(len(keys)):
        order[cursor[keys[i]]] = i
        cursor[keys[i]] += 1
    return start, order


@subroutine
def _root(parent: Codes, node: int) -> int:
    while parent[node] != node:
        parent[node] = parent[parent[node]]
        node = parent[node]
    return node


@subroutine
def islands(graph: Graph) -> tuple[Ints, int]:
    """Each worker's connected component, numbered by first worker, and how many there are."""
    parent, count = np.arange(graph.workers).astype(np.uint32), graph.workers
    for t in range(len(graph.start) - 1):
        if count == 1:
            break
        for e in range(graph.start[t] + 1, graph.start[t + 1]):
            a, b = _root(parent, graph.worker[e - 1]), _root(parent, graph.worker[e])
            if a != b:
                parent[max(a, b)] = min(a, b)
                count -= 1
    island, seen = np.empty(graph.workers, np.int64), 0
    for w in range(graph.workers):
        if parent[w] == w:
            island[w] = seen
            seen += 1
        else:
            island[w] = island[parent[w]]
    return island, count
