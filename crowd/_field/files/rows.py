"""Any supported file as numbered rows of text."""

import csv
import datetime
import io
import itertools
import os
import re
import sys
import warnings
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any, BinaryIO, TextIO

from crowd._base.atomic import FileName
from crowd._field.files import label_studio
from crowd._field.files.encoding import find_encoding
from crowd._field.files.text import listed
from crowd._field.limits import MAX_BYTES

Row = tuple[int, list[str]]
Recognise = Callable[[list[str]], int]  # How many of a row's cells are known headers.

HEADER_SEARCH = 50  # Rows.
_END = "\0end of file"


class NoRows(ValueError):
    """The file is empty, or has only a header."""


def _delimiter(lines: list[str], recognise: Recognise) -> str:
    """The one that reveals the most known headers, and then the most regular table."""

    def merit(delimiter: str) -> tuple[int, int, int]:
        rows = [row for row in csv.reader(lines, delimiter=delimiter) if any(row)]
        width, agreeing = (Counter(len(r) for r in rows if len(r) > 1).most_common(1) or [(0, 0)])[
            0
        ]
        return max(map(recognise, rows), default=0), agreeing, width

    return max("\t;,|", key=merit)


def _text_rows(text: TextIO, delimiter: str | None, recognise: Recognise) -> Iterator[Row]:
    csv.field_size_limit(max(csv.field_size_limit(), 2**26))
    head = list(itertools.islice(text, HEADER_SEARCH))
    if head and (hint := re.fullmatch(r'"?sep=(.)"?\s*', head[0])):  # Excel's own hint.
        delimiter, head[0] = delimiter or hint[1], "\n"
    delimiter = "\t" if delimiter in ("tab", r"\t") else delimiter or _delimiter(head, recognise)
    if len(delimiter) != 1:
        raise ValueError(f"the delimiter must be one character, or 'tab', not {delimiter!r}")
    lines = itertools.chain(head, text, [_END])
    reader, line = csv.reader(lines, delimiter=delimiter, skipinitialspace=True), 1
    for row in reader:
        if row and row[-1].endswith(_END):
            if row != [_END]:
                raise ValueError(f"a quotation mark in the row at line {line} is never closed")
            return
        yield line, row
        line = reader.line_num + 1


def _cell_text(cell: Any) -> str:
    """A workbook cell as its owner sees it."""
    value = cell.value
    if value is None or isinstance(value, str):
        return value or ""
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int) or (isinstance(value, float) and value.is_integer()):
        if abs(value) >= 1e15 and isinstance(value, float):
            return f"{value:.14E}"
        zeros = cell.number_format if re.fullmatch("0+", cell.number_format or "") else ""
        return str(int(value)).zfill(len(zeros))
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        return value.date().isoformat()
    return str(value)


def _workbook_rows(file: BinaryIO, sheet: str | None, recognise: Recognise) -> Iterator[Row]:
    import openpyxl

    def rows(page: Any) -> Iterator[list[str]]:
        page.reset_dimensions()  # Some programs record a wrong size.
        return ([_cell_text(cell) for cell in row] for row in page.iter_rows())

    try:
        with warnings.catch_warnings(action="ignore"):  # About styles, which we do not read.
            book = openpyxl.load_workbook(file, read_only=True, data_only=True)
        pages = {page.title: page for page in book.worksheets}
        heads = {name: list(itertools.islice(rows(pages[name]), HEADER_SEARCH)) for name in pages}
        names = [name for name, head in heads.items() if any(map(any, head))]
        likely = [name for name in names if max(map(recognise, heads[name])) > 1] or names
        if sheet is not None:
            likely = [name for name in pages if name.strip().casefold() == sheet.strip().casefold()]
        if len(likely) == 1:
            yield from enumerate(rows(pages[likely[0]]), 1)
    except Exception as error:  # A damaged workbook can fail in any of openpyxl's layers.
        raise ValueError(
            f"it is not a readable xlsx workbook ({error}): unpack it, or save it as xlsx or CSV"
        ) from None
    if len(likely) != 1 and names:
        raise ValueError(f"it has the sheets {listed(names)}: choose one with --sheet")


def file_name(path: FileName) -> str:
    return "standard input" if path == "-" else os.path.basename(path)


def _open_binary(path: FileName, stack: ExitStack) -> BinaryIO:
    file = sys.stdin.buffer if path == "-" else stack.enter_context(open(path, "rb"))  # noqa: SIM115
    if not file.seekable() or path == "-":
        file = io.BytesIO(file.read(MAX_BYTES + 1))
    if file.seek(0, os.SEEK_END) > MAX_BYTES:
        raise ValueError(f"it is larger than the limit of {MAX_BYTES // 2**30} GiB")
    file.seek(0)
    return file


@contextmanager
def open_rows(
    path: FileName,
    recognise: Recognise,
    encoding: str | None = None,
    delimiter: str | None = None,
    sheet: str | None = None,
) -> Iterator[Iterator[Row]]:
    """The rows of CSV, TSV, xlsx or Label Studio JSON. Errors in the block name the file."""
    name = file_name(path)
    try:
        with ExitStack() as stack:
            file = _open_binary(path, stack)
            magic = file.read(4)
            if magic == b"PK\x03\x04":
                yield _workbook_rows(file, sheet, recognise)
                return
            if magic == b"\xd0\xcf\x11\xe0":
                raise ValueError("it is an old or protected Excel file: save it as xlsx or CSV")
            encoding = find_encoding(file, name, encoding)
            file.seek(0)
            text = io.TextIOWrapper(file, encoding, newline="")
            is_json = re.match(r'\ufeff?\s*(\[\s*[{\]]|\{\s*")', text.read(4096))
            text.seek(0)
            yield label_studio.rows(text) if is_json else _text_rows(text, delimiter, recognise)
    except UnicodeError:
        raise ValueError(
            f"{name}: it is not {encoding}; name its encoding with --encoding"
        ) from None
    except (ValueError, csv.Error) as error:
        raise (NoRows if isinstance(error, NoRows) else ValueError)(f"{name}: {error}") from None
