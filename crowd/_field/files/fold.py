"""Fold a sheet's columns into tasks, workers, labels and gold."""

import os
import re
from collections import Counter
from functools import partial

import numpy as np

from crowd._field.files.columns import Column
from crowd._field.files.layout import TICKED, UNTICKED, Name, Seat
from crowd._field.files.nested import NONE_TICKED, parsed
from crowd._field.files.records import cell_text
from crowd._field.files.sheet import Sheet
from crowd._field.files.text import listed
from crowd._field.names import UNWANTED, Platform, matching
from crowd._field.spelling import AND, label_key, task_name

ROLES = ("task", "worker", "label", "gold")


def _named(name: Name, columns: dict[int, Column], rows: int) -> Column:
    if not name:
        return Column(np.arange(rows, dtype=np.int32), [str(row + 1) for row in range(rows)])
    parts = [
        columns[p] if isinstance(p, int) else Column(np.zeros(rows, np.int32), [p]) for p in name
    ]
    own = [i for i, part in enumerate(name) if isinstance(part, int)]

    def joined(texts: list[str]) -> str:
        return task_name(texts) * any(texts[i] for i in own)

    return parts[0] if len(parts) == 1 else Column.combined(parts, joined)


def _ticked(names: list[str], boxes: list[Column]) -> Column:
    """The names of the ticked boxes, without the beginning that they share."""
    shared = re.match(r"(.*[.:_ -])?", os.path.commonprefix([name[:-1] for name in names]))
    short = [name[shared.end() if shared else 0 :] for name in names]
    for name, box in zip(names, boxes, strict=True):
        if odd := [text for text in box.texts if label_key(text) not in TICKED | UNTICKED]:
            raise ValueError(f"{name!r} is read as a box to tick, but holds {listed(odd, 3)}")

    def label(cells: list[str]) -> str:
        on = [name for name, cell in zip(short, cells, strict=True) if label_key(cell) in TICKED]
        return AND.join(sorted(on)) or NONE_TICKED * any(cells)

    return Column.combined(boxes, label)


def _items(cell: str) -> list[str]:
    value = parsed(cell)
    return [
        cell_text(each).strip() for each in (value if isinstance(value, list) else cell.split(","))
    ]


def _unzipped(answers: list[Column]) -> list[Column]:
    """Where each row lists its workers, and as many labels, give each pair a row."""
    task, worker, label, gold = answers
    first = worker.texts[:1000]
    if 2 * sum("," in text or text[:1] == "[" for text in first) <= len(first):
        return answers
    workers, labels = ([_items(text) for text in each.texts] for each in (worker, label))
    sizes = np.array([len(each) for each in workers])[worker.codes]
    if (sizes != np.array([len(each) for each in labels])[label.codes]).any():
        if any(isinstance(parsed(text), list) for text in worker.texts):
            raise ValueError("its rows list several workers, but not a label for each")
        return answers
    rows = np.repeat(np.arange(len(sizes)), sizes)
    who = Column.of([each for code in worker.codes.tolist() for each in workers[code]])
    said = Column.of([each for code in label.codes.tolist() for each in labels[code]])
    return [task.only(rows), who, said, gold.only(rows)]


def _is_among(values: set[str], text: str) -> bool:
    return text.casefold() in values


def _unwanted(sheet: Sheet, platform: Platform) -> list[tuple[int, str, set[str]]]:
    rules = (UNWANTED | dict(platform.unwanted)).items()
    return [(i, why, values) for key, (why, values) in rules for i in matching(sheet.keys, (key,))]


def fold(sheet: Sheet, platform: Platform, seats: list[Seat], keep_blanks: bool) -> list[Column]:
    """A column for each of the `ROLES`. With several seats in a row, the empty ones are skipped."""
    unwanted, marked = _unwanted(sheet, platform), matching(sheet.keys, platform.is_gold)
    used = [part for seat in seats for part in (*seat.task, *seat.worker, *seat.label, seat.gold)]
    used += [i for i, *_ in unwanted] + marked
    columns = sheet.columns(sorted({part for part in used if isinstance(part, int)}))
    rows, dropped = len(next(iter(columns.values())).codes), Counter[str]()
    kept, parts, row_numbers = np.ones(rows, bool), [], []
    for i, why, values in unwanted:
        bad = kept & columns[i].where(partial(_is_among, values))
        kept, dropped[why] = kept & ~bad, dropped[why] + int(bad.sum())
    sheet.dropped.update(dropped)
    names = {
        name: _named(name, columns, rows) for seat in seats for name in (seat.task, seat.worker)
    }
    nothing = Column(np.zeros(rows, np.int32), [""])
    for task, worker, boxes, gold in seats:
        label = (
            columns[boxes[0]]
            if len(boxes) == 1
            else _ticked(sheet.names(boxes), [columns[i] for i in boxes])
        )
        truth = nothing if gold is None else columns[gold]
        if marked and gold is None:
            truth = Column.combined(
                [columns[marked[0]], label],
                lambda cells: cells[1] * (label_key(cells[0]) in TICKED),
            )
        here = kept if len(seats) == 1 or keep_blanks else kept & ~label.equals("")
        parts.append([each.only(here) for each in (names[task], names[worker], label, truth)])
        row_numbers.append(np.flatnonzero(here))
    answers = [Column.joined(each) for each in zip(*parts, strict=True)]
    if len(seats) > 1:
        order = np.argsort(np.concatenate(row_numbers), kind="stable")
        sheet.dropped["without a label"] = int(kept.sum()) - len(
            np.unique(np.concatenate(row_numbers))
        )
        return [each.only(order) for each in answers]
    return _unzipped(answers)
