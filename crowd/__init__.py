"""Whom to give which task, and how to decode the answers.

A companion to Tarable, Nordio, Leonardi and Ajmone Marsan, "The Importance of Being Earnest
in Crowdsourcing Systems" (INFOCOM 2015). The names below, `crowd.lesson` and `crowd.theory`
are public. They load on first use, so that `crowd --help` need not wait for NumPy.
"""

from importlib import import_module as _import_module
from typing import Any as _Any

__version__ = "1.0.0"

_HOMES = {
    "_checks": "CrowdWarning",
    "_model": "Scenario Plan paper_scenario",
    "_objectives": (
        "error_probability chernoff_bound conditional_entropy mutual_information objective_value"
    ),
    "_allocation.greedy": "greedy",
    "_allocation.uniform": "uniform",
    "_allocation.optimal": "optimal",
    "_allocation.cheapest": "cheapest UnreachableTarget",
    "_wiring": "wire",
    "_answers": "ask Answers",
    "_decoders.binary": "decide leading_vector",
    "_simulation.exact": "exact_error",
    "_simulation.estimate": "Estimate",
    "_simulation.engine": "simulate",
    "_simulation.sweep": "sweep Scheme SCHEMES",
    "_tables.answers": "read_answers",
    "_tables.lists": "read_gold read_reputations read_tasks read_plan",
    "_tables.write": "write_table",
    "_jobs.decode": "decode",
    "_jobs.reputation": "reputations",
    "_jobs.assign": "assign Assignment",
    "_jobs.evaluate": "score calibration",
    "_jobs.replay": "replay",
    "_jobs.sample": "simulated_job",
}
_HOME = {name: module for module, names in _HOMES.items() for name in names.split()}
__all__ = list(_HOME)


def __getattr__(name: str) -> _Any:
    if name in ("lesson", "theory"):
        return _import_module(f"{__name__}.{name}")
    if name not in _HOME:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(_import_module(f"{__name__}.{_HOME[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "lesson", "theory"]
