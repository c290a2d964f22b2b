"""The parts of `auto`, each against its formula."""

import itertools

import numpy as np
import odd_crowds
import pandas as pd
import pytest

from crowd._field.inference import agreement, confusion, decoy
from crowd._field.inference.evidence import Known, gather
from crowd._field.job import encode


def evidence_of(answers, gold=None):
    job = encode(answers)
    gold = np.full(len(job.tasks), -1) if gold is None else np.array(gold)
    return gather(job.graph, job.label, job.choices, Known.gold_only(gold, len(job.workers)))


def random_answers(rng, tasks, workers):
    task, worker = np.indices((tasks, workers)).reshape(2, -1)
    return pd.DataFrame({"task": task, "worker": worker, "label": rng.integers(3, size=len(task))})


def test_a_round_of_confusions_equals_the_formula_with_each_task_really_left_out():
    rng = np.random.default_rng(0)
    evidence, belief = evidence_of(random_answers(rng, 4, 25)), rng.dirichlet(np.ones(3), 4)
    said = evidence.label.reshape(4, 25)
    counts, kappa, nu = confusion._count(evidence, belief), 3.0, 5.0
    expected = np.tile(counts.share, (4, 1))
    for t, w, c in np.ndindex(4, 25, 3):
        others, a = [u for u in range(4) if u != t], said[t, w]
        skill = (sum(belief[u, said[u, w]] for u in others) + nu * counts.accuracy) / (3 + nu)
        base = skill if a == c else (1 - skill) * counts.slip[a, c]
        same = sum(belief[u, c] for u in others if said[u, w] == a)
        expected[t, c] *= (same + kappa * base) / (belief[others, c].sum() + kappa)
    found, fit = belief.copy(), np.empty(4)
    confusion._update(evidence, counts, belief, kappa, nu, found, fit)
    assert found == pytest.approx(expected / expected.sum(axis=1, keepdims=True))
    assert fit == pytest.approx(np.log(expected.sum(axis=1)))


@pytest.mark.parametrize("workers", [4, 25])
def test_a_round_of_decoys_equals_the_sum_over_truths_and_decoys(workers):
    rng, gold = np.random.default_rng(0), [-1, 2, -1]
    evidence, usual = evidence_of(random_answers(rng, 3, workers), gold), rng.dirichlet([5] * 3)
    skill, habit = rng.uniform(0.05, 0.9, (2, 3 * workers))
    sources, belief = decoy._Sources(*np.zeros((2, 3 * workers))), np.zeros((3, 3))
    decoy._update(evidence, skill, habit, usual, sources, belief)
    for t, own in enumerate(np.arange(3 * workers).reshape(3, -1)):
        said, s, h = evidence.label[own], skill[own], habit[own]
        joint, shares = np.zeros((3, 4)), np.zeros((3, 4, 2, workers))
        for c, d in itertools.product(range(3), range(4)):  # Decoy 3 is none.
            lure = usual[said] if d == 3 else said == d
            parts = np.array([s * (said == c), (1 - s) * h / 2, (1 - s) * lure / 2])
            joint[c, d] = evidence.share[c] * np.r_[usual, 1][d] * parts.sum(axis=0).prod()
            shares[c, d] = parts[:2] / parts.sum(axis=0)
        assert belief[t] == pytest.approx(joint.sum(axis=1) / joint.sum())
        joint[(np.arange(3) != gold[t]) & (gold[t] >= 0)] = 0
        expected = np.tensordot(joint / joint.sum(), shares, 2)
        assert np.array(sources)[:, own] == pytest.approx(expected)


def test_alpha_is_krippendorffs():
    answers = odd_crowds.independent(np.random.default_rng(0), 2000)[0].sample(
        frac=0.5, random_state=0
    )
    coincidences = np.zeros((answers.label.max() + 1,) * 2)
    for _, labels in answers.groupby("task").label:
        for a, b in itertools.permutations(labels, 2):
            coincidences[a, b] += 1 / (len(labels) - 1)
    n, totals = coincidences.sum(), coincidences.sum(axis=0)
    alpha = 1 - (n - 1) * (n - np.trace(coincidences)) / (n**2 - totals @ totals)
    assert agreement.agreement(evidence_of(answers)).alpha.value == pytest.approx(alpha, abs=1e-3)


@pytest.mark.parametrize("errors, rho", [((0.25, 0.25), 0), ((0.05, 0.45), 0.2**2 / (0.25 * 0.75))])
def test_dependence_is_the_correlation_of_being_right(errors, rho):
    rng, answers = np.random.default_rng(0), random_answers(np.random.default_rng(0), 4000, 6)
    truth, error = rng.integers(2, size=4000), rng.choice(errors, 4000)
    answers["label"] = odd_crowds.answer(rng, truth[answers.task], error[answers.task], 2)
    found = agreement.dependence(evidence_of(answers), np.eye(2)[truth])
    assert found.standard_error < 0.01 and abs(found.value - rho) < 3 * found.standard_error
