"""Greedy at scale, the optimiser on the paper's scenarios, and a move of a slider."""

from functools import partial

import numpy as np

import crowd
from crowd._shell.show import explorer, output

from .measure import peak_gigabytes, report, seconds


def plan(tasks: int, distinct: bool) -> crowd.Plan:
    """Figure 1 scaled up, at ten answers a task; or the same with every task different."""
    error = np.tile([0.1, 0.2, 0.45], (tasks, 1))
    if distinct:
        error += np.random.default_rng(0).uniform(-0.05, 0.05, error.shape)
    scenario = crowd.Scenario(error, np.array([30, 120, 150]) * tasks // 100, load=20)
    return crowd.greedy(scenario, 10 * tasks)


def redraw(decoder: str) -> None:
    setting = explorer.Setting.of_figure(1)._replace(decoder=decoder)
    output.render(explorer.view(setting)[0], "png", 100)


def main() -> None:
    plan(100, False)
    for distinct, kind in [(False, "equal"), (True, "distinct")]:
        sizes = [partial(plan, 10**n, distinct) for n in (4, 5, 6)]
        small, large, huge = seconds(*sizes, repeats=3)
        memory = peak_gigabytes(plan, 100_000, distinct)
        report(f"greedy, 100,000 {kind} tasks", f"{large:.2f} s, {memory:.2f} GB", "5 s, 1 GB")
        report(
            "  ten times the work, up to that size and from it",
            f"{large / small:.1f}×, {huge / large:.1f}×",
            "12×",
        )
    scenarios = map(crowd.paper_scenario, (1, 2, 3))
    jobs = [partial(crowd.optimal, each, 100 * beta) for each in scenarios for beta in range(1, 21)]
    times = seconds(*jobs, repeats=3)
    report(
        "optimal, the paper's 60 budgets: median, slowest",
        f"{np.median(times):.2f} s, {max(times):.2f} s",
        "1 s",
    )
    times = seconds(partial(redraw, "lra"), partial(redraw, "message_passing"))
    report("a move of a slider: LRA, message passing", f"{times[0]:.2f} s, {times[1]:.2f} s", "1 s")
