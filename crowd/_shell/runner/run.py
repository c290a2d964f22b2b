"""`crowd figures`: run notebooks in a scratch folder, and publish only if all succeed."""

import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import nbformat

from crowd._shell.publish import prepare_folder, publish, with_record
from crowd._shell.runner.execute import execute, own_kernel
from crowd._shell.runner.notebooks import CHECKOUT, NOTEBOOK_FOLDER, find_notebooks
from crowd._shell.runner.parameters import defaults, parse


def _read(path: Path, source: bytes) -> Any:
    try:
        return nbformat.reads(source.decode(), as_version=4)
    except (ValueError, AttributeError, nbformat.ValidationError):
        raise ValueError(f"{path} is not a valid notebook") from None


def _changes(
    usual: dict[Path, dict[str, Any]], given: dict[str, str]
) -> dict[Path, dict[str, Any]]:
    """Each notebook gets those of the parameters that it has; someone must have each."""
    valid = sorted({name for values in usual.values() for name in values} - {"output"})
    for name in given:
        if name == "output":
            raise ValueError("set the output folder with --out")
        if name not in valid:
            raise ValueError(f"unknown parameter {name!r}: choose from {', '.join(valid)}")
    return {
        path: {name: parse(name, given[name], values[name]) for name in given if name in values}
        for path, values in usual.items()
    }


def run_notebooks(names: list[str], given: dict[str, str], out: Path | None) -> None:
    """With `out`, write there alone. Without, renew a checkout's notebooks and figures."""
    sources = {path: path.read_bytes() for path in find_notebooks(names)}
    notebooks = {path: _read(path, source) for path, source in sources.items()}
    usual = {path: defaults(notebook) for path, notebook in notebooks.items()}
    changes = _changes(usual, given)
    in_place = out is None and CHECKOUT is not None
    if in_place and (given or any(path.parent != NOTEBOOK_FOLDER for path in sources)):
        raise ValueError(
            "a variant needs --out DIR, so that the committed figures stay as they are"
        )
    out = out or (CHECKOUT or Path()) / "figures"
    prepare_folder(out)
    results: dict[Path, bytes] = {}
    with tempfile.TemporaryDirectory() as scratch, own_kernel(Path(scratch)):
        for path, notebook in notebooks.items():
            began, stage = time.monotonic(), Path(scratch, "output", path.stem)
            stage.mkdir(parents=True)
            executed = execute(
                path.name, notebook, changes[path], stage if "output" in usual[path] else None
            )
            results[path if in_place else out / "executed" / path.name] = executed
            made = {
                file.relative_to(stage).as_posix(): file.read_bytes()
                for file in stage.rglob("*")
                if file.is_file()
            }
            used = {
                name: value
                for name, value in (usual[path] | changes[path]).items()
                if name != "output"
            }
            results |= {
                out / name: data for name, data in with_record(path.stem, used, made).items()
            }
            print(f"{path.stem}: {time.monotonic() - began:.0f} s", file=sys.stderr)
    for path, source in sources.items():
        if in_place and path.read_bytes() != source:
            raise ValueError(f"{path.name} was edited during the run, so no file was changed")
    publish(results, [*given.values(), *([] if in_place else sources)])
    print(f"Wrote {len(results)} files; the figures are in {out}", file=sys.stderr)
