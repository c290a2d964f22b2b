"""The lab's decoders on a real job. Each returns tasks × labels: a probability or a vote share."""

import numpy as np

from crowd._base.checks import Floats, Ints
from crowd._field.error_rates import by_agreement, shrunk_error
from crowd._field.inference.auto import infer
from crowd._field.inference.evidence import Known
from crowd._field.job import Job
from crowd._lab.batch import Batch
from crowd._lab.decoders.lra import lra_scores, worker_weights
from crowd._lab.decoders.message_passing import propagate
from crowd._lab.decoders.votes import log_odds, softmax, tally
from crowd._lab.decoders.worker_prior import worker_prior


def _learned_errors(job: Job, gold: Ints) -> Floats:
    """Each worker's error by agreement, or the crowd's where nothing can rank them."""
    found = infer(job.graph, job.label, job.choices, Known.gold_only(gold, len(job.workers)))
    if found.by_votes and (gold < 0).all():
        return np.full(len(job.workers), 1 - found.agreement.accuracy(job.choices))
    return shrunk_error(*by_agreement(job, gold, found))


def worker_errors(job: Job, known: Known) -> Floats:
    """Each worker's reputation, or else what this job shows."""
    if known.history.all():
        return known.error
    return np.where(known.history, known.error, _learned_errors(job, known.gold))


def require_two_labels(name: str, job: Job) -> None:
    if job.choices > 2:
        raise ValueError(
            f"{name} decides between two labels, and there are {job.choices} "
            f"({', '.join(map(repr, job.labels[:5].tolist()))}): use the method auto"
        )


def majority(job: Job, known: Known) -> Floats:
    votes = tally(job.graph, job.label, np.ones(len(job.label)), job.choices)
    return votes / votes.sum(axis=1, keepdims=True)


def map_rule(job: Job, known: Known) -> Floats:
    weight = log_odds(worker_errors(job, known), job.choices)[job.graph.worker]
    return softmax(tally(job.graph, job.label, weight, job.choices))


def lra(job: Job, known: Known) -> Floats:
    require_two_labels("lra", job)
    # The paper's workers have equal loads. Unscaled, the vector would go to the busiest one.
    graph, scale = job.graph, 1 / np.sqrt(np.bincount(job.graph.worker))
    batch = Batch.of(graph, job.label)
    weights = scale * worker_weights(batch, scale, every_island=True)
    scores = lra_scores(batch, weights)[0]
    present = np.bincount(graph.task, np.abs(weights[0])[graph.worker])
    lead = np.clip(scores / np.maximum(present, 1e-300), -1, 1)
    shares = np.c_[1 - lead, 1 + lead] / 2
    return np.where(scores[:, None] == 0, majority(job, known), shares)


def message_passing(job: Job, known: Known) -> Floats:
    error = known.error
    if not known.history.all():  # Newcomers form one class, at their average error.
        learned = _learned_errors(job, known.gold)
        error = np.where(known.history, error, learned[known.history == 0].mean())
    averages, klass = np.unique(error.round(3), return_inverse=True)
    gold = known.gold[:, None]
    log_prior = np.where((gold < 0) | (gold == np.arange(job.choices)), 0, -np.inf)
    prior, group = worker_prior(averages[None], job.choices), np.zeros(len(gold), np.int64)
    return softmax(propagate(Batch.of(job.graph, job.label), log_prior, group, klass, prior)[0])
