"""Error curves: schemes over a grid of budgets and heterogeneities, as a table."""

import itertools
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import Executor, as_completed
from contextlib import suppress
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from crowd._base import checks as check
from crowd._base.progress import progress_bar
from crowd._lab.allocation.greedy import greedy
from crowd._lab.allocation.uniform import uniform
from crowd._lab.limits import check_scenario
from crowd._lab.model import Plan, Scenario
from crowd._lab.optimiser.optimal import optimal
from crowd._lab.simulation.engine import pool, simulate
from crowd._lab.simulation.estimate import Estimate
from crowd._lab.simulation.exact import EXACT, NoExactValue, exact_error
from crowd._lab.simulation.trials import SIMULATED


class Scheme(NamedTuple):
    """An allocator, which is any function (scenario, budget) → plan, and a decoder's name."""

    allocator: Callable[[Scenario, float], Plan]
    decoder: str


SCHEMES = {
    "Majority": Scheme(uniform, "majority"),
    "LRA uniform": Scheme(uniform, "lra"),
    "LRA greedy": Scheme(greedy, "lra"),
    "MAP greedy": Scheme(greedy, "map"),
    "MAP uniform": Scheme(uniform, "map"),
    "MAP optimal": Scheme(optimal, "map"),
    "Message passing uniform": Scheme(uniform, "message_passing"),
    "Message passing greedy": Scheme(greedy, "message_passing"),
    "Message passing optimal": Scheme(optimal, "message_passing"),
    "Genie greedy": Scheme(greedy, "genie"),
}
PAPER_SCHEMES = tuple(SCHEMES)[:4]
_LENIENCE = 2.5


def _point(scenario: Scenario, plan: Plan, decoder: str, x: float, options: Any) -> Estimate:
    as_modelled = options["true_error"] is None and not options["misclassified"]
    if decoder in EXACT and as_modelled:
        with suppress(NoExactValue):
            error = exact_error(scenario, plan, decoder)
            return Estimate(error, error, error, 0, 0.0, False, "exact")
    return simulate(scenario, plan, decoder, x, cores=1, progress=False, **options)


def _grid(name: str, values: ArrayLike, high: float) -> list[float]:
    grid = [check.number(name, value, 0, high) for value in check.floats(name, values).ravel()]
    if not grid:
        raise ValueError(f"{name} needs at least one value")
    return grid


def _named(schemes: Iterable[str] | Mapping[str, Scheme]) -> Mapping[str, Scheme]:
    if not isinstance(schemes, Mapping):
        names = [schemes] if isinstance(schemes, str) else schemes
        return {name: SCHEMES[check.choice("scheme", name, SCHEMES)] for name in names}
    for _, decoder in schemes.values():
        check.choice("decoder", decoder, SIMULATED)
    return schemes


def sweep(
    scenario: Scenario,
    schemes: Iterable[str] | Mapping[str, Scheme] = PAPER_SCHEMES,
    *,
    beta: ArrayLike,
    x: ArrayLike = 0.0,
    precision: float | None = 0.05,
    trials: int = 200_000,
    seed: int = 0,
    spread: bool = False,
    true_error: ArrayLike | None = None,
    misclassified: float = 0.0,
    executor: Executor | None = None,
    progress: bool = True,
) -> pd.DataFrame:
    """The error of each scheme at each budget per task `beta` and heterogeneity `x`.

    `schemes` are names from `SCHEMES`, or a mapping from your own names to `Scheme`.
    Values are exact where they can be, and otherwise come from `simulate`, which
    describes the other arguments; below 1e-5, 2.5 times `precision` will do. Points
    run side by side on `executor` (by default, threads), and have
    the same values on any executor and in any grid.

    Returns the columns ``scheme``, ``beta``, ``x``, those of `Estimate`, and
    ``relative_error``.
    """
    check_scenario(scenario)
    chosen = _named(schemes)
    points = list(itertools.product(chosen, _grid("beta", beta, np.inf), _grid("x", x, 1)))
    rare = precision and min(_LENIENCE * check.positive("precision", precision, 1), 1)
    options: dict[str, Any] = dict(precision=precision, rare_precision=rare)
    options.update(trials=trials, seed=seed, spread=spread)
    options.update(true_error=true_error, misclassified=misclassified)

    @cache
    def plan(allocator: Callable[[Scenario, float], Plan], beta: float) -> Plan:
        return allocator(scenario, round(beta * scenario.tasks))

    with pool(executor, None) as workers, progress_bar(len(points), "point", progress) as bar:
        futures = []
        try:
            for name, beta, x in points:
                allocator, decoder = chosen[name]
                job = (scenario, plan(allocator, beta), decoder, x, options)
                futures.append(workers.submit(_point, *job))
            for future in as_completed(futures):
                future.result()
                bar.update()
        finally:
            for future in futures:
                future.cancel()
    estimates = [future.result() for future in futures]
    table = pd.DataFrame(points, columns=["scheme", "beta", "x"]).join(pd.DataFrame(estimates))
    return table.assign(relative_error=[estimate.relative_error for estimate in estimates])
