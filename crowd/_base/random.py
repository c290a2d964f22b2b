"""Many uniform numbers at once, inside a kernel."""

import numpy as np
from numpy.random import Generator

from crowd._base.checks import Floats
from crowd._base.jit import kernel


@kernel
def uniforms(rng: Generator, count: int) -> Floats:
    """`count` numbers in [0, 1): one draw from `rng`, expanded by SplitMix64.

    Each call to a Generator goes through a function pointer, and thousands of them were
    a third of a trial's time. This loop vectorises.
    """
    seed, out = np.uint64(rng.random() * 2.0**53), np.empty(count)
    for i in range(count):
        z = seed + np.uint64(i + 1) * np.uint64(0x9E3779B97F4A7C15)
        z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
        z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
        out[i] = np.int64((z ^ (z >> np.uint64(31))) >> np.uint64(11)) * 2.0**-53
    return out
