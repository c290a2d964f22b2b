"""JSON within cells: objects become columns of their own, and lists of choices become a label."""

import ast
import json
from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import Any

from crowd._field.files.records import cell_text
from crowd._field.spelling import AND

NONE_TICKED = "(none)"
_NAMING_KEYS = ("from_name", "task", "name")  # They say which question an object in a list answers.
_MOST_FIELDS = 500  # From one column.


def parsed(cell: str) -> Any:
    """The list or object that a cell spells in JSON or Python, or else None."""
    if cell[:1] + cell[-1:] not in ("[]", "{}"):
        return None
    try:
        return json.loads(cell, parse_int=str, parse_float=str)
    except (ValueError, RecursionError):
        try:
            value = ast.literal_eval(cell)
        except (ValueError, SyntaxError, TypeError, MemoryError, RecursionError):
            return None
    return value if isinstance(value, list | dict) else None


def _is_boxes(value: Any) -> bool:
    return isinstance(value, dict) and all(isinstance(each, bool) for each in value.values())


def _fields(value: Any, path: str) -> Iterator[tuple[str, str]]:
    if isinstance(value, dict) and not _is_boxes(value):
        for key, inner in value.items():
            yield from _fields(inner, f"{path}.{key}")
    elif isinstance(value, list) and value and all(isinstance(each, dict) for each in value):
        for number, inner in enumerate(value, 1):
            names = [inner[key] for key in _NAMING_KEYS if isinstance(inner.get(key), str)]
            name = f".{names[0]}" if names and len(inner) > 1 else f".{number}" * (len(value) > 1)
            yield from _fields(inner, path + name)
    elif path:
        yield path, cell_text(value)


def is_nested(cells: Iterable[str]) -> bool:
    """Are a column's cells, as far as they are filled, JSON with fields?"""
    filled = list(dict.fromkeys(cell for cell in cells if cell))[:50]
    values = [parsed(cell) for cell in filled]
    return None not in values and any(any(_fields(value, "")) for value in values)


def flattened(name: str, cells: list[str]) -> dict[str, list[str]]:
    """A column for each field in the cells, named like ``Answer.taskAnswers.animal``."""
    fields = lru_cache(4096)(lambda cell: list(_fields(parsed(cell.strip()), "")))
    columns: dict[str, list[str]] = {}
    for row, cell in enumerate(cells):
        for path, text in fields(cell):
            if name + path not in columns:
                if len(columns) == _MOST_FIELDS:
                    return {}
                columns[name + path] = [""] * len(cells)
            column = columns[name + path]  # One question may be answered twice, for two regions.
            column[row] = text if column[row] in ("", text) else f"{column[row]}\n{text}"
    return columns


def as_label(cell: str) -> str:
    """Ticked boxes as one label, in any order: a list, an object of booleans, or one to a line."""
    value, boxes = parsed(cell), cell.splitlines()
    if value is None:
        return (
            AND.join(sorted({as_label(box.strip()) for box in boxes} - {""})) if boxes[1:] else cell
        )
    if _is_boxes(value):
        value = [box for box, ticked in value.items() if ticked]
    if isinstance(value, dict):
        return json.dumps(value, sort_keys=True, ensure_ascii=False, default=str)
    return AND.join(sorted({cell_text(box).strip() for box in value})) or NONE_TICKED
