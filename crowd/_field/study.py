"""The study of data sets with a truth: the decoders' accuracy, and whether reputation pays."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from crowd._field.decode import METHODS, decode
from crowd._field.evaluate import score
from crowd._field.files.answers import read_answers
from crowd._field.files.lists import read_gold
from crowd._field.replay import replay

_KEPT = 3  # The answers per task behind the verdicts.


def _accuracy(answers: pd.DataFrame, truth: pd.Series) -> dict[str, float]:
    labels = answers["label"].nunique()
    methods = [method for method in METHODS if method != "lra" or labels <= 2]
    scores = {method: score(decode(answers, method), truth) for method in methods}
    row = {"answers": len(answers), "labels": labels}
    row |= {
        method: scores[method]["accuracy"] if method in scores else np.nan for method in METHODS
    }
    return row | {
        f"auto_{name}": scores["auto"][name] for name in ("confidence", "calibration_error")
    }


def _verdict(results: pd.DataFrame) -> dict[str, object]:
    """Reputation against a random majority: for as many answers, and for the same total cost."""
    table, kept = results.set_index(["strategy", "panel"]), min(_KEPT, results["panel"].max())
    row: dict[str, object] = {"random_weighted": table["error"]["Random, weighted", kept]}
    for suffix, prefix in (("", ""), (", limited load", "limited_")):
        baseline, ours = table.loc["Random" + suffix], table.loc["Reputation" + suffix, kept]
        rival = np.interp(ours["cost"], baseline["cost"], baseline["error"])
        lead, margin = rival - ours["error"], ours["gain_margin"]
        columns = {
            "random": baseline["error"][kept],
            "reputation": ours["error"],
            "margin": margin,
            "cost": ours["cost"],
            "random_at_that_cost": rival,
            "pays": "yes" if lead > margin else "no" if lead < -margin else "unclear",
        }
        row |= {prefix + name: value for name, value in columns.items()}
    return row


class Findings(NamedTuple):
    accuracy: dict[str, float]
    verdict: dict[str, object]
    replay: pd.DataFrame


def find_datasets(data: Path) -> dict[str, Path]:
    """The folders below `data` that hold a label.csv and a truth.csv, by name."""
    folders = [path.parent for path in data.rglob("label.csv")]
    folders = [folder for folder in folders if (folder / "truth.csv").is_file()]
    if not folders:
        raise ValueError(f"no folder below {data} has both a label.csv and a truth.csv")
    found = {}
    for folder in sorted(folders, key=lambda folder: str(folder).casefold()):
        unique = sum(other.name == folder.name for other in folders) == 1
        found[folder.resolve().name if unique else folder.relative_to(data).as_posix()] = folder
    return found


def study(folder: Path, seed: int) -> Findings:
    """Decode and replay one data set."""
    answers, truth = read_answers(folder / "label.csv"), read_gold(folder / "truth.csv")
    accuracy, results = _accuracy(answers, truth), replay(answers, truth, seed=seed)
    return Findings(accuracy, _verdict(results), results)
