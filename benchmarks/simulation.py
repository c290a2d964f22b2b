"""LRA trials of Figure 1 at β = 20, against a plain NumPy loop with a dense SVD."""

from functools import partial

import numpy as np

import crowd

from .measure import report, seconds

SCENARIO = crowd.paper_scenario(1)
PLAN = crowd.greedy(SCENARIO, 2000)


def random_block(rng: np.random.Generator, degree: int) -> np.ndarray:
    """Each task takes the workers with the most load left, and draws lots among equals."""
    left = np.full(100 * degree // 20, 20)
    block, lots = np.zeros((100, len(left))), rng.random((100, len(left)))
    for task in range(100):
        crew = np.argsort(lots[task] - left)[:degree]
        block[task, crew] = 1
        left[crew] -= 1
    return block


def numpy_loop(trials: int) -> float:
    """It works on the hundred workers who are hired, not on all three hundred."""
    rng, wrong = np.random.default_rng(0), 0
    for _ in range(trials):
        blocks = [random_block(rng, degree) for degree in PLAN.degrees[0, :2]]
        error = np.repeat(SCENARIO.error[0, :2], [block.shape[1] for block in blocks])
        graph, truth = np.hstack(blocks), rng.choice([-1, 1], 100)
        answers = graph * truth[:, None] * np.where(rng.random(graph.shape) < error, -1, 1)
        vector = np.linalg.svd(answers, full_matrices=False)[2][0]
        wrong += np.sum(np.sign(answers @ vector * vector.sum()) != truth)
    return wrong / (100 * trials)


def ours(trials: int, cores: int) -> float:
    how = dict(trials=trials, cores=cores, sampling="plain", progress=False)
    return crowd.simulate(SCENARIO, PLAN, "lra", **how).error


def count_votes(scenario: crowd.Scenario, answers: np.ndarray) -> np.ndarray:
    return answers.sum(axis=1)


def weigh_votes(scenario: crowd.Scenario, answers: np.ndarray) -> np.ndarray:
    return (answers * np.log(1 / scenario.error - 1)[:, scenario.worker_class]).sum(axis=1)


def own_decoders() -> None:
    for beta in (5, 10, 20):
        run = partial(crowd.simulate, SCENARIO, crowd.greedy(SCENARIO, 100 * beta), progress=False)
        for cores in (1, 2):
            decoders = ("map", count_votes, weigh_votes)
            built_in, *own = seconds(*(partial(run, each, cores=cores) for each in decoders))
            found = ", ".join(f"{each / built_in:.1f}×" for each in own)
            report(f"one-line majority, MAP over ours: β = {beta}, {cores} core(s)", found, "5×")


def main() -> None:
    report("error: NumPy loop, ours", f"{numpy_loop(2000):.1e}, {ours(20_000, 2):.1e}")
    loop, one, two = seconds(
        lambda: numpy_loop(500), lambda: ours(20_000, 1), lambda: ours(20_000, 2)
    )
    rates = 500 / loop, 20_000 / one, 20_000 / two
    report("trials a second: NumPy loop, one core, two cores", ", ".join(f"{r:.0f}" for r in rates))
    report("one core over the NumPy loop", f"{rates[1] / rates[0]:.1f}×", "20×")
    report("two cores over one", f"{one / two:.2f}×", "1.7×")

    own_decoders()
