"""A reader's own decoder: a Python function of the scenario and a dense matrix of answers."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from crowd._base import checks as check
from crowd._base.checks import Floats
from crowd._base.cores import ONE_AT_A_TIME
from crowd._lab.batch import Batch
from crowd._lab.model import Scenario

DecoderFunction = Callable[[Scenario, Floats], ArrayLike]


def custom_scores(function: DecoderFunction, scenario: Scenario, batch: Batch) -> Floats:
    """Jobs × tasks. Every call gets a new matrix, which the function may keep or change."""
    tasks, workers = scenario.tasks, len(scenario.load)
    name = f"the decoder {check.function_name(function)}"
    scores = np.empty((len(batch.workers), tasks))
    signs = 2.0 * batch.label - 1
    with ONE_AT_A_TIME:
        for job, hired in enumerate(batch.hired):
            answers = np.zeros(tasks * workers)  # By column, which makes sums over workers quick.
            edges = job, slice(batch.start[job, -1])
            answers[(hired * tasks).take(batch.worker[edges]) + batch.task[edges]] = signs[edges]
            result = function(scenario, answers.reshape(workers, tasks).T)
            scores[job] = check.returned(name, result, "a score for each task", tasks)
    if np.isnan(scores).any():
        task = np.argwhere(np.isnan(scores))[0, 1]
        raise ValueError(f"{name} gave task {task} a score of NaN: use 0 for no opinion")
    return scores
