"""From the models' beliefs to probabilities that allow for what agreement cannot show.

When a whole crowd is misled, its answers look as they do when it is right. So we weigh
hypotheses about a job. In one, workers err independently and the beliefs stand. In the others a
share ε of the tasks mislead, so that their label is a guess; and the beliefs may be too sharp or
too flat, or hold only as far as the votes back them. The prior comes from public data sets and
from how far this job's workers err together. Gold updates it by Bayes' rule.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.special import expit, log_ndtr, ndtr, ndtri, softmax

from crowd._base.checks import Floats, Ints
from crowd._field.inference.agreement import LEAST_NOISE, Measure


class Prior(NamedTuple):
    """The median log-odds of ε on a real crowd: a level, and slopes on two signs of trouble."""

    level: float
    dependence: float  # On the mean logarithm of the design effect.
    lean: float  # On the excess of the commonest label's share over an even one.


# `make real` learns this anew, and `make test-real` checks that it is the same.
PUBLIC_PRIOR = Prior(-2.92, 1.44, 3.94)
_SPREAD = 1.2 * ndtri((np.arange(15) + 0.5) / 15)  # Of those log-odds, from job to job.
_USUAL_DEPENDENCE = 0.04
_LEAST_SUSPICION = 0.2  # Agreement can never rule out shared mistakes.
_PLAIN = np.arange(8) == 2  # Which of the `_shapes` leaves the beliefs as they are.
_HALFWAY_GOLD = 10  # The other shapes are considered only as far as gold can test them.
_EASIER = 2.5  # Standard errors.
_SAMPLE = 20_000  # Tasks that stand for a job.


class Opinion(NamedTuple):
    """What the models make of a job."""

    belief: Floats  # Tasks × labels, each blind to its task's own gold.
    backing: Floats  # Per task, the share of the votes for its likeliest label.
    answers: Ints  # Per task.
    dependence: Measure
    lean: float

    def of(self, tasks: Ints) -> "Opinion":
        return self._replace(
            belief=self.belief[tasks], backing=self.backing[tasks], answers=self.answers[tasks]
        )

    @property
    def design_effect(self) -> Floats:
        """Per task, by how much correlated answers are worth less than independent ones."""
        return 1 + np.clip(self.dependence.value, 0, 1) * (self.answers - 1)


class Doubt(NamedTuple):
    """The hypotheses, and how far each is believed. The first row is independence."""

    misleading: Floats  # ε for each row.
    weight: Floats  # Rows × shapes.
    gold: int  # The tasks that went into the weights,
    easy_gold: bool  # and whether they were easier than the rest.

    @property
    def mean(self) -> float:
        """Of ε."""
        return float(self.misleading @ self.weight.sum(axis=1))

    @property
    def median(self) -> float:
        """Of ε."""
        return float(self.misleading[np.searchsorted(self.weight.sum(axis=1).cumsum(), 0.5)])

    @property
    def variance(self) -> float:
        """Of ε."""
        return float(self.weight.sum(axis=1) @ (self.misleading - self.mean) ** 2)


def _shapes(opinion: Opinion) -> Iterator[Floats]:
    """The beliefs sharpened, unchanged, and twice flattened; each also weighed by its backing."""
    effect, backing = opinion.design_effect[:, None], opinion.backing[:, None]
    for power in (1.7, 1.0, 1 / effect, 0.7 / effect**2):
        belief = opinion.belief**power
        belief /= belief.sum(axis=1, keepdims=True)
        yield belief
        yield backing * belief + (1 - backing) / belief.shape[1]


def _suspicion(dependence: Measure) -> float:
    """The chance that workers err together: an exponential prior on ρ, against ρ = 0."""
    width = np.clip(dependence.standard_error, LEAST_NOISE, 4) / _USUAL_DEPENDENCE
    z = dependence.value / _USUAL_DEPENDENCE / width - width
    log_odds = np.log(width * np.sqrt(2 * np.pi) / 10) + z**2 / 2 + log_ndtr(z)
    return _LEAST_SUSPICION + (1 - _LEAST_SUSPICION) * float(expit(log_odds))


def _confidences(opinion: Opinion, misleading: Floats) -> Floats:
    """Rows × shapes × tasks: the chance of the likeliest label under each hypothesis."""
    top = np.array([shape.max(axis=1) for shape in _shapes(opinion)])
    return top + misleading[:, None, None] * (1 / opinion.belief.shape[1] - top)


def _sample(tasks: Ints) -> Ints:
    return tasks[:: len(tasks) // _SAMPLE + 1]


def _is_easier(opinion: Opinion, known: Ints, others: Ints) -> bool:
    """Mann and Whitney's test: do the gold tasks get less dissent than the others?"""
    _, value, ties = np.unique(
        opinion.backing[np.r_[known, others]], return_inverse=True, return_counts=True
    )
    rank = (ties.cumsum() - ties / 2)[value]
    spread = rank.std() * np.sqrt(1 / len(known) + 1 / len(others))
    return bool(rank[: len(known)].mean() - rank[len(known) :].mean() > _EASIER * spread + 1e-6)


