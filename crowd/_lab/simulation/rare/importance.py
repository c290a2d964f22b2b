"""Importance sampling: make rare failures common, and weigh each trial to undo it.

A trial comes from a mixture: untilted, tilted against a block of tasks, or tilted against one
task, perhaps in a weak block. An error on task t counts unless the trial was aimed at another
task. Its weight is the trial's true probability over its probability under all the parts of the
mixture that count for t (the balance heuristic of multiple importance sampling). So the estimate
is unbiased for any decoder, and no trial weighs more than 1 / `UNTILTED`.

The failures so far show which proposals this decoder falls for, and set the shares of the next
round. Each round is unbiased whatever its shares, so rounds can be pooled.
"""

from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from crowd._base.checks import Floats, Ints
from crowd._base.portable import coarse
from crowd._lab.model import Scenario
from crowd._lab.simulation.rare.proposals import Proposals, design
from crowd._lab.simulation.rare.tilting import Cuts, Records, Tilter
from crowd._lab.simulation.trials import BATCH, Experiment, draw_batches, stream, task_errors

UNTILTED = 0.1
_EQUAL = 0.27  # This much stays equally shared, for failures not yet seen.
_MOST_WEIGHED = 3  # Of more errors in one trial, a random sample stands for all.
_REMEMBERED = 4096  # Failures. The heaviest are kept, since they make the variance.


class Failures(NamedTuple):
    """Errors that count."""

    size: Floats  # As a share of the tasks.
    density: Floats  # Errors × parts of the mixture: the part's probability over the true one.
    weighted: Floats  # What each added to its trial's result.

    @classmethod
    def joined(cls, parts: list["Failures"]) -> "Failures":
        return cls(*map(np.concatenate, zip(*parts, strict=True)))


def _best_shares(proposals: Proposals, seen: Failures | None = None) -> Floats:
    """For untilted trials, each stand-in on one task, and each tilt of each block.

    It is a fixed-point iteration on the estimate's second moment, which is convex in the shares.
    """
    parts = len(proposals.task_chance) + proposals.block_tables.size
    floor = np.r_[UNTILTED, np.full(parts, _EQUAL / parts)]
    free = np.full(parts + 1, 1 / (parts + 1))
    shares = floor + (1 - floor.sum()) * free
    if seen is None or len(seen.size) == 0:
        return shares
    for _ in range(20):
        mixed = seen.density @ shares
        moments = seen.weighted / seen.weighted.max() * seen.size / mixed
        free = free * np.sqrt(moments / moments.max() @ (seen.density / mixed[:, None]))
        free /= free.sum()
        shares = floor + (1 - floor.sum()) * free
    return shares


def _aim(
    rng: Generator, proposals: Proposals, shares: Floats, jobs: int
) -> tuple[list[tuple[Cuts, Ints]], Ints]:
    """The cuts to redraw in turn, with their tables; and each job's target task, or −1."""
    (stand_ins, tasks), tilts = proposals.task_chance.shape, proposals.block_tables.shape[1]
    on_tasks = shares[1 : stand_ins + 1, None] * proposals.task_chance
    chances = np.r_[on_tasks.ravel(), shares[stand_ins + 1 :]]
    drawn = np.searchsorted(chances.cumsum(), rng.random(jobs), side="right")
    stand_in, task = np.divmod(drawn, tasks)
    block, strength = np.divmod(drawn - on_tasks.size, tilts)
    weak = (stand_in == stand_ins - 1) & proposals.block.any()
    block[weak], strength[weak] = proposals.block[task[weak]], 0
    many = np.flatnonzero((block >= 0) & (drawn < len(chances)))
    one = np.flatnonzero(stand_in < stand_ins)
    on_block = Cuts(many, np.full(len(many), -1), proposals.block_roles[block[many]])
    on_task = Cuts(one, task[one], proposals.task_roles(task[one]))
    steps = [
        (on_block, proposals.block_tables[block[many], strength[many]]),
        (on_task, proposals.task_tables[proposals.group[task[one]], stand_in[one]]),
    ]
    return steps, np.where(stand_in < stand_ins, task, -1)


