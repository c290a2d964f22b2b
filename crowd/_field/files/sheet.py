"""Find the header among the rows, and the columns in the header."""

import itertools
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from fnmatch import fnmatchcase
from typing import Any

import numpy as np

from crowd._base.atomic import FileName
from crowd._base.notes import note
from crowd._field.files.columns import Column
from crowd._field.files.delimited import Irregular
from crowd._field.files.nested import flattened, is_nested
from crowd._field.files.source import NoRows, Source, file_name, open_source
from crowd._field.files.text import HEADER_SEARCH, Row, clean, cleaned, listed
from crowd._field.limits import MAX_ANSWERS
from crowd._field.names import KNOWN, header_key, usual_columns

_SAMPLE = 5_000  # Rows that layouts may look at before choosing columns.
_ROWS_AT_ONCE = 20_000


class Sheet:
    """A header, a sample of the rows below it, and then all of those rows."""

    def __init__(self, source: Source, named: set[str], has_header: bool) -> None:
        self.dropped: Counter[str] = Counter()
        self.children: dict[int, list[int]] = {}  # The columns that `flatten` made of others.
        top = list(itertools.islice(source.rows, _SAMPLE))
        filled = [i for i, (_, row) in enumerate(top) if any(map(str.strip, row))]
        if not filled:
            raise NoRows("it is empty")
        self._titled = has_header or source.named
        if self._titled:
            at = 0 if source.named else _header_position(top, filled[:HEADER_SEARCH], named)
            self.header, below = [clean(cell) for cell in top[at][1]], at + 1
            self.dropped["above the header"] = filled.index(at)
            for i in [i for i in filled if i > at][1:2]:
                if any(cell.startswith('{"ImportId"') for cell in top[i][1]):
                    below = i + 1  # Qualtrics has two more rows of headings.
        else:
            width, below = max(len(row) for _, row in top), 0
            self.header = [str(number + 1) for number in range(width)]
        self._rows: Iterator[Row] = itertools.chain(top[below:], source.rows)
        self._bulk = (source.delimited, top[below][0]) if len(top) == _SAMPLE else (None, 0)
        self._take_sample(top[below:])

    def _take_sample(self, top: list[Row]) -> None:
        self.keys, width = [header_key(name) for name in self.header], len(self.header)
        rows = ((cleaned(row) + [""] * width)[:width] for _, row in top)
        self.sample = [
            row for row in rows if any(row) and not (self._titled and row == self.header)
        ]

    def __iter__(self) -> Iterator[Row]:
        """Rows as wide as the header, without blank rows and repeats of the header."""
        width, first = len(self.header), next((i for i, name in enumerate(self.header) if name), 0)
        title = self.header[first] if self._titled else "\0"
        for line, row in self._rows:
            if len(row) != width:
                if any(map(clean, row[width:])):
                    raise ValueError(
                        f"line {line} has {len(row)} fields and the header has {width}: quote "
                        "text that holds the delimiter, or name it with --delimiter"
                    )
                row = (row + [""] * width)[:width]
            if not row[first].strip() and not any(map(clean, row)):
                self.dropped["blank"] += 1
            elif title in row[first] and [clean(cell) for cell in row] == self.header:
                self.dropped["repeating the header"] += 1
            else:
                yield line, row

    def flatten(self) -> None:
        """Give each field of the JSON in any cells a column of its own."""
        nested = [i for i in range(len(self.header)) if is_nested(self.cells(i))]
        if not nested:
            return
        rows = list(self)
        for i in nested:
            columns = flattened(self.header[i], [row[i] for _, row in rows])
            self.children[i] = list(range(len(self.header), len(self.header) + len(columns)))
            self.header = [*self.header, *columns]
            for (_, row), *cells in zip(rows, *columns.values(), strict=True):
                row += cells
        self._rows, self._bulk = iter(rows), (None, 0)
        self._take_sample(rows[:_SAMPLE])

    def cells(self, column: int) -> list[str]:
        """In the sample."""
        return [row[column] for row in self.sample]

    def _collect(self, chunks: Iterable[list[Any]]) -> list[Column]:
        parts, rows = [], 0
        for chunk in chunks:
            parts.append([Column.of(cells) for cells in chunk])
            if (rows := rows + len(chunk[0])) > MAX_ANSWERS:
                raise ValueError(f"it has more than the limit of {MAX_ANSWERS:,} answers")
        whole = (Column.joined(part) for part in zip(*parts, strict=True))
        return [column.renamed(cleaned(column.texts)) for column in whole]

    def columns(self, wanted: list[int]) -> dict[int, Column]:
        """Whole columns, cleaned."""
        delimited, first_line = self._bulk
        if delimited:
            with suppress(Irregular):
                frames = delimited.frames(first_line, len(self.header))
                found = self._collect([frame[i].to_numpy() for i in wanted] for frame in frames)
                again = [each.equals(self.header[i]) for i, each in zip(wanted, found, strict=True)]
                kept = ~(np.all(again, axis=0) & self._titled)
                self.dropped["repeating the header"] = int((~kept).sum())
                return {i: each.only(kept) for i, each in zip(wanted, found, strict=True)}
        rows = (row for _, row in self)
        batches = iter(lambda: list(itertools.islice(rows, _ROWS_AT_ONCE)), [])
        found = self._collect([[row[i] for row in batch] for i in wanted] for batch in batches)
        return dict(zip(wanted, found, strict=True))

    def names(self, columns: Iterable[int]) -> list[str]:
        return [self.header[i] for i in columns]

    def single(self, found: list[int], what: str, advice: str) -> int | None:
        if len(found) > 1:
            names = listed(self.names(found))
            raise ValueError(f"the {what} could be any of the columns {names}: {advice}")
        return found[0] if found else None

    def picked(self, name: str) -> list[int]:
        """The columns that the user asked for: by name, by pattern, or by a part of a path."""
        key, header = header_key(clean(name)), list(enumerate(self.header))
        exact = [i for i, each in header if each == clean(name)]
        exact = exact or [i for i, each in enumerate(self.keys) if each == key]
        self.single(exact, f"column {name!r}", "rename all but one")
        found = exact or [i for i, each in header if fnmatchcase(each.casefold(), name.casefold())]
        found = found or [
            i for i, each in enumerate(self.keys) if key in re.split("[.:]", each)[1:]
        ]
        if not found:
            raise ValueError(f"there is no column {name!r}; it has {listed(self.header, 40)}")
        return found

    def named(self, name: str) -> int:
        found = self.picked(name)
        self.single(found, f"column {name!r}", "name one of them")
        return found[0]

    def find(self, role: str, advice: str) -> int | None:
        """The column with a usual name for this role, if there is one."""
        return self.single(usual_columns(self.keys, role), role, advice)

    def need(self, role: str, advice: str) -> int:
        column = self.find(role, advice)
        if column is None:
            raise ValueError(f"no {role} column among {listed(self.header, 40)}: {advice}")
        return column

    def header_is_data(self) -> bool:
        """Are its names unknown, and mostly found again in the cells below them?"""
        numbered = [name for name in self.header if name.isdecimal()]
        counts_up = len(numbered) > 1 and set(np.diff([float(name) for name in numbered])) == {1}
        again = sum(name in self.cells(i) for i, name in enumerate(self.header) if name)
        known = _known_cells(self.header, set())
        return self._titled and not (known or counts_up) and 2 * again >= len(self.header)


