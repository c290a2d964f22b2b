"""Read a platform's export into a frame of tasks, workers and labels."""

import re
from array import array
from collections import Counter
from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd

from crowd._base import checks as check
from crowd._base.atomic import FileName
from crowd._base.notes import note
from crowd._field.files.layouts import Long, Wide, choose_layout
from crowd._field.files.sheet import Sheet, open_sheet
from crowd._field.files.text import clean, escape, listed
from crowd._field.limits import MAX_ANSWERS, check_label_count
from crowd._field.spelling import label_key

Answer = tuple[str, str, str, str]  # Task, worker, label, gold.
_ROLES = ("task", "worker", "label", "gold")
_CHECK_EVERY = 20_000  # Answers. A wrong column is refused long before the file ends.
_ROUNDED_ID = re.compile(r"\d([.,]\d+)?E\+\d\d")


def _long_answers(sheet: Sheet, layout: Long) -> Iterator[Answer]:
    (first, *more), worker, label, gold, unwanted = layout
    for line, row in sheet:
        if unwanted:
            reasons = [why for i, why, values in unwanted if row[i].strip().casefold() in values]
            if reasons:
                sheet.dropped[reasons[0]] += 1
                continue
        task = row[first]
        if more:
            parts = [clean(row[i]).replace("|", r"\|") for i in layout.task]
            task = " | ".join(parts) if any(parts) else ""
        if "\n" in row[worker] and "\n" in row[worker].strip():
            raise ValueError(f"the worker at line {line} spans lines: is a quotation mark astray?")
        yield task, row[worker], row[label], "" if gold is None else row[gold]


def _wide_answers(sheet: Sheet, layout: Wide) -> Iterator[Answer]:
    names = [escape(name) for name in sheet.header]  # They are cleaned once more.
    for _, row in sheet:
        task, gold = row[layout.task], "" if layout.gold is None else row[layout.gold]
        for i in [i for i in layout.workers if row[i].strip()] or layout.workers[:1]:
            yield task, names[i], row[i], gold


def _collect(answers: Iterable[Answer], label_column: str) -> list[tuple[array, list[str]]]:
    """Four columns, each as codes and distinct texts, which keeps big files small."""
    codes = task, worker, label, gold = [array("i") for _ in range(4)]
    seen: list[dict[str, int]] = [{}, {}, {}, {}]
    tasks, workers, labels, golds = seen
    for count, (t, w, a, g) in enumerate(answers, 1):
        task.append(tasks.setdefault(t, len(tasks)))
        worker.append(workers.setdefault(w, len(workers)))
        label.append(labels.setdefault(a, len(labels)))
        gold.append(golds.setdefault(g, len(golds)))
        if count % _CHECK_EVERY == 0:
            check_label_count(len({label_key(clean(a)) for a in labels}), count, label_column)
            if count > MAX_ANSWERS:
                raise ValueError(f"it has more than the limit of {MAX_ANSWERS:,} answers")
    return [(column, list(texts)) for column, texts in zip(codes, seen, strict=True)]


def _categorical(codes: Iterable[int], texts: list[str]) -> pd.Categorical:
    """Merge equal texts; an empty one is missing."""
    index, values = pd.factorize(np.array([text or None for text in texts], object))
    return pd.Categorical.from_codes(index.astype(np.int32)[np.asarray(codes)], pd.Index(values))


def one_spelling(labels: list[str], uses: Iterable[int]) -> list[str]:
    """Each label in its most used spelling."""
    times: Counter[str] = Counter()
    for label, count in zip(labels, uses, strict=True):
        times[label] += count
    best: dict[str, str] = {}
    for label in sorted(times, key=lambda label: (times[label], label), reverse=True):
        best.setdefault(label_key(label), label)
    if merged := sorted(set(times) - set(best.values())):
        kept = [best[label_key(label)] for label in merged]
        note(f"read the label(s) {listed(merged, 5)} as {listed(kept, 5)}")
    return [best[label_key(label)] for label in labels]


def read_answers(
    path: FileName,
    *,
    task: str | None = None,
    worker: str | None = None,
    label: str | None = None,
    layout: str = "auto",
    ignore: Iterable[str] = (),
    encoding: str | None = None,
    delimiter: str | None = None,
    sheet: str | None = None,
) -> pd.DataFrame:
    """Read answers from CSV, TSV, xlsx or Label Studio JSON; ``-`` is standard input.

    The exports of Mechanical Turk, Toloka, Appen and Label Studio are recognised, and so
    are usual column names and sheets with a column for each worker. The other arguments
    settle what a file leaves open, like the command's flags of the same names: `layout`
    is ``long`` or ``wide``, and `ignore` names columns of a wide sheet that are not workers.

    Returns text columns ``task``, ``worker`` and ``label``, and ``gold`` if the export
    marks gold answers. Dropped rows are counted in a `CrowdWarning`.
    """
    check.choice("layout", layout, ("auto", "long", "wide"))
    ignore = [ignore] if isinstance(ignore, str) else list(ignore)
    how = dict(encoding=encoding, delimiter=delimiter, sheet=sheet)
    with open_sheet(path, [task, worker, label], **how) as table:
        shape = choose_layout(table, task, worker, label, layout, ignore)
        if isinstance(shape, Long):
            answers, name = _long_answers(table, shape), table.header[shape.label]
        else:
            answers, name = _wide_answers(table, shape), "of some worker"
        columns = {}
        for role, (codes, raw) in zip(_ROLES, _collect(answers, name), strict=True):
            texts = [clean(text) for text in raw]
            if role in ("label", "gold"):
                check_label_count(len(set(map(label_key, texts))), len(codes), name)
                if spanning := [text for text in texts if "\n" in text and role == "label"]:
                    raise ValueError(
                        f"the label {listed(spanning, 1)} spans lines: is a quotation mark "
                        "astray, or should --label name another column?"
                    )
                texts = one_spelling(texts, np.bincount(np.asarray(codes), minlength=len(texts)))
            elif rounded := [
                text for text in texts if "E+" in text and _ROUNDED_ID.fullmatch(text)
            ]:
                note(
                    f"the {role} {rounded[0]!r} looks rounded by a spreadsheet, which may have "
                    "merged different IDs: use the original export"
                )
            if role == "worker" and len(set(map(str.casefold, texts))) < len(set(texts)):
                note("some workers' IDs differ only in letter case, and count as different")
            columns[role] = _categorical(codes, texts)
        frame = pd.DataFrame(columns)
        complete = frame[["task", "worker", "label"]].notna().all(axis=1)
        table.dropped["without a task, worker or label"] = int((~complete).sum())
        if not complete.any():
            raise ValueError("no usable row has a task, a worker and a label")
        if not complete.all():
            frame = frame[complete].reset_index(drop=True)
    return frame if frame["gold"].notna().any() else frame.drop(columns="gold")
