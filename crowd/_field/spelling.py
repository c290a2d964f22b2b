"""Which spellings are the same label."""

import re

NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?")


def label_key(label: str) -> str:
    """`Yes` and `yes` are one label, and so are `1`, `+1`, `1.0` and `1,0`."""
    key = " ".join(label.casefold().split())
    if NUMBER.fullmatch(key):
        return re.sub(r"\.0+$", "", key.replace(",", ".")).removeprefix("+")
    return key
