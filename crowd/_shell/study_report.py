"""`crowd real`: the figures and tables of the study of real data sets."""

import sys
from pathlib import Path

import pandas as pd

from crowd._base.notes import plain_notes
from crowd._field.decode import METHODS
from crowd._field.study import find_datasets, study
from crowd._shell.publish import prepare_folder, publish, with_record
from crowd._shell.show.output import figure_files, numbers_file
from crowd._shell.show.plots import curves


def report(data: Path, out: Path, seed: int) -> str:
    """Write the figures and tables for every data set below `data`; return the tables as text."""
    folders = find_datasets(data)
    prepare_folder(out)
    accuracy, verdicts, replays = {}, {}, []
    for name, folder in folders.items():
        notes: list[str] = []
        with plain_notes(notes.append):
            try:
                accuracy[name], verdicts[name], results = study(folder, seed)
                replays.append(results.assign(dataset=name))
            except ValueError as error:
                notes.append(f"skipped: {error}")
        print(name, *dict.fromkeys(notes), sep="\n  ", file=sys.stderr)
    if not replays:
        raise ValueError(f"none of the data sets below {data} could be used")
    tables = {
        f"real_{name}.csv": pd.DataFrame.from_dict(rows, "index").rename_axis("dataset").round(4)
        for name, rows in (("accuracy", accuracy), ("verdicts", verdicts))
    }
    files = {name: numbers_file(table) for name, table in tables.items()}
    numbers = pd.concat(replays)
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
