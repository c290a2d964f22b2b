"""Arithmetic that gives the same bits on any processor, for numbers that decide something.

IEEE 754 fixes the results of +, −, ×, / and √. It leaves exp and log to the libraries, and those of
C and of NumPy choose their code by the processor, as BLAS does for `@`. Where two options are equal
in exact arithmetic, that last bit picks one, and a plan or a policy then goes another way.

So planners and policies use these functions, which are made of the five fixed operations. Numbers
that come from other libraries pass through `coarse` before they are ranked.
"""

import math
from decimal import Context, Decimal
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from crowd._base.checks import Floats
from crowd._base.jit import kernel, subroutine

_STEPS = 64  # Entries of a table for each doubling, after Tang (ACM TOMS 15, 1989 and 16, 1990).
_BITS_KEPT = 30  # By `coarse`: nine digits.
_DIGITS = Context(prec=40)


def _in_two(value: Decimal, bits: int) -> tuple[float, float]:
    """A head with `bits` binary places, and the rest. Sums of short heads are exact."""
    head = math.ldexp(round(math.ldexp(float(value), bits)), -bits)
    return head, float(_DIGITS.subtract(value, Decimal(head)))


_LN2 = _DIGITS.ln(2)
_LN2_HEAD, _LN2_REST = _in_two(_LN2, 32)
LN2 = float(_LN2)
_FRACTIONS = [Decimal(j / _STEPS) for j in range(2 * _STEPS)]
_POWERS = np.array([_in_two(_DIGITS.power(2, each), 52) for each in _FRACTIONS[:_STEPS]])
_LEAST_POWER = -1074
_TWOS = np.ldexp(1.0, np.arange(_LEAST_POWER, 1024))
_LOGS = np.array([_in_two(_DIGITS.ln(each or 1), 32) for each in _FRACTIONS])


@subroutine
def exp(x: float) -> float:
    """e^x = 2^(n / 64) · e^r: a table, and a short series for the small r."""
    if not -744.4 < x < 709.78:  # The range of a float.
        return 0.0 if x < 0 else x * math.inf
    n = math.floor(x * (_STEPS / LN2) + 0.5)
    r = (x - n * (_LN2_HEAD / _STEPS)) - n * (_LN2_REST / _STEPS)
    series = r + r * r * (1 / 2 + r * (1 / 6 + r * (1 / 24 + r * (1 / 120 + r * (1 / 720)))))
    head, rest = _POWERS[n % _STEPS, 0], _POWERS[n % _STEPS, 1]
    return (head + (rest + head * series)) * _TWOS[n // _STEPS - _LEAST_POWER]


@subroutine
def log(x: float) -> float:
    """ln x = n ln 2 + ln(j / 64) + ln(1 + r): a table, and a short series for the small r."""
    if not 0 < x < math.inf:
        return -math.inf if x == 0 else x if x > 0 else math.nan
    mantissa, n = math.frexp(x)
    if mantissa < 0.75:  # So that nothing cancels for an x near 1.
        mantissa, n = 2 * mantissa, n - 1
    j = math.floor(mantissa * _STEPS + 0.5)
    r = (mantissa - j / _STEPS) / (j / _STEPS)
    series = 1 / 5 - r * (1 / 6 - r * (1 / 7 - r * (1 / 8)))
    series = r * r * (1 / 2 - r * (1 / 3 - r * (1 / 4 - r * series)))
    return (n * _LN2_HEAD + _LOGS[j, 0]) + (r + (n * _LN2_REST + _LOGS[j, 1] - series))


@kernel
def _exp_in_place(values: Floats) -> None:
    for i in range(len(values)):
        values[i] = exp(values[i])


@kernel
def _log_in_place(values: Floats) -> None:
    for i in range(len(values)):
        values[i] = log(values[i])


def exp_each(values: ArrayLike) -> Floats:
    result = np.array(values, float, order="C")
    _exp_in_place(result.reshape(-1))
    return result


def log_each(values: ArrayLike) -> Floats:
    result = np.array(values, float, order="C")
    _log_in_place(result.reshape(-1))
    return result


def dot(rows: ArrayLike, vector: ArrayLike) -> Any:
    """`rows @ vector`, summed in NumPy's own fixed order."""
    return np.multiply(rows, vector).sum(axis=-1)


def coarse(values: ArrayLike) -> Floats:
    """Rounded to nine significant digits, so that values which differ by rounding are equal.

    About one value in a million is so near a step that it can round either way. That too decides
    nothing, unless another value agrees with it to nine digits.
    """
    mantissa, exponent = np.frexp(values)
    return np.ldexp(np.rint(np.ldexp(mantissa, _BITS_KEPT)), exponent - _BITS_KEPT)
