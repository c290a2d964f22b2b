"""Proposals that make LRA lose a whole block of tasks that has its own specialists.

Two such blocks are tied together by their *coupling*: the sum over workers of the lead of right
over wrong answers inside the block, times the lead outside. If it is negative, LRA gets the block
backwards. If it is only small, and the block's specialists do worse than the other's by some
*gap*, LRA all but ignores them. The coupling gets Chernoff's tilt, as in `against_task`.
"""

from collections.abc import Iterator

import numpy as np
from numpy.polynomial.hermite_e import hermegauss

from crowd._base.checks import Floats
from crowd._lab.simulation.rare.against_task import THETAS, first_least
from crowd._lab.simulation.rare.worker_types import Types, log_mean, log_total

# The tilt of the coupling as a share of the best θ, and the gap in standard deviations.
TILTS = ((0.25, 2.5), (0.55, 1.5), (1.0, 0.0))
_POINTS, _WEIGHTS = hermegauss(5)


def _logs(types: Types, theta: Floats, shift: Floats | float) -> tuple[Floats, Floats]:
    """The components, and the tilt of the answers inside.

    Under the coupling, those answers are a mixture over the lead outside, which we take at the
    points of a Gauss–Hermite rule. The answers outside are then drawn given those inside.
    """
    inside, outside, error = types.own_tasks, types.other_tasks, types.other_error
    deviation = np.sqrt(4 * outside * error * (1 - error))
    lead = np.clip(outside * (1 - 2 * error) + _POINTS * deviation, -outside, outside)
    weights = np.where(inside * deviation > 0.01, _WEIGHTS / _WEIGHTS.sum(), np.abs(_POINTS) < 1e-9)
    tilt = np.clip(theta * lead + shift, -15, 15)
    logs = np.log(types.chance * weights) + outside * log_mean(error, -shift)
    return logs + inside * log_mean(types.own_error, tilt), tilt


def _unit_gap(types: Types, workers: Floats) -> Floats:
    """Per class, the tilt that widens the gap by one standard deviation."""
    inside, own = types.own_tasks, types.own_error
    outside, other = types.other_tasks, types.other_error
    gap = inside * (1 - 2 * own) - outside * (1 - 2 * other)
    mean = (types.chance * gap).sum(axis=2, keepdims=True)  # How specialised the class is.
    variance = (gap - mean) ** 2 + 4 * (inside * own * (1 - own) + outside * other * (1 - other))
    total = (workers[:, None, None] * mean**2 * types.chance * variance).sum(
        axis=(1, 2), keepdims=True
    )
    return np.minimum(np.abs(mean) / np.sqrt(np.maximum(total, 1e-9)), 1)


def block_tables(typical: Types, levels: Types, workers: Floats) -> Iterator[Floats]:
    """A table for each of `TILTS`, given the number of hired workers in each class."""
    thetas = THETAS / (2 * typical.largest_load)
    bounds = log_total(_logs(typical, thetas, 0)[0]) @ workers
    best, unit = thetas[first_least(bounds), 0], _unit_gap(typical, workers)
    for strength, gap in TILTS:
        logs, tilt = _logs(levels, strength * best, gap * unit)
        odds = np.exp(2 * tilt), np.ones(1), np.exp(-2 * gap * unit)
        yield levels.table(logs, *odds, coupling=strength * best)
