"""Label Studio's JSON export, as rows."""

import json
from collections.abc import Iterator
from typing import Any, TextIO


def _annotation(task: Any, annotation: Any) -> tuple[list[str], dict[str, str]]:
    worker = annotation.get("completed_by")
    if isinstance(worker, dict):
        worker = worker.get("id", worker.get("email"))
    choices = {
        str(result.get("from_name", "label")): " | ".join(sorted(map(str, chosen)))
        for result in annotation.get("result") or []
        if (chosen := result.get("value", {}).get("choices"))
    }
    cancelled = str(annotation.get("was_cancelled"))
    return [str(task["id"]), "" if worker is None else str(worker), cancelled], choices


def rows(text: TextIO) -> Iterator[tuple[int, list[str]]]:
    """A header, then a row per annotation with a column per control that offers choices."""
    try:
        tasks = json.loads(text.read().lstrip("\ufeff"), parse_int=str)
        tasks = [tasks] if isinstance(tasks, dict) else tasks
        found = [_annotation(task, each) for task in tasks for each in task["annotations"] or []]
    except (json.JSONDecodeError, RecursionError) as error:
        raise ValueError(f"it is not valid JSON ({error})") from None
    except (KeyError, TypeError, AttributeError):
        raise ValueError(
            "JSON must be Label Studio's full export: a list of tasks with 'id' and 'annotations'"
        ) from None
    controls = sorted({control for _, choices in found for control in choices})
    if not controls:
        raise ValueError("no annotation has a choice (result[].value.choices)")
    yield 0, ["id", "completed_by", "was_cancelled", *controls]
    for number, (cells, choices) in enumerate(found, 1):
        yield number, cells + [choices.get(control, "") for control in controls]
