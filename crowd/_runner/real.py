"""`crowd real`: the decoders' accuracy, and whether reputation pays, on data sets with a truth."""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

from .._audience import plain_notes
from .._jobs.decode import METHODS, decode
from .._jobs.evaluate import score
from .._jobs.replay import replay
from .._show.output import figure_files, numbers_file
from .._show.plots import curves
from .._tables.answers import read_answers
from .._tables.lists import read_gold
from .provenance import with_record
from .run import prepare_folder, publish

_PANEL = 3  # The panel size of the verdicts.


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
    """Reputation against a random majority: for the same panel, and for the same total cost."""
    table, panel = results.set_index(["strategy", "panel"]), min(_PANEL, results["panel"].max())
    row: dict[str, object] = {"random_weighted": table["error"]["Random, weighted", panel]}
    for suffix, prefix in (("", ""), (", limited load", "limited_")):
        baseline, ours = table.loc["Random" + suffix], table.loc["Reputation" + suffix, panel]
        rival = np.interp(ours["cost"], baseline["cost"], baseline["error"])
        lead, margin = rival - ours["error"], ours["gain_margin"]
        columns = {
            "random": baseline["error"][panel],
            "reputation": ours["error"],
            "margin": margin,
            "cost": ours["cost"],
            "random_at_that_cost": rival,
            "pays": "yes" if lead > margin else "no" if lead < -margin else "unclear",
        }
        row |= {prefix + name: value for name, value in columns.items()}
    return row


def study(data: Path, out: Path, seed: int) -> str:
    """Write the figures and tables for every data set below `data`; return the tables as text."""
    folders = [
        path.parent for path in data.rglob("label.csv") if (path.parent / "truth.csv").is_file()
    ]
    if not folders:
        raise ValueError(f"no folder below {data} has both a label.csv and a truth.csv")
    prepare_folder(out)
    accuracy, verdicts, replays = {}, {}, []
    for folder in sorted(folders, key=lambda folder: str(folder).casefold()):
        unique = sum(other.name == folder.name for other in folders) == 1
        name, notes = (
            folder.resolve().name if unique else folder.relative_to(data).as_posix(),
            list[str](),
        )
        with plain_notes(notes.append):
            try:
                answers, truth = read_answers(folder / "label.csv"), read_gold(folder / "truth.csv")
                scores, results = _accuracy(answers, truth), replay(answers, truth, seed=seed)
            except ValueError as error:
                notes.append(f"skipped: {error}")
            else:
                accuracy[name], verdicts[name] = scores, _verdict(results)
                replays.append(results.assign(dataset=name))
        print(name, *dict.fromkeys(notes), sep="\n  ", file=sys.stderr)
    if not replays:
        raise ValueError(f"none of the data sets below {data} could be used")
    tables = {
        f"real_{name}.csv": pd.DataFrame.from_dict(rows, "index").rename_axis("dataset").round(4)
        for name, rows in (("accuracy", accuracy), ("verdicts", verdicts))
    }
    files, numbers = (
        {name: numbers_file(table) for name, table in tables.items()},
        pd.concat(replays),
    )
    for name, column, title in (
        ("real_crowds", "answers", "answers per task"),
        ("real_crowds_with_history", "cost", "cost per task"),
    ):
        renamed = numbers.rename(columns={column: title})
        figure = curves(renamed, title, by="strategy", panel="dataset", columns=5, log=False)
        files |= figure_files(figure, name, numbers)
    files = with_record("real", {"seed": seed, "datasets": list(accuracy)}, files)
    publish({out / name: content for name, content in files.items()}, [])
    means = tables["real_accuracy.csv"][[name for name in METHODS if name != "lra"]].mean()
    summary = ", ".join(f"{method} {value:.4f}" for method, value in means.items())
    return "\n\n".join(
        [*(table.to_string() for table in tables.values()), f"Mean accuracy: {summary}"]
    )
