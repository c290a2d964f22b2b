"""The islands of a batch's graphs: the sets of workers and tasks that answers connect."""

from typing import NamedTuple

import numpy as np

from crowd._base.checks import Ints
from crowd._base.graph import Codes, group_by
from crowd._base.jit import kernel
from crowd._lab.batch import Batch


class Islands(NamedTuple):
    """In the order of their jobs, and then of their first workers.

    Island i has workers[worker_start[i]] up to workers[worker_start[i + 1]], and tasks likewise.
    A worker without answers is an island without tasks.
    """

    job: Ints
    worker_start: Codes
    workers: Codes
    task_start: Codes
    tasks: Codes

    @classmethod
    def of(cls, batch: Batch) -> "Islands":
        (jobs, ends), width = batch.start.shape, batch.workers.max()
        nowhere = jobs * width  # A number above any island's.
        of_worker = np.full((jobs, width), nowhere, np.uint32)
        of_task, counts = np.full((jobs, ends - 1), nowhere, np.uint32), np.empty(jobs, np.int64)
        _number(batch, np.empty(width, np.uint32), of_worker, of_task, counts)
        count, lists = counts.sum(), []
        for island in of_worker, of_task:
            start, order = group_by(np.minimum(island, np.uint32(count)).ravel(), count + 1)
            lists += [start, order % np.uint32(island.shape[1])]
        return cls(np.repeat(np.arange(jobs), counts), *lists)


@kernel
def _number(batch: Batch, parent: Codes, of_worker: Codes, of_task: Codes, counts: Ints) -> None:
    """Union–find. Each worker has a `parent` with a lower number, unless they are the first."""
    start, worker, island = batch.start, batch.worker, 0
    for job in range(len(counts)):
        workers = counts[job] = batch.workers[job]
        for w in range(workers):
            parent[w] = w
        for t in range(of_task.shape[1]):
            if counts[job] == 1:
                break
            for e in range(start[job, t] + 1, start[job, t + 1]):
                a, b = worker[job, e - 1], worker[job, e]
                while parent[a] != parent[b]:  # Rem's method: climb from the higher, and splice.
                    if parent[a] < parent[b]:
                        a, b = b, a
                    above, parent[a] = parent[a], parent[b]
                    counts[job] -= above == a
                    a = above
        for w in range(workers):
            of_worker[job, w] = island if parent[w] == w else of_worker[job, parent[w]]
            island += parent[w] == w
        for t in range(of_task.shape[1]):
            if start[job, t] < start[job, t + 1]:
                of_task[job, t] = of_worker[job, worker[job, start[job, t]]]
