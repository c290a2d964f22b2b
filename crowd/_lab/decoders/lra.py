"""LRA, low-rank approximation: weigh workers by the leading right singular vector of A."""

import numpy as np

from crowd._base.checks import Floats
from crowd._base.jit import kernel
from crowd._lab.batch import Batch
from crowd._lab.decoders.islands import Islands
from crowd._lab.decoders.lanczos import leading_pairs

_NOISE = 1e-7  # A score this small beside the largest weight is the solver's rounding.
_NO_SUM = 1e-12
_EQUALLY_STRONG = 1e-9  # Of an eigenvalue.


def _strongest(islands: Islands, values: Floats) -> Floats:
    """1 for the island with each job's largest eigenvalue (the first of equals), and else 0."""
    firsts = np.flatnonzero(np.diff(islands.job, prepend=-1))
    largest = np.maximum.reduceat(values, firsts).repeat(np.diff(firsts, append=len(values)))
    leaders = np.flatnonzero(values * (1 + _EQUALLY_STRONG) >= largest)
    chosen = np.zeros(len(values))
    chosen[leaders[np.diff(islands.job[leaders], prepend=-1) > 0]] = 1
    return chosen


def worker_weights(batch: Batch, scale: Floats | None = None, every_island: bool = False) -> Floats:
    """Jobs × workers: A's leading vector, with each worker's column times `scale`, summing to ≥ 0.

    If a graph falls into islands, that vector lives on the strongest and is exactly zero
    elsewhere. `every_island` gives each its own vector instead.
    """
    islands = Islands.of(batch)
    scale = np.ones(batch.workers.max()) if scale is None else scale
    values, weights = leading_pairs(batch, islands, scale)
    island = np.repeat(np.arange(len(values)), np.diff(islands.worker_start[:-1]))
    members = islands.job[island], islands.workers[: len(island)]
    sums = np.bincount(island, weights[members], len(values))
    # A vector that sums to nothing is of two equal camps, and nothing says which is right. Its sign
    # stays as the solver found it, whichever way the sum was rounded.
    kept = np.abs(sums) >= _NOISE if every_island else _strongest(islands, values)
    weights[members] *= (np.where(sums < -_NO_SUM, -1, 1) * kept)[island]
    return weights + 0.0  # No −0.


@kernel
def _add_up(batch: Batch, weights: Floats, scores: Floats) -> None:
    for job in range(len(scores)):
        for t in range(scores.shape[1]):
            score = 0.0
            for e in range(batch.start[job, t], batch.start[job, t + 1]):
                score += (2.0 * batch.label[job, e] - 1) * weights[job, batch.worker[job, e]]
            scores[job, t] = score


def lra_scores(batch: Batch, weights: Floats) -> Floats:
    """Jobs × tasks: A·v. It is positive for label 1, and zero where LRA has no opinion."""
    scores = np.empty((len(weights), batch.start.shape[1] - 1))
    _add_up(batch, weights, scores)
    noise = _NOISE * np.abs(weights).max(axis=1, keepdims=True, initial=0)
    return np.where(np.abs(scores) > noise, scores, 0.0)
