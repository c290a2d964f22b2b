"""From the results of trials to an error rate with an interval."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq
from scipy.special import rel_entr, stdtrit

from crowd._base.checks import Floats

_FEWEST_FAILURES = 10  # Trials with an error; fewer say too little about the spread.


@dataclass(frozen=True, repr=False)
class Estimate:
    """The mean error per task.

    Attributes
    ----------
    error : float
    low : float
    high : float
        With `low`, a 95% interval from the spread between trials.
    trials : int
        0 for an exact value.
    standard_error : float
    upper_bound : bool
        Fewer than ten trials had an error. Trust only `high`, a one-sided 95% bound.
    sampling : str
        ``plain``, ``importance`` or ``exact``.
    """

    error: float
    low: float
    high: float
    trials: int
    standard_error: float
    upper_bound: bool
    sampling: str

    @property
    def relative_error(self) -> float:
        """The standard error as a share of the estimate; infinite for an upper bound."""
        if self.upper_bound:
            return math.inf
        return self.standard_error / self.error if self.error else 0.0

    def __repr__(self) -> str:
        if self.upper_bound:
            return f"Estimate(below {self.high:.3g}: too few errors in {self.trials:,} trials)"
        interval = f"95% from {self.low:.3g} to {self.high:.3g}"
        return f"Estimate({self.error:.3g}, {interval}, {self.trials:,} {self.sampling} trials)"


def _hoeffding_bound(mean: float, trials: int) -> float:
    """A 95% upper bound on the mean of values in [0, 1], whatever their distribution."""

    def surplus(p: float) -> float:
        return float(trials * (rel_entr(mean, p) + rel_entr(1 - mean, 1 - p)) - math.log(20))

    top = 1 - 1e-12
    return brentq(surplus, mean, top) if mean < top and surplus(top) > 0 else 1.0


def summarise(results: Floats, sampling: str, largest: float) -> Estimate:
    """Summarise trials, each of which can be at most `largest`.

    The interval is symmetric on a log scale, which suits the skew of rare errors.
    """
    trials, mean = len(results), float(results.mean())
    relative = float((results / mean).std(ddof=1)) / math.sqrt(trials) if mean and trials > 1 else 0
    if np.count_nonzero(results) < _FEWEST_FAILURES:
        high = min(largest * _hoeffding_bound(mean / largest, trials), 1.0)
        return Estimate(mean, 0.0, high, trials, mean * relative, True, sampling)
    factor = math.exp(stdtrit(trials - 1, 0.975) * relative)
    high = min(mean * factor, 1.0)
    return Estimate(mean, mean / factor, high, trials, mean * relative, False, sampling)
