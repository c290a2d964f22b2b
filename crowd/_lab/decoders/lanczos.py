"""The leading right singular vector of a sparse matrix, by Lanczos iteration on AᵀA.

SciPy's solvers cannot be called from a kernel, and one call to them costs more than a
whole simulated trial.
"""

import math

import numpy as np

from crowd._base.checks import Floats
from crowd._base.graph import Graph
from crowd._base.jit import simd_subroutine, subroutine

_RESIDUAL = 1e-9
_STEPS = 40  # Before a restart.
_RESTARTS = 50


@subroutine
def _top_of_tridiagonal(diagonal: Floats, beside: Floats, above: float, vector: Floats) -> float:
    """The largest eigenvalue, and its eigenvector into `vector`.

    Newton's method on the determinant falls to it from `above` without overshooting.
    Just above it the shifted matrix is positive definite, so inverse iteration is stable.
    """
    size, value = len(vector), above
    inverse = np.empty(size)  # Of the pivots of value · I − T.
    for _ in range(500):
        slope, total, pull = 0.0, 0.0, 0.0
        for i in range(size):
            if i:
                pull = beside[i - 1] ** 2 * inverse[i - 1]
                slope *= pull * inverse[i - 1]
            slope += 1
            inverse[i] = 1 / max(value * (1 + 1e-14) - diagonal[i] - pull, 1e-16 * value)
            total += slope * inverse[i]
        if 1 / total < 1e-12 * value:
            break
        value -= 1 / total
    vector[:] = 1
    for _ in range(2):
        for i in range(1, size):
            vector[i] += beside[i - 1] * inverse[i - 1] * vector[i - 1]
        vector[-1] *= inverse[-1]
        for i in range(size - 2, -1, -1):
            vector[i] = (vector[i] + beside[i] * vector[i + 1]) * inverse[i]
        vector /= math.sqrt(_dot(vector, vector))
    return value


@subroutine
def total(vector: Floats) -> float:
    """`vector.sum()`, which is slow to compile."""
    found = 0.0
    for value in vector:
        found += value
    return found


@simd_subroutine
def _dot(a: Floats, b: Floats) -> float:
    total = 0.0
    for i in range(len(a)):
        total += a[i] * b[i]
    return total


@subroutine
def _gram_times(graph: Graph, sign: Floats, vector: Floats, out: Floats) -> None:
    start, worker = graph.start, graph.worker
    out[:] = 0
    for t in range(len(start) - 1):
        score = 0.0
        for e in range(start[t], start[t + 1]):
            score += sign[e] * vector[worker[e]]
        for e in range(start[t], start[t + 1]):
            out[worker[e]] += sign[e] * score


@simd_subroutine
def _orthogonalise(vector: Floats, basis: Floats, known: int) -> None:
    for j in range(known - 1, -1, -1):
        overlap = 0.0
        for w in range(len(vector)):
            overlap += vector[w] * basis[j, w]
        for w in range(len(vector)):
            vector[w] -= overlap * basis[j, w]


@subroutine
def leading_pair(graph: Graph, sign: Floats) -> tuple[float, Floats]:
    """The largest eigenvalue of AᵀA and a unit eigenvector that sums to ≥ 0. A must not be 0."""
    size = graph.workers
    vector = np.empty(size)
    for w in range(size):  # Near all ones, but with no symmetry that could hide the answer.
        vector[w] = 1 + ((w + 1) ** 2 * 2654435761 % 1000003) / 2000006
    steps, value = min(_STEPS, size), 0.0
    basis, ritz = np.empty((steps, size)), np.empty(steps)
    diagonal, beside = np.empty(steps), np.empty(steps)
    for _ in range(_RESTARTS):
        norm, above, done, used = math.sqrt(_dot(vector, vector)), 0.0, False, 0
        while not done and used < steps:
            for w in range(size):
                basis[used, w] = vector[w] / norm
            _gram_times(graph, sign, basis[used], vector)
            diagonal[used] = _dot(vector, basis[used])
            above = max(above, diagonal[used]) + norm
            used += 1
            _orthogonalise(vector, basis, used)
            norm = beside[used - 1] = math.sqrt(_dot(vector, vector))
            above = value = _top_of_tridiagonal(diagonal, beside, above, ritz[:used])
            done = norm * abs(ritz[used - 1]) <= _RESIDUAL * value
        vector[:] = 0
        for j in range(used):
            for w in range(size):
                vector[w] += ritz[j] * basis[j, w]
        if done:
            break
    if total(vector) < 0:
        for w in range(size):
            vector[w] = -vector[w]
    return value, vector
