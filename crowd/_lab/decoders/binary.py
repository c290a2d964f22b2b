"""The decoders of the paper's binary model, by name."""

from typing import Any, NamedTuple

import numpy as np

from crowd._base import checks as check
from crowd._base.checks import Floats, Ints
from crowd._base.graph import Codes, Graph
from crowd._base.jit import kernel
from crowd._lab.answers import as_graph
from crowd._lab.decoders.lra import scores_for, worker_weights
from crowd._lab.decoders.message_passing import TOLERANCE, propagate
from crowd._lab.decoders.votes import TIE, log_odds, tally
from crowd._lab.decoders.worker_prior import Prior, worker_prior
from crowd._lab.model import Scenario

DECODERS = ("majority", "map", "lra", "message_passing")
MAJORITY, MAP, LRA, MESSAGE_PASSING = range(len(DECODERS))


class Knowledge(NamedTuple):
    """All that a decoder is told besides the answers: the class reputations."""

    group: Ints
    weight: Floats  # Groups of tasks × classes.
    prior: Prior

    @classmethod
    def of(cls, scenario: Scenario, decoder: int) -> "Knowledge":
        rows, group = scenario._groups
        needed = rows if decoder == MESSAGE_PASSING else rows[:1]
        return cls(group, log_odds(rows, 2), worker_prior(needed, 2))


@kernel
def margins(totals: Floats) -> Floats:
    """Label 1's lead over label 0, and exactly zero for a tie."""
    lead = np.zeros(len(totals))
    for t in range(len(totals)):
        if abs(totals[t, 1] - totals[t, 0]) > TIE:
            lead[t] = totals[t, 1] - totals[t, 0]
    return lead


@kernel
def run_decoder(decoder: int, graph: Graph, label: Codes, klass: Ints, told: Knowledge) -> Floats:
    """A score for each task, whose sign is the decision."""
    if decoder == LRA:
        weights = worker_weights(graph, label, np.ones(graph.workers), False)
        return scores_for(graph, label, weights)
    if decoder == MESSAGE_PASSING:
        flat = np.zeros((len(told.group), 2))
        return margins(propagate(graph, label, flat, told.group, klass, told.prior, TOLERANCE))
    weight = np.ones(len(label))
    if decoder == MAP:
        for e in range(len(label)):
            weight[e] = told.weight[told.group[graph.task[e]], klass[graph.worker[e]]]
    return margins(tally(graph, label, weight, 2))


def decide(scenario: Scenario, answers: Any, decoder: str) -> Floats:
    """Score each task of a T × W answer matrix: the sign is the decision, and 0 is a tie.

    ``majority`` gives the lead in votes and ``lra`` gives A·v. ``map`` and
    ``message_passing`` give the log-odds of +1.
    """
    code = DECODERS.index(check.choice("decoder", decoder, DECODERS))
    graph, label = as_graph("answers", answers, scenario)
    return run_decoder(code, graph, label, scenario.worker_class, Knowledge.of(scenario, code))


def leading_vector(answers: Any) -> Floats:
    """LRA's weight for each worker: the leading right singular vector, summing to ≥ 0."""
    graph, label = as_graph("answers", answers)
    return worker_weights(graph, label, np.ones(graph.workers), False)
