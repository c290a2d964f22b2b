"""What the decoder found, in words."""

from typing import Any

import numpy as np
import pandas as pd

from crowd._base.checks import Floats, Ints
from crowd._base.notes import note
from crowd._field.inference.auto import Inference
from crowd._field.inference.doubt import wrong_range
from crowd._field.job import Job

_ENOUGH_GOLD = 20


def named(workers: pd.Index) -> str:
    shown = ", ".join(map(repr, workers[:5].tolist()))
    return shown if len(workers) <= 5 else f"{shown} and {len(workers) - 5:,} more"


def note_oddities(job: Job, found: Inference) -> None:
    if found.one_sided:
        note("most answers come from workers who only ever give one label, so votes decide")
    if found.hardly_agree:
        outcome = (
            "votes decide, and the labels may be little better than guesses"
            if found.by_votes
            else "the labels rest on the few workers who do"
        )
        alpha = round(found.agreement.alpha.value, 2) + 0.0
        note(f"the workers hardly agree (Krippendorff's alpha is {alpha:.2f}): {outcome}")
    for group in found.copying:
        note(
            f"workers {named(job.workers[np.sort(group)])} agree more than their skill explains, "
            "as copies would, and count as one"
        )
    if found.doubt.easy_gold:
        note(
            "the gold tasks are easier than the others, so they flatter the workers and may only "
            "lower the confidences: choose gold at random"
        )


def _basis(found: Inference) -> str:
    gold = found.doubt.gold
    if not gold:
        return "No gold backs this: it rests on agreement, and on how public crowds behave."
    if found.doubt.easy_gold:
        return f"The {gold:,} gold task(s) are too easy to back this."
    if gold < _ENOUGH_GOLD:
        return f"Only {gold} gold task(s) back this: about 50, chosen at random, would do better."
    return f"{gold:,} gold tasks back this, if they were chosen at random."


def expected_mistakes(found: Inference, gold: Ints, confidence: Floats) -> dict[str, Any]:
    """How many labels are expected to be wrong, with a 90% range and a sentence."""
    open_tasks, expected = np.flatnonzero(gold < 0), float((1 - confidence).sum())
    low, high = wrong_range(found.opinion, found.doubt, open_tasks)
    low, high = min(low, int(expected)), max(high, int(np.ceil(expected)))
    about = f"{expected:,.0f}" if expected >= 2 else f"{expected:.2g}"
    summary = (
        f"Expect about {about} of {len(open_tasks):,} labels to be wrong "
        f"(90% range: {low:,} to {high:,}). {_basis(found)}"
    )
    if not len(open_tasks):
        summary = "Every task has a gold label."
    return {"expected_wrong": expected, "low": low, "high": high, "summary": summary}
