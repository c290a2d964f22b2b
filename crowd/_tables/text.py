"""What counts as the same text, what must be escaped, and how much is too much."""

import re
import unicodedata

MAX_BYTES = 4 * 2**30
MAX_ANSWERS = 50_000_000
MAX_LABELS = 1_000
MAX_TASKS_PLANNED = 2_000_000

_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?")
_FORMULA = re.compile(r"'*\s*[=+\-@]|'*[\t\r]")


def escape(cell: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run. Numbers are left alone."""
    return "'" + cell if _FORMULA.match(cell) and not _NUMBER.fullmatch(cell) else cell


def clean(cell: str) -> str:
    """A cell without stray spaces, and without the apostrophe of `escape`."""
    cell = cell.strip()
    if not cell.isascii():
        cell = unicodedata.normalize("NFC", cell.strip("\ufeff\u200b").strip())
    return cell[1:] if cell[:1] == "'" and _FORMULA.match(cell) else cell


def header_key(name: str) -> str:
    """`Worker ID`, `worker_id` and `WorkerId` are one header."""
    return re.sub(r"[\s_-]+", "", clean(name).casefold())


def label_key(label: str) -> str:
    """`Yes` and `yes` are one label, and so are `1`, `+1`, `1.0` and `1,0`."""
    key = " ".join(label.casefold().split())
    if _NUMBER.fullmatch(key):
        return re.sub(r"\.0+$", "", key.replace(",", ".")).removeprefix("+")
    return key


def check_label_count(labels: int, answers: int, column: str) -> None:
    """Refuse a column that is not a choice among labels."""
    if labels > MAX_LABELS or labels > max(100, 0.9 * answers):
        raise ValueError(
            f"column {column!r} has {labels:,} distinct values in {answers:,} answers, which "
            f"looks like free text (the limit is {MAX_LABELS:,} labels, or 100 if nearly all "
            "answers differ). Name the column of labels with --label"
        )


def listed(names: list[str], most: int = 12) -> str:
    """Names for a message: quoted, shortened, and not too many."""
    shown = [repr(name if len(name) <= 40 else name[:37] + "...") for name in names[:most]]
    return ", ".join(shown) + (f" and {len(names) - most} more" if len(names) > most else "")
