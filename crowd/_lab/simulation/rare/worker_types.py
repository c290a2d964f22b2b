"""The kinds of worker that a proposal tells apart, and tables of components over them.

Arrays here end in the axes cuts × listed classes × types × variants. A variant is a right or a
wrong answer inside the cut, a kind of record, and so on.
"""

from typing import NamedTuple

import numpy as np

from crowd._base.checks import Floats
from crowd._base.portable import coarse
from crowd._lab.answers import Behaviour
from crowd._lab.simulation.rare.tilting import Flags


class Types(NamedTuple):
    """A type is an actual class and an interval of ranks."""

    chance: Floats
    klass: Floats
    low: Floats
    high: Floats
    own_error: Floats  # On the cut's kind of task,
    other_error: Floats  # and on the others.
    own_tasks: Floats  # How many a worker has of the cut's kind,
    other_tasks: Floats  # and of the others.

    @classmethod
    def of(cls, behaviour: Behaviour, degrees: Floats, load: Floats, kinds: Flags) -> "Types":
        """Typical workers. `kinds` is cuts × tasks, and marks the tasks of each cut's kind."""
        classes = behaviour.error.shape[1]
        actual, chance = np.arange(classes)[:, None], np.ones((classes, 1))
        if behaviour.misclassified:
            pool = np.bincount(behaviour.klass, minlength=classes) / len(behaviour.klass)
            actual = np.tile(np.arange(classes), (classes, 1))
            chance = (1 - behaviour.misclassified) * np.eye(
                classes
            ) + behaviour.misclassified * pool
        answers = np.maximum(degrees, 1e-9).T  # Listed classes × tasks.

        def mean_error(tasks: Flags) -> Floats:
            weights = answers * tasks[:, None]
            means = (
                weights @ behaviour.error / np.maximum(weights.sum(axis=2, keepdims=True), 1e-300)
            )
            return np.take_along_axis(means, actual[None], axis=2)[..., None].round(12)

        own, other, x = mean_error(kinds), mean_error(~kinds), behaviour.x
        edges = np.sort(np.concatenate([0 * own, 2 * own, 2 * other, 0 * own + 1], axis=-1))
        low, high = edges[..., :-1], edges[..., 1:]
        own_share = coarse(kinds @ answers.T / answers.sum(axis=1)).clip(0, 1).round(6)
        fields = np.broadcast_arrays(
            chance[..., None] * (high - low),
            actual[..., None],
            low,
            high,
            (1 - x) * own + (low < 2 * own) * x / 2,
            (1 - x) * other + (low < 2 * other) * x / 2,
            (load * own_share)[..., None, None],
            (load * (1 - own_share))[..., None, None],
        )
        return cls(*(field.reshape(len(kinds), classes, -1, 1) for field in fields))

    @property
    def largest_load(self) -> float:
        return max(float((self.own_tasks + self.other_tasks).max()), 1)

    def by_level(self, counts: Floats) -> "Types":
        """With a new first axis, for workers with `counts` (levels × classes) of the cut's kind."""
        own = counts[:, None, :, None, None]
        other = np.maximum(self.own_tasks + self.other_tasks - own, 0) * (self.other_tasks > 0)
        return self._replace(own_tasks=own, other_tasks=other)

    def table(self, logs: Floats, *factors: Floats | float, coupling: Floats | float = 0) -> Floats:
        """Components in proportion to exp(`logs`), with a factor on the odds for each role."""
        logs = logs + 0 * self.own_tasks
        share = np.exp(logs - log_total(logs)[..., None, None])
        gain = share / np.maximum(self.chance, 1e-300)
        fields = np.broadcast_arrays(
            *factors, coupling, share, gain, self.klass, self.low, self.high
        )
        return np.stack(fields, axis=-1).reshape(*logs.shape[:3], -1, len(fields))


def log_mean(error: Floats, tilt: Floats | float) -> Floats:
    """log E[exp(−tilt · s)] for an answer s that is −1 with chance `error`, and else +1."""
    return np.logaddexp(np.log(1 - error) - tilt, np.log(error) + tilt)


def log_total(logs: Floats) -> Floats:
    """Over the types and variants."""
    return np.logaddexp.reduce(logs.reshape(*logs.shape[:-2], -1), axis=-1)
