"""Text in cells and headers: cleaning it, escaping it, and quoting it in messages."""

import re
import unicodedata

from crowd._field.spelling import NUMBER

_FORMULA = re.compile(r"'*\s*[=+\-@]|'*[\t\r]")


def escape(cell: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run. Numbers are left alone."""
    return "'" + cell if _FORMULA.match(cell) and not NUMBER.fullmatch(cell) else cell


def clean(cell: str) -> str:
    """A cell without stray spaces, and without the apostrophe of `escape`."""
    cell = cell.strip()
    if not cell.isascii():
        cell = unicodedata.normalize("NFC", cell.strip("\ufeff\u200b").strip())
    return cell[1:] if cell[:1] == "'" and _FORMULA.match(cell) else cell


def header_key(name: str) -> str:
    """`Worker ID`, `worker_id` and `WorkerId` are one header."""
    return re.sub(r"[\s_-]+", "", clean(name).casefold())


def listed(names: list[str], most: int = 12) -> str:
    """Names for a message: quoted, shortened, and not too many."""
    shown = [repr(name if len(name) <= 40 else name[:37] + "...") for name in names[:most]]
    return ", ".join(shown) + (f" and {len(names) - most} more" if len(names) > most else "")
