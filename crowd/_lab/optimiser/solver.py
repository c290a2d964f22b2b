"""The integer solver, HiGHS, as the planners of the lab and of the field both call it."""

import os
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

import numpy as np
from scipy.optimize import LinearConstraint, milp

from crowd._base.checks import Floats, Ints

PROVEN = 1e-9  # A relative gap this small is rounding.
MAGNIFY = 1e6  # HiGHS works to absolute tolerances near 1e-6, the size of the errors themselves.
_STDOUT_LOCK = threading.Lock()


@contextmanager
def _quiet() -> Iterator[None]:
    """HiGHS now and then prints a debugging line, which would land in a CSV or a notebook."""
    with _STDOUT_LOCK, open(os.devnull, "w") as nowhere, ExitStack() as restore:
        with suppress(OSError):  # There may be no standard output at all.
            saved = os.dup(1)
            restore.callback(os.close, saved)
            restore.callback(os.dup2, saved, 1)
            os.dup2(nowhere.fileno(), 1)
        yield


def least_counts(
    goal: Floats, rows: Any, lower: Floats, upper: Floats, **options: Any
) -> tuple[Ints | None, float]:
    """Whole numbers x ≥ 0 with lower ≤ rows · x ≤ upper that minimise goal · x, which is ≥ 0.

    Also a value that no x gets below. If the solver stopped at a limit, that is less than the
    value of its x. If it has none, the bound is ∞ when none exists, and otherwise 0.
    """
    limits = LinearConstraint(rows, lower, upper)
    with _quiet():
        result = milp(goal, integrality=1, constraints=limits, options=options)
    if result.x is None:
        # Status 2 is also that of a model that HiGHS refuses, which proves nothing.
        infeasible = result.status == 2 and result.message.startswith("The problem is infeasible")
        return None, np.inf if infeasible else 0.0
    return np.rint(result.x).astype(np.int64), result.mip_dual_bound
