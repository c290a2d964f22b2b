"""The five public sets of ratings, and how `rating` does on them."""

from pathlib import Path

import numpy as np
import pandas as pd

import crowd

NAMES = ["valence", "movie_reviews", "covid6", "web", "llmjudge"]


def _sets(data):
    for name in NAMES:
        folder = next(Path(data).rglob(f"{name}/truth.csv")).parent
        (file,) = [*folder.glob("rating.csv"), *folder.glob("label.csv")]
        answers = pd.read_csv(file).set_axis(["task", "worker", "label"], axis=1)
        yield name, answers, pd.read_csv(folder / "truth.csv", index_col=0).truth


def scores(data):
    """The mean absolute error against the truth, as a multiple of the plain mean's."""
    errors = {}
    for name, answers, truth in _sets(data):
        found, plain = crowd.decode(answers, "rating"), answers.groupby("task").label.mean()
        errors[name] = (found.label - truth).abs().mean() / (plain - truth).abs().mean()
    return pd.DataFrame({"error": errors})


def _held(ours, theirs, their_margin):
    """The other raters are few too, so their score's own 95% margin is added in quadrature."""
    margin = np.hypot((ours.high - ours.low) / 2, their_margin.reindex(ours.index))
    return ((ours.label - theirs).abs() / margin).dropna().le(1).mean()


def coverage(data, splits=20, seed=0):
    """How often the intervals from half the raters hold what the other half say."""
    rng, rows = np.random.default_rng(seed), []
    for name, answers, _ in _sets(data):
        workers, variance = answers.worker.unique(), answers.groupby("task").label.var()
        for _ in range(splits):
            half = answers.worker.isin(rng.permutation(workers)[: len(workers) // 2])
            ours, theirs = (crowd.decode(answers[side], "rating") for side in (half, ~half))
            plain = answers[~half].groupby("task").label
            by_score = _held(ours, theirs.label, (theirs.high - theirs.low) / 2)
            by_mean = _held(ours, plain.mean(), 1.96 * np.sqrt(variance / plain.size()))
            rows.append((name, by_score, by_mean))
    table = pd.DataFrame(rows, columns=["set", "their score", "their plain mean"])
    return table.groupby("set", sort=False).mean()
