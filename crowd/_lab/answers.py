"""Simulated answers from the paper's two types of worker."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy.sparse import csr_array

from crowd._base import checks as check
from crowd._base.checks import Floats, Ints
from crowd._base.graph import Codes, Graph
from crowd._base.jit import kernel, subroutine
from crowd._base.random import uniforms
from crowd._lab.limits import check_scenario
from crowd._lab.model import Scenario


@subroutine
def worker_error(average: Any, rank: Any, x: float) -> Any:
    """A worker's error on a task where their class has this `average`; or arrays of those.

    A worker has one `rank`, uniform on [0, 1), and is careless (the paper's type 2) where
    it is below 2π.
    """
    return (1 - x) * average + (rank < 2 * average) * (x / 2)


@kernel
def draw_mistakes(
    rng: Generator, graph: Graph, error: Floats, klass: Ints, rank: Floats, x: float, chance: Floats
) -> NDArray[np.bool_]:
    """Whether each edge's answer is wrong. The chance that it had of being so goes in `chance`."""
    task, worker = graph.task, graph.worker
    for e in range(len(task)):
        chance[e] = worker_error(error[task[e], np.uint32(klass[worker[e]])], rank[worker[e]], x)
    wrong, draws = np.empty(len(task), np.bool_), uniforms(rng, len(task))
    for e in range(len(task)):
        wrong[e] = draws[e] < chance[e]
    return wrong


@dataclass(frozen=True, eq=False)
class Answers:
    """One simulated job.

    Attributes
    ----------
    matrix : sparse T × W
        The paper's A: +1 or −1 where a worker answered.
    truth : T values of ±1
    worker_error : T × W
        Sparse, with the true error probability behind each answer.
    """

    matrix: csr_array
    truth: Ints
    worker_error: csr_array


def as_graph(name: str, matrix: Any, scenario: Scenario | None = None) -> tuple[Graph, Codes]:
    """The edges of a dense or sparse matrix of −1, 0 and +1, with labels 0 and 1."""
    try:
        sparse = csr_array(matrix if hasattr(matrix, "tocsr") else np.array(matrix), copy=True)
        tasks, workers = sparse.shape
    except (TypeError, ValueError):
        raise ValueError(f"{name} must be a matrix of tasks × workers") from None
    if scenario is not None:
        check_scenario(scenario)
        if sparse.shape != (scenario.tasks, len(scenario.load)):
            raise ValueError(
                f"{name} has shape {sparse.shape}, but the scenario has {scenario.tasks} tasks "
                f"and {len(scenario.load)} workers"
            )
    sparse.sum_duplicates()
    sparse.eliminate_zeros()
    if not np.isin(sparse.data, (-1, 1)).all():
        raise ValueError(f"{name} may hold only -1, 0 and +1")
    task = np.repeat(np.arange(tasks), np.diff(sparse.indptr))
    return Graph.of(task, sparse.indices, tasks, workers), (sparse.data > 0).astype(np.uint32)


def ask(
    scenario: Scenario, allocation: Any, *, heterogeneity: float = 0.0, seed: int = 0
) -> Answers:
    """Draw truths, workers and answers for an allocation matrix, such as `wire` returns.

    `heterogeneity` is the paper's x. At 0 every worker errs at the class average; at 1
    a worker is either perfect or a coin.
    """
    x = check.number("heterogeneity", heterogeneity, 0, 1)
    rng = np.random.default_rng([check.whole("seed", seed), 1])  # Not the stream of `wire`.
    graph, _ = as_graph("allocation", allocation, scenario)
    truth, rank = rng.choice([-1, 1], scenario.tasks), rng.random(graph.workers)
    chance = np.empty(len(graph.task))
    wrong = draw_mistakes(rng, graph, scenario.error.copy(), scenario.worker_class, rank, x, chance)
    said, edges = truth[graph.task] * np.where(wrong, -1, 1), (graph.task, graph.worker)
    shape = scenario.tasks, graph.workers
    return Answers(csr_array((said, edges), shape), truth, csr_array((chance, edges), shape))
