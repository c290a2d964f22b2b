"""Many uniform numbers from one, inside a kernel."""

import numpy as np

from crowd._base.jit import subroutine


@subroutine
def uniform_at(seed: float, place: int) -> float:
    """A number in [0, 1): that at `place` in the SplitMix64 sequence of a `seed` in [0, 1).

    Each call to a Generator goes through a function pointer, and thousands of them were
    a third of a trial's time.
    """
    z = np.uint64(seed * 2.0**53) + np.uint64(place + 1) * np.uint64(0x9E3779B97F4A7C15)
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64((z ^ (z >> np.uint64(31))) >> np.uint64(11)) * 2.0**-53
