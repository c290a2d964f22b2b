"""Simulated crowds that break a decoder's assumptions. Each gives answers and the truth."""

import itertools

import numpy as np
import pandas as pd

import crowd


def _frame(task, worker, label, truth):
    return pd.DataFrame({"task": task, "worker": worker, "label": label}), pd.Series(truth)


def teams(rng, tasks, workers, each):
    worker = rng.random((tasks, workers)).argsort(axis=1)[:, :each]
    return np.repeat(np.arange(tasks), each), worker.ravel()


def answer(rng, truth, error, labels):
    slip = rng.integers(1, labels, len(truth))
    return np.where(rng.random(len(truth)) < error, (truth + slip) % labels, truth)


def fair_majority(answers, truth):
    """Its accuracy with ties shared evenly."""
    votes = pd.crosstab(answers.task, answers.label).reindex(columns=range(truth.max() + 1))
    leaders = votes.eq(votes.max(axis=1), axis=0).to_numpy()
    return (leaders[np.arange(len(votes)), truth[votes.index]] / leaders.sum(axis=1)).mean()


def independent(rng, tasks):
    labels, workers, each = rng.choice([2, 2, 3, 5]), rng.integers(9, 60), rng.integers(3, 10)
    truth = rng.choice(labels, tasks, p=rng.dirichlet(np.full(labels, 8)))
    task, worker = teams(rng, tasks, workers, each)
    error = rng.beta(2, rng.uniform(4, 9), workers)
    return _frame(task, worker, answer(rng, truth[task], error[worker], labels), truth)


def weak(rng, tasks):
    """Many answers from independent workers who are little better than a guess."""
    labels = rng.choice([2, 4])
    truth, (task, worker) = rng.integers(labels, size=tasks), teams(rng, tasks, 40, 15)
    error = rng.uniform(0.6, 0.9, 40) * (1 - 1 / labels)
    return _frame(task, worker, answer(rng, truth[task], error[worker], labels), truth)


def leaning(rng, tasks):
    """Independent workers, most of whom lean the same way: they see label 1 where it is not."""
    workers, each = rng.integers(5, 40), rng.integers(3, 6)
    truth = (rng.random(tasks) < rng.uniform(0.2, 0.6)).astype(int)
    task, worker = teams(rng, tasks, workers, each)
    error = np.c_[rng.uniform(0.25, 0.55, workers), rng.uniform(0.02, 0.15, workers)]
    error = np.where(rng.random((workers, 1)) < 0.2, error[:, ::-1], error)
    return _frame(task, worker, answer(rng, truth[task], error[worker, truth[task]], 2), truth)


def one_sided(rng, tasks):
    """Labelling rules: each gives its one label or keeps silent."""
    labels, rules = rng.choice([2, 2, 3]), rng.integers(6, 16)
    truth = rng.choice(labels, tasks, p=rng.dirichlet(np.full(labels, 10)))
    gives = np.r_[np.arange(labels), rng.integers(labels, size=rules - labels)]
    hit = rng.uniform(0.2, 0.6, rules)
    fires = np.where(truth[:, None] == gives, hit, hit * rng.uniform(0.05, 0.4, rules))
    task, worker = np.nonzero(rng.random(fires.shape) < fires)
    return _frame(task, worker, gives[worker], truth)


def rules_and_people(rng, tasks):
    answers, truth = one_sided(rng, tasks)
    task, worker = teams(rng, tasks, 8, rng.integers(1, 4))
    label = answer(rng, truth.to_numpy()[task], rng.uniform(0.15, 0.4, 8)[worker], truth.max() + 1)
    return pd.concat([answers, _frame(task, worker + 100, label, truth)[0]]), truth


def copying(rng, tasks):
    """A minority copies one mediocre worker, always or mostly."""
    labels, honest = rng.choice([2, 2, 4]), rng.integers(4, 9)
    truth, copies = rng.integers(labels, size=tasks), rng.integers(2, honest + 1)
    said = [answer(rng, truth, error, labels) for error in rng.uniform(0.15, 0.3, honest + copies)]
    source, faithful = answer(rng, truth, rng.uniform(0.3, 0.45), labels), rng.choice([1, 0.9, 0.8])
    for w in range(copies):
        said[w] = np.where(rng.random(tasks) < faithful, source, said[w])
    task, worker = teams(rng, tasks, len(said), rng.choice([5, len(said)]))
    return _frame(task, worker, np.array(said)[worker, task], truth)


def colluding(rng, tasks):
    """Three of ten workers agree on a random label."""
    (truth, plot), (task, worker) = rng.integers(2, size=(2, tasks)), np.indices((tasks, 10))
    task, worker = task.ravel(), worker.ravel()
    label = np.where(worker < 3, plot[task], answer(rng, truth[task], 0.15, 2))
    return _frame(task, worker, label, truth)


