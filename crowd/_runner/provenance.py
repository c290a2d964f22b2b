"""A record of what made each figure. It has no time or path of ours, so reruns agree."""

import hashlib
import json
import sys
from importlib.metadata import version
from typing import Any

_LIBRARIES = ("earnest-crowd", "numpy", "scipy", "numba", "pandas", "matplotlib", "seaborn")


def with_record(name: str, parameters: dict[str, Any], files: dict[str, bytes]) -> dict[str, bytes]:
    """The files of one run, and ``provenance/NAME.json`` about them."""
    python = "{}.{}".format(*sys.version_info)
    record = {
        "format": 1,
        "made_by": name,
        "parameters": parameters,
        "versions": {"python": python, **{library: version(library) for library in _LIBRARIES}},
        "sha256": {file: hashlib.sha256(files[file]).hexdigest() for file in sorted(files)},
    }
    text = json.dumps(record, indent=1, default=str) + "\n"
    return files | {f"provenance/{name}.json": text.encode()}
