"""Learn the prior of `inference.doubt` from data sets, and test the confidences that it gives."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.optimize import minimize
from scipy.stats import rankdata

from crowd._base.checks import Floats, Ints
from crowd._field.decode import labels_from
from crowd._field.evaluate import score
from crowd._field.inference.auto import infer
from crowd._field.inference.doubt import (
    Opinion,
    Prior,
    before_gold,
    probabilities,
    weigh,
    wrong_range,
)
from crowd._field.inference.evidence import Known
from crowd._field.job import Job

GOLD = 50
_DRAWS = 8  # Of the gold tasks.


class Case(NamedTuple):
    job: Job
    truth: Ints  # −1 where unknown.
    gold: Ints  # The part of it that the decoder saw.
    opinion: Opinion

    @classmethod
    def of(cls, job: Job, truth: Ints, shown: Iterable[int] = ()) -> "Case":
        gold = np.where(np.isin(np.arange(len(truth)), list(shown)), truth, -1)
        known = Known.gold_only(gold, len(job.workers))
        return cls(job, truth, gold, infer(job.graph, job.label, job.choices, known).opinion)

    @property
    def scored(self) -> Ints:
        return np.flatnonzero((self.truth >= 0) & (self.gold < 0))


def learn_prior(cases: list[Case]) -> Prior:
    """The prior with the least Brier score without gold, each data set counting alike."""
    beliefs = [case.opinion.belief[case.scored] for case in cases]
    outcomes = [
        (belief.max(axis=1), belief.argmax(axis=1) == case.truth[case.scored])
        for belief, case in zip(beliefs, cases, strict=True)
    ]

    def brier(values: Floats) -> float:
        total = 0.0
        for case, (sure, right) in zip(cases, outcomes, strict=True):
            misleading = before_gold(case.opinion, Prior(*values)).mean
            total += np.mean((sure + misleading * (1 / case.job.choices - sure) - right) ** 2)
        return total

    found = minimize(brier, [-3, 0, 0], method="L-BFGS-B", bounds=[(-10, 10)] * 3, tol=1e-12)
    return Prior(*found.x.round(2).tolist())


def _ranking(confidence: Floats, right: Floats) -> float:
    """The area under the ROC curve: how often a right label is surer than a wrong one."""
    hits, misses = right.sum(), len(right) - right.sum()
    above = rankdata(confidence) @ right - hits * (hits + 1) / 2
    return above / (hits * misses) if hits and misses else np.nan


def measure(case: Case, prior: Prior) -> dict[str, float]:
    """On the tasks with a truth that were not gold."""
    doubt, scored = weigh(case.opinion, case.gold, prior), case.scored
    labels = labels_from(case.job, case.gold, probabilities(case.opinion, doubt)).iloc[scored]
    truth = pd.Series(case.job.labels[case.truth[scored]], labels.index)
    sure, right = labels["confidence"].to_numpy(), (labels["label"] == truth).to_numpy(float)
    (low, high), wrong = wrong_range(case.opinion, doubt, scored), (1 - right).sum()
    return dict(score(labels, truth)) | {
        "brier": np.mean((sure - right) ** 2),
        "ranking": _ranking(sure, right),
        "at_99": (sure >= 0.99).sum(),
        "right_at_99": right[sure >= 0.99].sum(),
        "wrong": wrong,
        "expected_wrong": (1 - sure).sum(),
        "wrong_low": low,
        "wrong_high": high,
        "range_holds": low <= wrong <= high,
        "called_easy": doubt.easy_gold,
    }


def with_and_without_gold(blind: Case, prior: Prior, seed: int) -> pd.DataFrame:
    """A row for no gold, for random gold, and for easy gold.

    Easy gold is drawn from the quarter of the tasks on which most answers are right.
    """
    job, truth, known, rng = blind.job, blind.truth, blind.scored, np.random.default_rng(seed)
    task = job.graph.task
    ease = (np.bincount(task, job.label == truth[task]) / np.bincount(task))[known]
    easiest = known[np.lexsort((rng.random(len(known)), -ease))][: max(len(known) // 4, GOLD)]
    rows = {"none": pd.Series(measure(blind, prior), dtype=float)}
    for kind, among in (("random", known), ("easy", easiest)):
        cases = (Case.of(job, truth, rng.choice(among, GOLD, False)) for _ in range(_DRAWS))
        rows[kind] = pd.DataFrame([measure(case, prior) for case in cases]).mean()
    return pd.DataFrame(rows).T.rename_axis("gold")