def mostly_spammers(rng, tasks):
    """Most answer at random, by a habit of their own."""
    labels, workers = rng.choice([2, 2, 4]), rng.integers(20, 100)
    truth = rng.integers(labels, size=tasks)
    task, worker = teams(rng, tasks, workers, rng.integers(3, 10))
    habit = rng.dirichlet(np.full(labels, rng.choice([0.5, 5, 500])), workers).cumsum(axis=1)
    guess = (rng.random((len(task), 1)) > habit[worker]).sum(axis=1)
    spams = np.arange(workers) < workers * rng.uniform(0.6, 0.85)
    label = np.where(spams[worker], guess, answer(rng, truth[task], 0.15, labels))
    return _frame(task, worker, label, truth)


def two_per_task(rng, tasks):
    labels, workers = rng.choice([2, 2, 3, 6]), rng.choice([2, 5, 30, 200])
    truth = rng.choice(labels, tasks, p=rng.dirichlet(np.full(labels, 4)))
    task, worker = teams(rng, tasks, workers, 2)
    error = rng.uniform(0.05, 0.4, workers)
    return _frame(task, worker, answer(rng, truth[task], error[worker], labels), truth)


def rare_labels(rng, tasks):
    labels, workers = rng.choice([2, 3, 8]), rng.integers(6, 80)
    share = np.r_[1, np.full(labels - 1, rng.uniform(0.01, 0.06))]
    truth = rng.choice(labels, tasks, p=share / share.sum())
    task, worker = teams(rng, tasks, workers, rng.integers(3, 6))
    error = rng.uniform(0.02, 0.3, workers)[worker]
    if rng.random() < 0.5:  # Rare labels are missed more often than they are imagined.
        error = np.where(truth[task] == 0, error / 5, 1.5 * error)
    return _frame(task, worker, answer(rng, truth[task], error, labels), truth)


def ordered_ratings(rng, tasks):
    """The truth plus each worker's own offset and noise, rounded."""
    labels, workers = rng.choice([4, 5, 7, 10]), rng.integers(6, 60)
    truth = rng.integers(labels, size=tasks)
    if rng.random() < 0.5:
        truth = rng.binomial(labels - 1, 0.6, tasks)
    task, worker = teams(rng, tasks, workers, rng.integers(2, 7))
    offset, noise = rng.normal(0, 0.4, workers), rng.uniform(0.5, 1.5, workers)
    rating = rng.normal(truth[task] + offset[worker], noise[worker] * rng.uniform(0.6, 1.6))
    return _frame(task, worker, rating.round().clip(0, labels - 1).astype(int), truth)


def noise(rng, tasks):
    labels, workers = rng.choice([2, 2, 3, 7]), rng.choice([6, 40, 150])
    task, worker = teams(rng, tasks, workers, rng.integers(2, 7))
    truth = rng.integers(labels, size=tasks)
    return _frame(task, worker, rng.integers(labels, size=len(task)), truth)


def misled(seed, share, tasks=3000):
    """On a `share` of the tasks, every worker aims at the wrong label. Agreement cannot show it."""
    rng = np.random.default_rng(seed)
    truth, (task, worker) = rng.integers(2, size=tasks), teams(rng, tasks, 30, 5)
    seen = answer(rng, truth, share, 2)
    label = answer(rng, seen[task], rng.uniform(0.05, 0.3, 30)[worker], 2)
    return _frame(task, worker, label, truth)


ODD = [
    one_sided,
    rules_and_people,
    copying,
    leaning,
    mostly_spammers,
    two_per_task,
    rare_labels,
    ordered_ratings,
]


def lopsided_jobs(seed, tasks=6000):
    """Boxes that are seldom ticked, and independent workers who miss them or tick them falsely."""
    rng, rows = np.random.default_rng(seed), []
    faults = (0.2, 0.002), (0.2, 0.02), (0.1, 0.1), (0.4, 0.01)
    for share, each, (miss, false) in itertools.product((0.01, 0.05, 0.2), (2, 3, 5), faults):
        truth, (task, worker) = 1 * (rng.random(tasks) < share), teams(rng, tasks, 30, each)
        error = np.where(truth[task], miss, false) * rng.uniform(0.5, 1.5, 30)[worker]
        labels = crowd.decode(_frame(task, worker, answer(rng, truth[task], error, 2), truth)[0])
        wrong, report = (labels.label != truth).sum(), labels.attrs
        rows.append((wrong, report["expected_wrong"], report["low"] <= wrong <= report["high"]))
    return pd.DataFrame(rows, columns=["wrong", "expected", "held"])
