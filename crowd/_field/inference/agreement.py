"""Two measures of a crowd: how far workers agree, and how far they err together."""

from typing import NamedTuple

import numpy as np
from scipy.special import softmax

from crowd._base.checks import Floats
from crowd._base.jit import kernel
from crowd._field.inference.evidence import Evidence, votes, with_gold

LEAST_NOISE = 0.001  # In ρ. However large the job, a fitted model leaves about this much bias.


class Measure(NamedTuple):
    value: float
    standard_error: float


def _ratio(above: Floats, below: Floats) -> Measure:
    """Σ above / Σ below, over independent tasks. One doubtful task is added to the spread."""
    total = max(below.sum(), 1e-9)
    value = above.sum() / total
    spread = ((above - value * below) ** 2).sum() + (below**2).sum() / max((below > 0).sum(), 1)
    return Measure(float(value), float(np.sqrt(spread) / total) if below.any() else np.inf)


class Agreement(NamedTuple):
    alpha: Measure  # Krippendorff's: 0 if two answers to a task agree like any two, 1 if always.
    observed: float  # How often two answers to a task agree.

    def accuracy(self, labels: int) -> float:
        """That of equal workers who know a share s of the answers, and guess the others.

        Then α = s², and s is averaged over what α allows. Agreement that comes from one label
        being common counts only as far as it is nearly complete.
        """
        plain = max(labels * self.observed - 1, 0) / (labels - 1)
        alpha = self.alpha.value + max(plain - self.alpha.value, 0) * plain
        knows = np.linspace(0, 1, 1001)[1:-1]
        weight = softmax(-(((knows**2 - alpha) / self.alpha.standard_error) ** 2) / 2)
        return float(1 + (labels - 1) * weight @ knows) / labels


def agreement(evidence: Evidence) -> Agreement:
    counts, sizes = votes(evidence), np.diff(evidence.graph.start).astype(float)
    counts, sizes = counts[sizes > 1], sizes[sizes > 1]
    share = (counts.sum(axis=0) + 1) / (sizes.sum() + counts.shape[1])
    matches = np.einsum("tc,tc->t", counts, counts - 1) / (sizes - 1)
    # Its mean is the chance agreement, and it takes the noise of the shares out of the spread.
    expected = 2 * counts @ share - sizes * (share @ share)
    alpha = _ratio(matches - expected, sizes * (1 - share @ share))
    return Agreement(alpha, float(matches.sum() / max(sizes.sum(), 1)))


@kernel
def _products_of_residuals(evidence: Evidence, belief: Floats) -> tuple[Floats, Floats]:
    (start, task, worker, workers), label = evidence.graph, evidence.label
    tasks, labels = belief.shape
    right, seen = np.zeros((workers, labels)), np.full((workers, labels), 1e-9)
    for e in range(len(label)):
        if start[task[e] + 1] - start[task[e]] > 1:
            right[worker[e], label[e]] += belief[task[e], label[e]]
            for c in range(labels):
                seen[worker[e], c] += belief[task[e], c]
    together, apart = np.zeros(tasks), np.zeros(tasks)
    for t in range(tasks):
        size = np.int64(start[t + 1] - start[t])
        for c in range(labels if size > 1 else 0):
            total = squares = 0.0
            for e in range(np.int64(start[t]), np.int64(start[t + 1])):
                residual = (label[e] == c) - right[worker[e], c] / seen[worker[e], c]
                total, squares = total + residual, squares + residual**2
            together[t] += belief[t, c] * (total**2 - squares) / (size - 1)
            apart[t] += belief[t, c] * squares
    return together, apart


def dependence(evidence: Evidence, belief: Floats) -> Measure:
    """ρ: given the truth, the correlation between two workers being right on one task."""
    return _ratio(*_products_of_residuals(evidence, with_gold(belief.copy(), evidence.gold)))
