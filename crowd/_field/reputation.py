"""Workers' error rates from gold answers or from agreement, and the paper's classes."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import minimize
from scipy.special import betaincinv, betaln, expit

from crowd._base import checks as check
from crowd._base.checks import Floats, Ints
from crowd._base.notes import note
from crowd._field.auto import infer
from crowd._field.job import Job, encode, require_columns, with_gold


def _crowd_prior(wrong: Floats, answers: Floats) -> tuple[float, float]:
    """The beta distribution of errors that best explains the counts.

    A mild pull towards an error of 0.25, worth 8 answers, settles it when there are few.
    """
    seen = answers > 0
    wrong, right = wrong[seen], (answers - wrong)[seen]

    def shape(point: Floats) -> tuple[float, float]:
        return float(expit(point[0]) * np.exp(point[1])), float(expit(-point[0]) * np.exp(point[1]))

    def surprise(point: Floats) -> float:
        a, b = shape(point)
        fit = (betaln(wrong + a, right + b) - betaln(a, b)).sum()
        return float(((point - usual) ** 2).sum() / 4 - fit)

    usual = np.log([1 / 3, 8])
    return shape(minimize(surprise, usual, method="Nelder-Mead", bounds=[(-7, 7), (0, 5)]).x)


def record(job: Job, gold: Ints, from_gold: bool) -> tuple[Floats, Floats]:
    """Per worker: the wrong answers (an expected number, without gold) and all that count."""
    _, task, worker, workers = job.graph
    if from_gold:
        counted, wrong = (gold >= 0)[task], job.label != gold[task]
    else:
        nothing = np.zeros(workers)
        belief = infer(job.graph, job.label, job.choices, gold, nothing, nothing)
        counted = ((np.diff(job.graph.start) > 1) | (gold >= 0))[task]
        wrong = 1 - belief[task, job.label]
    wrong, answers = (np.bincount(worker, each, workers) for each in (wrong * counted, counted))
    return wrong.astype(float), answers.astype(float)


def posterior(wrong: Floats, answers: Floats) -> tuple[Floats, Floats]:
    """The two parameters of the beta posterior of each worker's error."""
    a, b = _crowd_prior(wrong, answers)
    return wrong + a, answers - wrong + b


def shrunk_error(wrong: Floats, answers: Floats) -> Floats:
    a, b = posterior(wrong, answers)
    return a / (a + b)


def into_classes(error: Floats, classes: int) -> Ints:
    """Number classes from 0, the best, by k-means on √error.

    The root keeps 0.02 and 0.1 further apart than 0.4 and 0.48. Workers no better than a
    coin all count as 0.5.
    """
    scale = np.sqrt(np.minimum(error, 0.5))
    distinct, klass = np.unique(scale, return_inverse=True)
    if len(distinct) <= classes:
        return klass
    centres = np.quantile(distinct, (np.arange(classes) + 0.5) / classes)
    for _ in range(100):
        klass = np.unique(
            np.searchsorted((centres[1:] + centres[:-1]) / 2, scale), return_inverse=True
        )[1]
        centres, before = np.bincount(klass, scale) / np.bincount(klass), centres
        if np.array_equal(centres, before):
            break
    return klass


def reputations(
    answers: pd.DataFrame, gold: Any = None, *, agreement: bool = False, classes: int = 3
) -> pd.DataFrame:
    """Estimate each worker's error rate from a frame with ``task``, ``worker``, ``label``.

    With `gold` (see `decode`), only gold tasks count, unless `agreement` adds the others.
    Without it, answers are compared with the decoded labels, on tasks with several answers.

    Returns a frame indexed by worker:

    - ``error``: the rate, shrunk towards the crowd's where the history is short;
    - ``low``, ``high``: its 95% interval, which takes decoded labels at face value;
    - ``answers``, ``wrong``: the counts behind it;
    - ``class``, ``class_error``: one of at most `classes` groups, 1 the best, and its mean.
    """
    classes = check.whole("classes", classes, 1)
    job, codes = with_gold(encode(answers), gold)
    wrong, counted = record(job, codes, from_gold=gold is not None and not agreement)
    if not counted.any():
        raise ValueError("no task has two answers, so agreement says nothing: give gold answers")
    if not counted.all():
        note(
            f"{(counted == 0).sum():,} worker(s) have no answer that could be checked, "
            "and get the crowd's average error"
        )
    a, b = posterior(wrong, counted)
    error = (a / (a + b)).round(6)
    klass = into_classes(error, classes)
    columns = {
        "error": error,
        "low": betaincinv(a, b, 0.025),
        "high": betaincinv(a, b, 0.975),
        "answers": counted.astype(np.int64),
        "wrong": wrong.round(2),
        "class": klass + 1,
        "class_error": (np.bincount(klass, error) / np.bincount(klass))[klass],
    }
    return pd.DataFrame(columns, index=job.workers).round(6)


def checked_reputations(table: Any) -> pd.DataFrame:
    """A frame indexed by worker with a valid ``error``, from a frame, a Series or a dict."""
    if isinstance(table, pd.Series | dict):
        table = pd.Series(table).rename_axis("worker").to_frame("error")
    if isinstance(table, pd.DataFrame) and "worker" not in table:
        table = table.reset_index()
    require_columns("reputations", table, ["worker", "error"])
    table = table.set_index("worker")
    if table.empty or table.index.hasnans:
        raise ValueError("reputations needs at least one row, and a worker in each")
    if not table.index.is_unique:
        twice = table.index[table.index.duplicated()].tolist()[0]
        raise ValueError(f"reputations lists worker {twice!r} twice")
    error = check.floats("the error column of reputations", table["error"])
    if ((error < 0) | (error > 1)).any():
        worker = table.index[(error < 0) | (error > 1)].tolist()[0]
        raise ValueError(
            f"worker {worker!r} has an error of {table['error'][worker]}: errors run from 0 to 1"
        )
    return table.assign(error=error)
