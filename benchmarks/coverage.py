"""How often the 95% intervals of draft runs hold the truth, at the hardest points.

The truth is one long run with a seed of its own.
"""

from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np

import crowd

from .measure import report

SEEDS, PRECISION, MOST, LONG_RUN = 100, 0.25, 20_000, 100_000
POINTS = [  # Figure, β, x, scheme.
    (1, 13, 1, "LRA greedy"),
    (2, 14, 1, "LRA greedy"),
    (2, 20, 1, "LRA greedy"),
    (3, 17, 0, "LRA greedy"),
    (3, 19, 0, "LRA greedy"),
    (3, 20, 1, "LRA greedy"),
    (1, 20, 1, "Message passing greedy"),
    (2, 14, 1, "Message passing greedy"),
    (2, 14, 1, "Message passing optimal"),
]


def main() -> None:
    for figure, beta, x, name in POINTS:
        scenario, scheme = crowd.paper_scenario(figure), crowd.SCHEMES[name]
        plan = scheme.allocator(scenario, 100 * beta)
        run = partial(crowd.simulate, scenario, plan, scheme.decoder, x, progress=False)
        truth = run(LONG_RUN, SEEDS, sampling="importance")
        with ThreadPoolExecutor() as threads:
            drafts = list(
                threads.map(partial(run, MOST, precision=PRECISION, cores=1), range(SEEDS))
            )
        covered = np.mean([each.low <= truth.error <= each.high for each in drafts])
        trials = np.median([each.trials for each in drafts])
        found = f"{truth.error:.3g} ±{truth.relative_error:.0%}, {trials:.0f}, {covered:.0%}"
        report(f"Figure {figure}, β = {beta}, x = {x}, {name}", found, "90%")
