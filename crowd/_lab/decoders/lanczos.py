"""The leading right singular vector of sparse matrices, by Lanczos iteration on AᵀA.

SciPy's solvers cannot be called from a kernel, and one call to them costs more than a
whole simulated trial.
"""

import math
from typing import NamedTuple

import numpy as np

from crowd._base.checks import Floats
from crowd._base.graph import Codes
from crowd._base.jit import kernel, signed, subroutine, unsigned
from crowd._base.lanes import WIDTH, aligned, load, store, total
from crowd._lab.batch import Batch
from crowd._lab.decoders.islands import Islands

_RESIDUAL = 1e-9  # At which to stop, as a share of the eigenvalue.
_STEPS = 40  # Before a restart.
_RESTARTS = 50
# The residual is found at every other step, and whenever the new direction is this short beside
# the eigenvalue, since there may be none left.
_SHORT = 1e-3


class _Tridiagonal(NamedTuple):
    """AᵀA in the basis so far."""

    diagonal: Floats
    beside: Floats
    leading: Floats  # Its leading unit eigenvector.
    inverse: Floats  # Of the pivots of λ · I − this matrix.


class _Island(NamedTuple):
    """The rows and columns of one island's A, with its workers numbered from 0."""

    start: Codes
    worker: Codes
    entry: Floats


@subroutine
def _top_of(matrix: _Tridiagonal, size: int, above: float) -> float:
    """The largest eigenvalue, and its vector into `matrix.leading`.

    Newton's method on the determinant falls to it from `above` without overshooting.
    Just above it the shifted matrix is positive definite, so inverse iteration is stable.
    """
    (diagonal, beside, vector, inverse), value = matrix, above
    for _ in range(500):
        slope, trace, pull = 1.0, 0.0, 0.0
        for i in range(size):
            inverse[i] = 1 / (value * (1 + 1e-13) - diagonal[i] - pull)
            trace += slope * inverse[i]
            pull = beside[i] * beside[i] * inverse[i]
            slope, vector[i] = 1 + slope * pull * inverse[i], 1
        if 1 / trace < 1e-12 * value:
            break
        value = value * (1 + 1e-13) - 1 / trace
    squares = 0.0
    for _ in range(2):
        for i in range(1, size):
            vector[i] += beside[i - 1] * inverse[i - 1] * vector[i - 1]
        later = squares = 0.0
        for i in range(size - 1, -1, -1):
            later = vector[i] = (vector[i] + beside[i] * later) * inverse[i]
            squares += later * later
    for i in range(size):
        vector[i] /= math.sqrt(squares)
    return value


@subroutine
def _times_gram(island: _Island, tasks: int, vector: Floats, out: Floats) -> None:
    """Add Aᵀ(A · vector) to `out`."""
    start, worker, entry = island
    for t in range(tasks):
        score = 0.0
        for e in range(start[t], start[t + 1]):
            score += entry[e] * vector[worker[e]]
        for e in range(start[t], start[t + 1]):
            out[worker[e]] += entry[e] * score


@subroutine
def _dot(basis: Floats, i: int, j: int, blocks: int) -> float:
    products = load(basis, (i, 0)) * load(basis, (j, 0))
    for b in range(1, blocks):
        products = products + load(basis, (i, b)) * load(basis, (j, b))
    return total(products)


@kernel
def _solve(
    batch: Batch,
    islands: Islands,
    scale: Floats,
    room: tuple[_Island, _Tridiagonal, Codes, Floats, Floats],
    values: Floats,
    vectors: Floats,
) -> None:
    island, matrix, place, basis, flat = room  # `flat` is `basis`, and not in lanes.
    for i in range(len(values)):
        job, first_task = islands.job[i], signed(islands.task_start[i])
        crew = islands.workers[islands.worker_start[i] : islands.worker_start[i + 1]]
        tasks, size = islands.task_start[i + 1] - first_task, len(crew)
        if tasks == 0:
            continue
        blocks, edge = (size + WIDTH - 1) // WIDTH, unsigned(0)
        store(basis, (0, blocks - 1), 0.0)
        for j in range(size):  # Near all ones, but with no symmetry that could hide the answer.
            place[crew[j]], flat[0, j] = j, 1 + (j + 1) * (j + 1) * 2654435761 % 1000003 / 2000006
        for j in range(tasks):
            t = islands.tasks[first_task + j]
            for e in range(batch.start[job, t], batch.start[job, t + 1]):
                w = batch.worker[job, e]
                island.worker[edge] = place[w]
                island.entry[edge] = (2.0 * batch.label[job, e] - 1) * scale[w]
                edge = unsigned(edge + 1)
            island.start[j + 1] = edge
        for _ in range(_RESTARTS):
            used = first = signed(0)
            norm, above, done = math.sqrt(_dot(basis, first, first, blocks)), 0.0, False
            while not done and used < size and used < _STEPS:
                new = used + 1
                for b in range(blocks):
                    store(basis, (used, b), load(basis, (used, b)) * (1 / norm))
                    store(basis, (new, b), 0.0)
                _times_gram(island, tasks, flat[used], flat[new])
                for j in range(used, -1, -1):
                    overlap = _dot(basis, new, j, blocks)
                    if j == used:
                        matrix.diagonal[used] = overlap
                    for b in range(blocks):
                        store(
                            basis, (new, b), load(basis, (new, b)) - overlap * load(basis, (j, b))
                        )
                # No eigenvalue is above that of a 2 × 2 matrix, of the old bound and the new row.
                half, link = (above - matrix.diagonal[used]) / 2, norm if used else 0.0
                above += math.sqrt(half * half + link * link) - half
                norm = matrix.beside[used] = math.sqrt(_dot(basis, new, new, blocks))
                used = new
                if used % 2 == 0 or used == size or norm < _SHORT * above:
                    above = values[i] = _top_of(matrix, used, above)
                    done = norm * abs(matrix.leading[used - 1]) <= _RESIDUAL * above
            for b in range(blocks):
                part = matrix.leading[0] * load(basis, (0, b))
                for j in range(1, used):
                    part = part + matrix.leading[j] * load(basis, (j, b))
                store(basis, (0, b), part)
            if done:
                break
        for j in range(size):
            vectors[job, crew[j]] = flat[0, j]


def leading_pairs(batch: Batch, islands: Islands, scale: Floats) -> tuple[Floats, Floats]:
    """Each island's largest eigenvalue of AᵀA, and jobs × workers with all their unit eigenvectors.

    Each worker's column of A is first multiplied by their `scale`.
    """
    (jobs, edges), workers = batch.label.shape, len(scale)
    island = _Island(np.zeros_like(batch.start[0]), np.empty(edges, np.uint32), np.empty(edges))
    basis = aligned(_STEPS + 1, math.ceil(workers / WIDTH))
    matrix, place = _Tridiagonal(*np.zeros((4, _STEPS))), np.empty(workers, np.uint32)
    room = island, matrix, place, basis, basis.reshape(len(basis), -1)
    values, vectors = np.zeros(len(islands.job)), np.zeros((jobs, workers))
    _solve(batch, islands, scale, room, values, vectors)
    return values, vectors
