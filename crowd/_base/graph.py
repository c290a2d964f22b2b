"""The sparse task–worker graph that every kernel works on."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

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


@subroutine
def sort_by(keys: Codes, start: Codes, order: Codes) -> None:
    """A stable counting sort. Key k gets the positions order[start[k]] to order[start[k + 1] − 1].

    `start` has room for two more than there are keys.
    """
    for key in range(len(start)):
        start[key] = 0
    for i in range(len(keys)):
        start[keys[i] + np.uint32(2)] += 1
    for key in range(2, len(start)):
        start[key] += start[key - 1]
    for i in range(len(keys)):
        cursor = keys[i] + np.uint32(1)
        order[start[cursor]] = i
        start[cursor] += 1


_sort_by = kernel(sort_by)


def group_by(keys: Codes, groups: int) -> tuple[Codes, Codes]:
    """Where each group starts, and the positions of the keys in sorted order."""
    start, order = np.empty(groups + 2, np.uint32), np.empty(len(keys), np.uint32)
    _sort_by(keys, start, order)
    return start[:-1], order
