"""Many simulated jobs of one size, side by side in arrays with a row for each job."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from crowd._base.checks import Floats, Ints
from crowd._base.graph import Codes, Graph
from crowd._base.jit import subroutine


class Batch(NamedTuple):
    """What a decoder sees. The first four fields are those of each job's `Graph`."""

    start: Codes
    task: Codes
    worker: Codes
    workers: Ints
    label: Codes  # Per edge: 1 for an answer of +1, and 0 for −1.
    hired: Ints  # The scenario's number for each of a graph's workers.

    @classmethod
    def of(cls, graph: Graph, label: Codes) -> "Batch":
        """One job, whose graph has all the scenario's workers."""
        fields = (*graph, label, np.arange(graph.workers))
        return cls(*(np.array([field]) for field in fields))


class Hidden(NamedTuple):
    """What really happened in a batch. Only the genie sees any of it."""

    truth: NDArray[np.bool_]  # Per task: whether it is +1.
    klass: Ints  # Per worker: the class that they behave like,
    rank: Floats  # and the draw that fixes their type.
    chance: Floats  # Per edge: the chance that the answer had of being wrong.


@subroutine
def graph_of(batch: Batch, job: int) -> Graph:
    return Graph(batch.start[job], batch.task[job], batch.worker[job], batch.workers[job])
