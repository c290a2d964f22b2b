"""A reader's own crowd: a function that says what every worker would answer to every task.

Plans and policies only uncover some of those answers. The truths and the world have a random
stream to themselves, so under one seed every scheme meets the same ones, trial by trial.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike, NDArray

from crowd._base import checks as check
from crowd._base.checks import Floats, Ints
from crowd._base.cores import ONE_AT_A_TIME
from crowd._lab.batch import Hidden
from crowd._lab.model import Scenario
from crowd._lab.simulation.trials import WORLD, Experiment, draw_jobs, stream, task_errors

World = Callable[[Scenario, Ints, Generator], ArrayLike]
Draws = Iterator[tuple[NDArray[np.bool_], NDArray[np.bool_]]]


def draws(world: World, scenario: Scenario, seed: int, number: int) -> Draws:
    """For each trial of a batch: which truths are +1, and which of the T × W answers."""
    rng = stream(seed, number, WORLD)
    name, shape = f"the world {check.function_name(world)}", (scenario.tasks, len(scenario.load))
    while True:
        truth = rng.random(scenario.tasks) < 0.5
        result = world(scenario, np.where(truth, 1, -1), rng)
        yield truth, check.returned_matrix(name, result, "answers of +1 and -1", shape, (-1, 1))


class WorldSampler(NamedTuple):
    """Like `PlainSampler`, with the world's truths and answers on the plan's graphs."""

    scenario: Scenario
    world: World
    experiment: Experiment
    seed: int
    largest: float = 1.0
    has_blind_spot: bool = False

    def run(self, number: int, trials: int) -> Floats:
        jobs, results = draws(self.world, self.scenario, self.seed, number), []
        for batch, luck in draw_jobs(stream(self.seed, number), self.experiment, trials):
            hidden = Hidden(luck.truth, *np.empty((3, 0, 0)))  # A world tells nothing else.
            worker = np.take_along_axis(batch.hired, batch.worker, axis=1)
            with ONE_AT_A_TIME:
                for job, task in enumerate(batch.task):
                    hidden.truth[job], said = next(jobs)
                    batch.label[job] = said[task, worker[job]]
            results.append(task_errors(self.experiment, batch, hidden).mean(axis=1))
        return np.concatenate(results)

    def digest(self, batches: list[Floats]) -> tuple["WorldSampler", Floats]:
        return self, np.concatenate(batches)
