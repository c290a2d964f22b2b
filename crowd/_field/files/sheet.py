"""Find the header among the rows, and the columns in the header."""

import itertools
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager

from crowd._base.atomic import FileName
from crowd._base.notes import note
from crowd._field.files.rows import HEADER_SEARCH, NoRows, Row, file_name, open_rows
from crowd._field.files.text import clean, header_key, listed

# Names for each role, in tiers: an earlier tier wins, and two names in one tier are a question.
ALIASES = {
    "task": [
        ["task", "hitid", "unitid"],
        ["taskid", "item", "itemid", "question", "questionid"],
        ["id"],
    ],
    "worker": [
        ["worker", "workerid", "assignment:workerid", "completedby"],
        ["annotator", "annotatorid", "rater", "raterid", "performer", "coder"],
    ],
    "label": [["label"], ["answer", "response", "choice"]],
    "truth": [["gold", "truth", "goldlabel", "truelabel", "groundtruth"], ["label"], ["answer"]],
    "error": [["error"], ["errorrate"]],
}
_KNOWN = {name for tiers in ALIASES.values() for tier in tiers for name in tier}
_SAMPLE = 5_000  # Rows that layouts may look at before choosing columns.


class Sheet:
    """A header, a sample of the rows below it, and then all of those rows."""

    def __init__(self, rows: Iterator[Row], named: set[str]) -> None:
        self.dropped: Counter[str] = Counter()
        top = list(itertools.islice(rows, _SAMPLE))
        filled = [i for i, (_, row) in enumerate(top) if any(map(clean, row))]
        if not filled:
            raise NoRows("it is empty")
        at = _header_position(top, filled[:HEADER_SEARCH], named)
        self.dropped["above the header"] = filled.index(at)
        self.header = [clean(cell) for cell in top[at][1]]
        self.keys = [header_key(name) for name in self.header]
        self._rows = itertools.chain(top[at + 1 :], rows)
        padding = [""] * len(self.header)
        self.sample = [[clean(cell) for cell in top[i][1]] + padding for i in filled if i > at]

    def __iter__(self) -> Iterator[Row]:
        """Rows as wide as the header, without blank rows and repeats of the header."""
        width, first = len(self.header), next(i for i, name in enumerate(self.header) if name)
        title = self.header[first]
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

    def _single(self, found: list[int], what: str, advice: str) -> int | None:
        if len(found) > 1:
            names = listed([self.header[i] for i in found])
            raise ValueError(f"the {what} could be any of the columns {names}: {advice}")
        return found[0] if found else None

    def named(self, name: str) -> int:
        """The column that the user asked for."""
        found = [i for i, header in enumerate(self.header) if header == clean(name)]
        found = found or [i for i, key in enumerate(self.keys) if key == header_key(name)]
        column = self._single(found, f"column {name!r}", "rename all but one")
        if column is None:
            raise ValueError(f"there is no column {name!r}; it has {listed(self.header)}")
        return column

    def find(self, role: str, advice: str) -> int | None:
        """The column with a usual name for this role, if there is one."""
        for tier in ALIASES[role]:
            found = [i for i, key in enumerate(self.keys) if key in tier]
            if found:
                return self._single(found, role, advice)
        return None

    def need(self, role: str, advice: str) -> int:
        column = self.find(role, advice)
        if column is None:
            raise ValueError(f"no {role} column among {listed(self.header)}: {advice}")
        return column

    def starting(self, prefix: str) -> list[int]:
        return [i for i, key in enumerate(self.keys) if key.startswith(prefix)]


def _known_cells(row: list[str], named: set[str]) -> int:
    keys = {header_key(cell) for cell in row if len(cell) < 200}
    return sum(
        key in _KNOWN or key in named or key.startswith(("answer.", "output:")) for key in keys
    )


def _header_position(top: list[Row], filled: list[int], named: set[str]) -> int:
    """The first row with two known names; else the first that is about as wide as the table."""
    for i in filled:
        if _known_cells(top[i][1], named) >= 2:
            return i
    widths = [max(j + 1 for j, cell in enumerate(top[i][1]) if clean(cell)) for i in filled]
    usual = sorted(widths)[len(widths) // 2]
    wide = [i for i, width in zip(filled, widths, strict=True) if width >= usual]
    return next((i for i in wide[:3] if _known_cells(top[i][1], named)), wide[0])


@contextmanager
def open_sheet(path: FileName, names: list[str | None], **how: str | None) -> Iterator[Sheet]:
    """A file as a `Sheet`; `names` are columns the user named. Dropped rows are reported."""
    named = {header_key(name) for name in names if name}
    with open_rows(path, lambda row: _known_cells(row, named), **how) as rows:
        sheet = Sheet(rows, named)
        yield sheet
    if dropped := +sheet.dropped:
        reasons = ", ".join(f"{count:,} {reason}" for reason, count in dropped.items())
        note(f"{file_name(path)}: dropped {dropped.total():,} row(s): {reasons}")
