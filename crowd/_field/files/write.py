"""Write tables that open safely in a spreadsheet and read back unchanged."""

import io
import numbers
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pandas as pd

from crowd._base.atomic import FileName, check_output, write_atomically
from crowd._field.files.text import escape

_WORKBOOK_ROWS = 2**20 - 1
_EXACT_IN_A_WORKBOOK = 10**15  # Larger whole numbers would be rounded, so they are stored as text.


def as_text(table: pd.DataFrame, delimiter: str, float_format: str | None = None) -> bytes:
    def guarded(cell: Any) -> Any:
        return escape(cell) if isinstance(cell, str) else cell

    table = table.rename(columns=guarded)
    for name in table.select_dtypes(exclude=["number", "bool"]):
        table[name] = table[name].map(guarded)
    return table.to_csv(
        index=False, sep=delimiter, lineterminator="\n", float_format=float_format
    ).encode()


def _as_workbook(table: pd.DataFrame) -> bytes:
    from openpyxl import Workbook
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE

    if len(table) > _WORKBOOK_ROWS:
        raise ValueError(f"a workbook holds {_WORKBOOK_ROWS:,} rows, not {len(table):,}: use .csv")
    book, out = Workbook(), io.BytesIO()
    for r, row in enumerate([table.columns, *table.itertuples(index=False)], 1):
        for c, value in enumerate(row, 1):
            if isinstance(value, numbers.Integral) and abs(int(value)) >= _EXACT_IN_A_WORKBOOK:
                value = str(value)
            if not isinstance(value, str):
                book.active.cell(r, c, None if pd.isna(value) else value)
            elif ILLEGAL_CHARACTERS_RE.search(value) or len(value) > 32_767:
                raise ValueError(f"a workbook cannot hold the text {value[:40]!r}: use .csv")
            else:  # Typed as text, it is never run. Only what reading would unescape is escaped.
                book.active.cell(r, c, escape(value) if value[:1] == "'" else value).data_type = "s"
    book.save(out)
    return out.getvalue()


def write_table(
    table: pd.DataFrame, path: FileName | None = None, *, inputs: Iterable[FileName | None] = ()
) -> None:
    """Write UTF-8 CSV, or TSV or xlsx by the name's ending; with no `path`, to standard output.

    A named index or a MultiIndex becomes the first columns. The file appears whole or not at all,
    and is refused if it is one of `inputs`. Text that a spreadsheet would run as a formula gets a
    leading apostrophe, which the readers remove.
    """
    if isinstance(table.columns, pd.MultiIndex):
        table = table.set_axis([" ".join(map(str, name)).strip() for name in table.columns], axis=1)
    table = table.reset_index(drop=table.index.names == [None])
    if path is None or path == "-":
        text = as_text(table, ",")
        if hasattr(sys.stdout, "buffer"):
            sys.stdout.flush()
            sys.stdout.buffer.write(text)
        else:
            sys.stdout.write(text.decode())
        sys.stdout.flush()
        return
    check_output(path, inputs)
    ending = Path(path).suffix.lower()
    delimiter = "\t" if ending == ".tsv" else ","
    write_atomically(
        {Path(path): _as_workbook(table) if ending == ".xlsx" else as_text(table, delimiter)}
    )
