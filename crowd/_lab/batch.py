"""Many simulated jobs with the same tasks, side by side in arrays with a row for each job."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from crowd._base.checks import Floats, Ints
from crowd._base.graph import Codes, Graph


class Batch(NamedTuple):
    """What a decoder sees. The first four fields are those of each job's `Graph`.

    A row may have room to spare after the job's `start[job, -1]` edges and `workers[job]` workers.
    """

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

    @classmethod
    def empty(cls, jobs: int, tasks: int, edges: int, workers: int) -> "Batch":
        """With room for so many edges and workers in each job."""
        task, worker, label = np.zeros((3, jobs, edges), np.uint32)
        start, hired = np.zeros((jobs, tasks + 1), np.uint32), np.zeros((jobs, workers), np.int64)
        return cls(start, task, worker, np.zeros(jobs, np.int64), label, hired)


class Luck(NamedTuple):
    """The draws that settle a job's workers and answers. They follow its graph's in the stream."""

    truth: NDArray[np.bool_]  # Per task: whether it is +1.
    rank: Floats  # Per worker: what fixes their type,
    stray: Floats  # and what picks someone in the pool for them to behave like; else −1.
    seed: Floats  # Of the job's mistakes.

    @classmethod
    def empty(cls, jobs: int, tasks: int, workers: int) -> "Luck":
        rank, stray = np.empty((jobs, workers)), np.full((jobs, workers), -1.0)
        return cls(np.empty((jobs, tasks), bool), rank, stray, np.empty(jobs))


class Hidden(NamedTuple):
    """What really happened in a batch. Only the genie sees any of it."""

    truth: NDArray[np.bool_]  # Per task: whether it is +1.
    klass: Ints  # Per worker: the class that they behave like,
    rank: Floats  # and the draw that fixes their type.
    chance: Floats  # Per edge: the chance that the answer had of being wrong.