def _counted(rng: Generator, errors: Floats, target: Ints) -> tuple[Ints, Ints, Floats]:
    """The job, the task and the size of each error that is to be weighed."""
    job, task = np.nonzero(errors)
    counts = (target[job] < 0) | (target[job] == task)
    job, task = job[counts], task[counts]
    order = np.argsort(job + rng.random(len(job)) / 2, kind="stable")
    job, task = job[order], task[order]
    sampled = np.arange(len(job)) - np.searchsorted(job, job) < _MOST_WEIGHED
    stands_for = np.maximum(np.bincount(job)[job] / _MOST_WEIGHED, 1)
    return job[sampled], task[sampled], (errors[job, task] * stands_for)[sampled] / errors.shape[1]


def _densities(tilter: Tilter, proposals: Proposals, job: Ints, task: Ints) -> Floats:
    """`Failures.density` for errors on these tasks of these jobs."""
    logs = partial(tilter.log_ratios, Records.of(tilter.batch, job))
    tables = proposals.task_tables[proposals.group[task]]
    on_task = logs(Cuts(job, task, proposals.task_roles(task)), tables)
    on_task += np.log(proposals.task_chance.T[task])
    on_blocks, (jobs, index) = [], np.unique(job, return_inverse=True)
    for roles, tables in zip(proposals.block_roles, proposals.block_tables, strict=True):
        cuts = Cuts(jobs, np.full(len(jobs), -1), np.tile(roles, (len(jobs), 1)))
        on_blocks.append(logs(cuts, np.tile(tables, (len(jobs), 1)))[index])
    if proposals.block.any():
        # In a weak block, the block's tilt holds for all but the task's own workers.
        block = proposals.block[task]
        own = logs(Cuts(job, task, proposals.block_roles[block]), proposals.block_tables[block, :1])
        on_task[:, -1] += np.array(on_blocks)[block, np.arange(len(job)), 0] - own[:, 0]
    return np.exp(np.hstack([np.zeros((len(job), 1)), on_task, *on_blocks]).clip(max=300))


class ImportanceSampler(NamedTuple):
    """Like `PlainSampler`, and it learns from each round."""

    experiment: Experiment
    seed: int
    proposals: Proposals
    shares: Floats
    seen: list[Failures]
    largest: float = 1 / UNTILTED

    @classmethod
    def after_pilot(
        cls, scenario: Scenario, experiment: Experiment, seed: int, trials: int
    ) -> "ImportanceSampler":
        proposals = design(scenario, experiment.recipe, experiment.behaviour)
        shares = _best_shares(proposals)
        sampler = cls(experiment, seed, proposals, shares, [])
        return sampler.digest([sampler.run(0, min(trials, BATCH // 2))])[0]

    @property
    def has_blind_spot(self) -> bool:
        return self.proposals.has_cluster

    def run(self, number: int, trials: int) -> tuple[Floats, Failures]:
        experiment, proposals = self.experiment, self.proposals
        rng, results, failures = stream(self.seed, number), [], []
        for batch, hidden in draw_batches(rng, experiment, trials):
            steps, target = _aim(rng, proposals, self.shares, len(batch.workers))
            tilter = Tilter(batch, hidden, experiment.behaviour, proposals.tables)
            for cuts, tables in steps:
                tilter.redraw(rng, cuts, tables)
            job, task, size = _counted(rng, task_errors(experiment, batch, hidden), target)
            density = _densities(tilter, proposals, job, task)
            failures.append(Failures(size, density, size / (density @ self.shares)))
            results.append(np.bincount(job, failures[-1].weighted, len(target)))
        return np.concatenate(results), Failures.joined(failures)

    def digest(self, batches: list[tuple[Floats, Failures]]) -> tuple["ImportanceSampler", Floats]:
        seen = Failures.joined(self.seen + [failures for _, failures in batches])
        heaviest = np.argsort(-coarse(seen.weighted), kind="stable")[:_REMEMBERED]
        seen = Failures(*(field[heaviest] for field in seen))
        learned = self._replace(shares=_best_shares(self.proposals, seen), seen=[seen])
        return learned, np.concatenate([results for results, _ in batches])
