"""Which columns of an export hold the tasks, the workers and the labels."""

from collections import defaultdict
from typing import NamedTuple

from crowd._base.notes import note
from crowd._field.files.rows import NoRows
from crowd._field.files.sheet import ALIASES, Sheet
from crowd._field.files.text import header_key, listed
from crowd._field.spelling import label_key

# A row is dropped, for the reason given, if this column has one of these values.
_UNWANTED = {
    "assignmentstatus": ("rejected", {"rejected"}),
    "assignment:status": ("rejected", {"rejected"}),
    "tainted": ("tainted", {"true", "1"}),
    "wascancelled": ("cancelled", {"true", "1"}),
}
_BOOKKEEPING = {"annotationid", "createdat", "updatedat", "leadtime", "agreement", "gold", "truth"}


class Long(NamedTuple):
    """A row for each answer."""

    task: list[int]  # Several columns may name a task together.
    worker: int
    label: int
    gold: int | None
    unwanted: list[tuple[int, str, set[str]]]


class Wide(NamedTuple):
    """A row for each task, and a column for each worker."""

    task: int
    workers: list[int]
    gold: int | None


def _from_label_studio(sheet: Sheet) -> bool:
    """Its CSV has the task's own data beside the answer, under any name, even `answer`."""
    return {"id", "annotator"} <= set(sheet.keys) and bool(
        {"annotationid", "leadtime"} & set(sheet.keys)
    )


def _varies_within_tasks(sheet: Sheet, task: list[int], column: int) -> bool:
    seen = defaultdict(set)
    for row in sheet.sample:
        if row[column]:
            seen[tuple(row[i] for i in task)].add(row[column])
    return any(len(values) > 1 for values in seen.values())


def _label_column(sheet: Sheet, task: list[int], worker: int) -> int:
    """By the platform's prefix or a usual name; else the one column on which workers differ."""
    candidates = sheet.starting("answer.") or sheet.starting("output:")
    if not candidates:
        others = [
            i
            for i, (name, key) in enumerate(zip(sheet.header, sheet.keys, strict=True))
            if i not in (*task, worker) and name and name[0] != "_" and not name.endswith("_gold")
            if key not in _BOOKKEEPING and key not in _UNWANTED
        ]
        usual = sheet.find("label", "choose one with --label")
        if "completedby" in sheet.keys:  # From JSON, where each of these is a control.
            candidates = others
        elif usual is not None and "unitid" not in sheet.keys and not _from_label_studio(sheet):
            candidates = [usual]
        else:
            candidates = (
                [i for i in others if sheet.keys[i] + "gold" in sheet.keys]
                or [i for i in others if _varies_within_tasks(sheet, task, i)]
                or others
            )
            candidates = [usual] if usual in candidates and usual is not None else candidates
            if len(candidates) == 1 and len(others) > 1:
                note(f"took {sheet.header[candidates[0]]!r} for the labels; see --label")
    if len(candidates) != 1:
        names = listed([sheet.header[i] for i in candidates] or sheet.header)
        raise ValueError(f"cannot tell which of {names} holds the labels: choose with --label")
    return candidates[0]


def _gold_column(sheet: Sheet, label: int | None) -> int | None:
    key = "" if label is None else sheet.keys[label]
    for name in (key.replace("output:", "golden:"), key + "gold", "gold"):
        if name != key and name in sheet.keys:
            return sheet.keys.index(name)
    return None


def _wide(sheet: Sheet, task: str | None, ignore: list[str], insist: bool) -> Wide:
    """Unless the user insists, the cells must look like labels that workers share."""
    filled = [i for i in range(len(sheet.keys)) if sheet.keys[i] or sheet.sample[0][i]]
    variety = {i: len({row[i] for row in sheet.sample} - {""}) for i in filled}
    first = next((i for i in filled if variety[i] >= 0.9 * len(sheet.sample)), filled[0])
    found = sheet.named(task) if task else sheet.find("task", "choose one with --task")
    column = first if found is None else found
    skipped = {column, *map(sheet.named, ignore)}
    skipped |= {i for i, key in enumerate(sheet.keys) if key in ALIASES["truth"][0]}
    values = {
        i: {label_key(row[i]) for row in sheet.sample} - {""}
        for i in range(len(sheet.keys))
        if i not in skipped
    }
    workers = [i for i in values if sheet.header[i] or values[i]]
    tasks = [row[column] for row in sheet.sample if row[column]]
    strangers = [
        sheet.header[i]
        for i in workers
        if values[i] and not any(values[i] & values[j] for j in workers if j != i)
    ]
    if not insist and (len(workers) - len(strangers) < 2 or len(set(tasks)) < 0.9 * len(tasks)):
        raise ValueError(
            f"no worker column among {listed(sheet.header)}: name the columns with --task, "
            "--worker and --label, or pass --layout wide if each worker has a column"
        )
    if strangers and not insist:
        raise ValueError(
            f"each worker seems to have a column, but nobody shares the labels in "
            f"{listed(strangers)}: leave a column out with --ignore, or keep all with --layout wide"
        )
    names = [sheet.header[i] for i in workers]
    if not all(names) or len(set(names)) < len(names):
        raise ValueError(
            f"each worker's column needs a name of its own, and they are {listed(names)}"
        )
    return Wide(column, workers, _gold_column(sheet, None))


def choose_layout(
    sheet: Sheet,
    task: str | None,
    worker: str | None,
    label: str | None,
    layout: str,
    ignore: list[str],
) -> Long | Wide:
    if not sheet.sample:
        raise NoRows(f"there are no rows below the header {listed(sheet.header)}")
    if layout == "wide":
        return _wide(sheet, task, ignore, insist=True)
    advice = "name it with --worker"
    who = sheet.named(worker) if worker else sheet.find("worker", advice)
    if who is None:
        if layout == "auto" and not label:
            return _wide(sheet, task, ignore, insist=False)
        who = sheet.need("worker", advice)
    if task or _from_label_studio(sheet):
        what = [sheet.named(task or "id")]
    else:
        what = sheet.starting("input:") or [sheet.need("task", "name it with --task")]
        what.sort(key=lambda i: sheet.keys[i])
    if label and header_key(label) not in sheet.keys:  # Let `sentiment` mean `Answer.sentiment`.
        full = [p + label for p in ("answer.", "output:") if header_key(p + label) in sheet.keys]
        label = full[0] if full else label
    said = sheet.named(label) if label else _label_column(sheet, what, who)
    if len({*what, who, said}) < len(what) + 2:
        raise ValueError("task, worker and label need a column each: see --task, --worker, --label")
    unwanted = [(i, *_UNWANTED[key]) for i, key in enumerate(sheet.keys) if key in _UNWANTED]
    return Long(what, who, said, _gold_column(sheet, said), unwanted)