def _known_cells(row: list[str], named: set[str]) -> int:
    keys = {header_key(cell) for cell in row if len(cell) < 200}
    return sum(
        key in KNOWN or key in named or key.startswith(("answer.", "output:")) for key in keys
    )


def _header_position(top: list[Row], filled: list[int], named: set[str]) -> int:
    """The first row with two known names; else the first that is about as wide as the table."""
    for i in filled:
        if _known_cells(top[i][1], named) >= 2:
            return i
    widths = [max(j + 1 for j, cell in enumerate(top[i][1]) if cell.strip()) for i in filled]
    usual = sorted(widths)[len(widths) // 2]
    wide = [i for i, width in zip(filled, widths, strict=True) if width >= usual]
    return next((i for i in wide[:3] if _known_cells(top[i][1], named)), wide[0])


@contextmanager
def open_sheet(
    path: FileName, names: Iterable[str | None], header: bool = True, **how: Any
) -> Iterator[Sheet]:
    """A file as a `Sheet`; `names` are columns the user named. Dropped rows are reported."""
    named = {header_key(name) for name in names if name and header}
    with open_source(path, lambda row: _known_cells(row, named), **how) as source:
        sheet = Sheet(source, named, header)
        yield sheet
    if dropped := +sheet.dropped:
        reasons = ", ".join(f"{count:,} {reason}" for reason, count in dropped.items())
        note(f"{file_name(path)}: dropped {dropped.total():,} row(s): {reasons}")
