"""JSON, JSON Lines and Parquet: records become rows. What stays nested becomes JSON in a cell."""

import json
import re
from collections.abc import Iterator
from typing import Any, BinaryIO

from crowd._field.files.text import Row
from crowd._field.names import LIKELY, header_key, usual_columns

Record = dict[str, Any]


def _are_records(values: Any) -> bool:
    return isinstance(values, list) and all(isinstance(value, dict) for value in values)


def _from_mapping(whole: Record) -> list[Record]:
    """One JSON object: a wrapper of records, columns, records by their ID, or a single record."""
    values = list(whole.values())
    if values and all(isinstance(value, dict) for value in values):
        alike = all(value.keys() == values[0].keys() for value in values)
        keys = [header_key(key) for key in whole]
        if alike and usual_columns(keys, "worker"):  # pandas' default, by column and row number.
            return [{name: whole[name][row] for name in whole} for row in values[0]]
        flat = not any(isinstance(x, dict | list) for value in values for x in value.values())
        if flat and not alike:  # Each task lists its own workers.
            return [
                {"task": task, "worker": worker, "label": label}
                for task, answers in whole.items()
                for worker, label in answers.items()
            ]
        return [{"id": key} | value for key, value in whole.items()]
    if len(values) > 1 and all(isinstance(value, list) for value in values):
        if all(map(_are_records, values)):
            return [{"id": key, "answers": value} for key, value in whole.items()]
        if len(set(map(len, values))) == 1:
            return [dict(zip(whole, row, strict=True)) for row in zip(*values, strict=True)]
    inner = [value for value in values if value and _are_records(value)]
    is_task = usual_columns([header_key(key) for key in whole], "task")
    return inner[0] if len(inner) == 1 and not is_task else [whole]


def from_json(text: str) -> list[Record]:
    """Numbers keep their spelling, so that long IDs stay apart."""
    decoder = json.JSONDecoder(parse_int=str, parse_float=str, parse_constant=lambda _: None)
    found, at, skip = [], 0, re.compile(r"[\s\ufeff]*").match
    try:
        while (space := skip(text, at)) and space.end() < len(text):
            value, at = decoder.raw_decode(text, space.end())
            found.append(value)
    except (json.JSONDecodeError, RecursionError) as error:
        raise ValueError(f"it is not valid JSON or JSON Lines ({error})") from None
    if len(found) == 1:
        found = _from_mapping(found[0]) if isinstance(found[0], dict) else found[0]
    if not _are_records(found):
        raise ValueError("its JSON must hold objects, one for each answer or each task")
    return found


def from_parquet(file: BinaryIO) -> list[Record]:
    try:
        import pyarrow
        from pyarrow import parquet
    except ImportError:
        raise ValueError("reading Parquet needs PyArrow: pip install pyarrow") from None
    try:
        return list(parquet.read_table(file).to_pylist())
    except (pyarrow.ArrowException, OSError) as error:
        raise ValueError(f"it is not a readable Parquet file ({error})") from None


def cell_text(value: Any) -> str:
    if isinstance(value, str):
        return value
    if value is None or value != value:
        return ""
    if isinstance(value, dict | list | bool):
        return json.dumps(value, ensure_ascii=False, default=str)
    return str(int(value) if isinstance(value, float) and value.is_integer() else value)


def _answers_field(records: list[Record]) -> str | None:
    """The field that lists a record's answers: objects that name a worker."""
    for record in records:
        for name, value in record.items():
            if value and _are_records(value) and name not in ("drafts", "reviews", "predictions"):
                keys = [header_key(key) for key in value[0]]
                if usual_columns(keys, "worker") or any(map(LIKELY["worker"].fullmatch, keys)):
                    return name
    return None


def _one_for_each_answer(records: list[Record], field: str) -> Iterator[Record]:
    for record in records:
        task = {name: value for name, value in record.items() if name != field}
        for answer in record[field] if _are_records(record.get(field)) else ():
            yield task | {f"{field}.{k}" if k in task else k: v for k, v in answer.items()}


def as_rows(records: list[Record]) -> Iterator[Row]:
    """A header, and then a row for each record, or for each answer that it lists."""
    if field := _answers_field(records):
        records = list(_one_for_each_answer(records, field))
    header = list({name: None for record in records for name in record})
    workers = [header[i] for i in usual_columns([header_key(name) for name in header], "worker")]
    yield 0, header
    for number, record in enumerate(records, 1):
        for name in workers:
            if isinstance(person := record.get(name), dict):
                record[name] = person.get("id") or person.get("email") or person
        yield number, [cell_text(record.get(name)) for name in header]
