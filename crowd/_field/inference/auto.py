"""The default decoder for real answers: which models to believe, and how far.

A model can raise its likelihood by explaining answers through *who* gave them, and not through
the task: by habits, by copying, or by noise that it has fitted. Its labels then mean nothing,
however sure it is. So each step away from a plain vote has to be earned.

1. Workers who copy each other count once.
2. Votes decide if most answers are one-sided, or if workers hardly agree and a model cannot
   predict tasks that it has not seen.
3. Learned confusions decide alone if workers are shown to err independently.
4. Otherwise agreement cannot tell biased workers from unbiased ones who share mistakes. Half the
   belief goes to each view: confusions and decoys for the first, decoys alone for the second.
   A decoy model is left out if it explains the answers badly, and votes decide if both are
   left out and the confusions are adrift.
"""

from typing import NamedTuple

import numpy as np

from crowd._base.checks import Floats, Ints
from crowd._base.graph import Codes, Graph
from crowd._field.inference.agreement import LEAST_NOISE, Agreement, Measure, agreement, dependence
from crowd._field.inference.confusion import fit_confusions
from crowd._field.inference.copies import copying_groups, without_copies
from crowd._field.inference.decoy import fit_decoys
from crowd._field.inference.doubt import Doubt, Opinion, probabilities, weigh
from crowd._field.inference.evidence import (
    Evidence,
    Known,
    first_belief,
    gather,
    vote_shares,
    votes,
    weighted_votes,
    with_gold,
)
from crowd._field.limits import MAX_CELLS

_LITTLE_AGREEMENT = 0.1  # Krippendorff's α.
_INDEPENDENT = 0.01  # A correlation of mistakes that is too small to matter.
_EQUAL_WORKERS = 8.0  # In answers: the gold or history that it takes to weigh a vote otherwise.
_CONVINCING = 3.0  # A log-likelihood ratio.


class Inference(NamedTuple):
    probability: Floats  # Tasks × labels; certain where there is gold.
    opinion: Opinion
    doubt: Doubt
    agreement: Agreement
    by_votes: bool
    one_sided: bool
    copying: list[Ints]  # Groups of workers.

    @property
    def hardly_agree(self) -> bool:
        (alpha, noise), observed = self.agreement
        weak = alpha - 2 * noise * (self.by_votes and not self.one_sided) < _LITTLE_AGREEMENT
        return weak and noise < 0.15 and observed < 0.85


def _too_large(evidence: Evidence) -> bool:
    """For a table of confusions."""
    return evidence.pairs * len(evidence.share) > MAX_CELLS


def _habit_likelihood(evidence: Evidence, learned_from: Floats) -> Floats:
    """Each task's log-likelihood if workers answer by habit alone, learned on some tasks."""
    (_, task, worker, workers), gold = evidence.graph, evidence.gold
    said = np.bincount(evidence.pair, learned_from[task], evidence.pairs)[evidence.pair]
    answers = np.bincount(worker, learned_from[task], workers)[worker]
    usual = evidence.share[evidence.label]
    fits = [np.bincount(task, np.log((said + k * usual) / (answers + k))) for k in (2, 16, 1e5)]
    best = max(fits, key=lambda fit: fit[learned_from == 0].sum())
    return np.where(gold < 0, 0.0, np.log(evidence.share[gold])) + best


def _predicts_unseen_tasks(evidence: Evidence) -> bool:
    """Cross-validation: do confusions learned on some tasks beat habits on the others?"""
    tasks, gain = np.flatnonzero(evidence.informative), 0.0
    for unseen in (tasks[0::3], tasks[1::3], tasks[2::3]):
        seen = evidence.informative.copy()
        seen[unseen] = False
        part = evidence._replace(informative=seen)
        fit = fit_confusions(part, first_belief(part._replace(gold=np.where(seen, part.gold, -1))))
        by_habit = _habit_likelihood(part, seen.astype(float))
        gain += (fit.explains(part, fit.belief) - by_habit)[unseen].sum()
    return gain > _CONVINCING


def _by_models(evidence: Evidence) -> tuple[Floats, Measure] | None:
    """Beliefs, and how far workers err together; or nothing, if no model can be trusted."""
    start = first_belief(evidence)
    if _too_large(evidence):
        belief = fit_decoys(evidence, start, biased=True)
        return belief, dependence(evidence, belief)
    fit = fit_confusions(evidence, start)
    together = dependence(evidence, fit.belief)
    rho, noise = together.value, max(together.standard_error, LEAST_NOISE)
    if abs(rho) + 2 * noise < _INDEPENDENT and rho < 3 * noise and not fit.adrift:
        return fit.belief, together
    by_votes = fit.explains(evidence, vote_shares(evidence))
    # With no sign of shared mistakes, a rival must also gain half of what confusions do.
    judge = rho < 2 * noise and not fit.adrift
    bar = (by_votes + fit.explains(evidence, fit.belief)) / 2 if judge else by_votes
    belief = fit.belief
    for biased in (True, False):
        rival = fit_decoys(evidence, start, biased)
        lead = fit.explains(evidence, rival) - bar
        if lead.sum() > -2 * lead.std() * np.sqrt(len(lead)):
            belief = (belief + rival) / 2
    return None if fit.adrift and belief is fit.belief else (belief, together)


def _can_learn(evidence: Evidence, alpha: Measure) -> bool:
    if alpha.value - 2 * alpha.standard_error > _LITTLE_AGREEMENT:
        return True
    return not _too_large(evidence) and _predicts_unseen_tasks(evidence)


def _counted_once(
    graph: Graph, label: Codes, labels: int, known: Known
) -> tuple[Evidence, list[Ints]]:
    """The evidence without copies, if they are why workers err together; and who copies."""
    evidence, groups = gather(graph, label, labels, known), copying_groups(graph, label, labels)
    if not groups or _too_large(evidence):
        return evidence, []
    fewer = gather(*without_copies(graph, label, groups), labels, known)
    before, after = (
        dependence(each, fit_confusions(each, first_belief(each)).belief)
        for each in (evidence, fewer)
    )
    explained = after.value < max(before.value / 4, 3 * after.standard_error)
    return (fewer, groups) if explained else (evidence, [])


def infer(graph: Graph, label: Codes, labels: int, known: Known) -> Inference:
    evidence, copying = _counted_once(graph, label, labels, known)
    agree, one_sided = agreement(evidence), evidence.one_sided > 0.5
    learned = _by_models(evidence) if not one_sided and _can_learn(evidence, agree.alpha) else None
    belief, together = learned or (
        weighted_votes(evidence, agree.accuracy(labels), _EQUAL_WORKERS),
        Measure(0, np.inf),
    )
    answers = np.diff(evidence.graph.start).astype(np.int64)
    backers = votes(evidence)[np.arange(len(belief)), belief.argmax(axis=1)]
    lean = float(evidence.share.max() - 1 / labels)
    opinion = Opinion(belief, (backers + 1) / (answers + 1), answers, together, lean)
    doubt = weigh(opinion, known.gold)
    probability = with_gold(probabilities(opinion, doubt), known.gold)
    return Inference(probability, opinion, doubt, agree, not learned, one_sided, copying)
