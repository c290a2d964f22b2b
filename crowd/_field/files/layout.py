"""Every shape of file as a list of seats: the places in a row where an answer may sit."""

from typing import NamedTuple

from crowd._field.files.sheet import Sheet
from crowd._field.files.text import listed
from crowd._field.spelling import AND

# A task or a worker is named by parts: columns, and fixed texts. With none, by the row's number.
Name = tuple[int | str, ...]

TICKED, UNTICKED = {"true", "1", "on", "yes", "x"}, {"false", "0", "off", "no", ""}


class Seat(NamedTuple):
    task: Name
    worker: Name
    label: tuple[int, ...]  # Several columns are boxes to tick.
    gold: int | None = None


class Request(NamedTuple):
    """What the user said about the columns."""

    task: list[int]
    worker: list[int]
    label: list[int]
    ignore: list[int]


def gold_column(sheet: Sheet, label: int | None) -> int | None:
    key = "" if label is None else sheet.keys[label]
    for name in (key.replace("output:", "golden:"), key + "gold", "gold"):
        if name != key and name in sheet.keys:
            return sheet.keys.index(name)
    return None


def described(sheet: Sheet, seats: list[Seat]) -> str:
    """Which columns play which part."""

    def source(names: list[Name]) -> str:
        if not names[0]:
            return "the rows' numbers"
        columns = [[sheet.header[i] for i in name if isinstance(i, int)] for name in names]
        texts = listed(list(dict.fromkeys(AND.join(each) for each in columns)), 6)
        by_heading = any(isinstance(part, str) for part in names[0])
        return texts if not by_heading else "the headings" + f" and {texts}" * bool(columns[0])

    labels = listed(sheet.names(i for seat in seats for i in seat.label), 6)
    parts = [
        f"Tasks: {source([seat.task for seat in seats])}.",
        f"Workers: {source([seat.worker for seat in seats])}.",
        f"Labels: {'the boxes ticked among ' * (len(seats[0].label) > 1)}{labels}.",
    ]
    return " ".join(parts)