def before_gold(opinion: Opinion, prior: Prior, gold: int = 0) -> Doubt:
    centre = np.dot(prior, [1, np.log(opinion.design_effect).mean(), opinion.lean])
    misleading, suspicion = np.r_[0, expit(centre + _SPREAD)], _suspicion(opinion.dependence)
    testable = gold / (gold + _HALFWAY_GOLD)
    shapes = (1 - testable) * _PLAIN + testable / len(_PLAIN)
    weight = np.outer(np.ones(len(misleading)), suspicion * shapes / len(_SPREAD))
    weight[0] = (1 - suspicion) * _PLAIN
    return Doubt(misleading, weight, 0, False)


def weigh(opinion: Opinion, gold: Ints, prior: Prior = PUBLIC_PRIOR) -> Doubt:
    """Gold that is easier than the other tasks may lower the confidences, but not raise them."""
    known, others = _sample(np.flatnonzero(gold >= 0)), _sample(np.flatnonzero(gold < 0))
    if not len(known):
        return before_gold(opinion, prior)
    misleading, weight, *_ = before_gold(opinion, prior, len(known))
    chance = _confidences(opinion.of(known), misleading).clip(1e-9, 1 - 1e-9)
    belief = opinion.belief[known]
    leaders = belief == belief.max(axis=1, keepdims=True)
    right = leaders[np.arange(len(known)), gold[known]] / leaders.sum(axis=1)
    fit = np.log(chance) @ right + np.log1p(-chance) @ (1 - right)
    weight = softmax(fit + np.log(np.maximum(weight, 1e-300)))
    after = Doubt(misleading, weight, int((gold >= 0).sum()), False)
    if not (len(others) and _is_easier(opinion, known, others)):
        return after
    sure = _confidences(opinion.of(others), misleading).mean(axis=2)
    lower = min(before_gold(opinion, prior).weight, weight, key=lambda each: (each * sure).sum())
    return after._replace(weight=lower, easy_gold=True)


def probabilities(opinion: Opinion, doubt: Doubt) -> Floats:
    """Tasks × labels, averaged over the hypotheses. The order of a task's labels is kept."""
    kept = (1 - doubt.misleading) @ doubt.weight
    total = np.full(opinion.belief.shape, max(1 - kept.sum(), 0) / opinion.belief.shape[1])
    if not kept[~_PLAIN].any():
        return total + kept.sum() * opinion.belief
    for weight, shape in zip(kept, _shapes(opinion), strict=True):
        total += weight * shape
    return total


def wrong_range(opinion: Opinion, doubt: Doubt, tasks: Ints) -> tuple[int, int]:
    """A 90% range for how many of the `tasks` get a wrong label."""
    if not len(tasks):
        return 0, 0
    sure = _confidences(opinion.of(_sample(tasks)), doubt.misleading)
    mean = len(tasks) * (1 - sure).mean(axis=2).ravel()
    spread = np.sqrt(len(tasks) * (sure * (1 - sure)).mean(axis=2).ravel() + 1e-9)
    counts = np.unique(np.linspace(0, len(tasks), 4001).round())
    below = ndtr((counts[:, None] + 0.5 - mean) / spread) @ doubt.weight.ravel()
    low, high = counts[np.searchsorted(below[:-1], [0.05, 0.95])]
    return int(low), int(high)
