"""Reading a plain CSV of simulated answers, beside pandas."""

import tempfile
from functools import partial
from pathlib import Path

import pandas as pd

import crowd

from .decoding import job
from .measure import peak_gigabytes, report, seconds


def read(path: Path) -> None:
    crowd.read_answers(path)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "answers.csv")
        for size, named in ((10**6, False), (10**6, True), (10**7, False)):
            answers = job(size)[0]
            if named:
                answers = answers.astype(str).radd(
                    ["https://example.org/photos/", "worker-", "pet "]
                )
            answers.to_csv(path, index=False)
            theirs = partial(pd.read_csv, path, dtype=str)
            ours, theirs = seconds(partial(read, path), theirs, repeats=3)
            name = (
                f"read_answers against read_csv, {size:,} rows of {'text' if named else 'numbers'}"
            )
            report(name, f"{ours:.2f} s against {theirs:.2f} s: {ours / theirs:.1f}×", "3×")
        report("  peak memory", f"{peak_gigabytes(read, path):.2f} GB", "2 GB")
