"""Execute one notebook through papermill, and tidy it so that reruns give the same file."""

import json
import logging
import os
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import nbformat
import papermill
from nbclient.exceptions import DeadKernelError

from crowd._base.progress import progress_bar

_KERNEL = "earnest-crowd"


@contextmanager
def own_kernel(scratch: Path) -> Iterator[None]:
    """Offer this very interpreter as a kernel, without registering it anywhere."""
    folder = scratch / "kernels" / _KERNEL
    folder.mkdir(parents=True)
    # -P keeps the caller's folder off the import path; errors reach us through papermill.
    argv = [sys.executable, "-P", "-m", "ipykernel_launcher", "-f", "{connection_file}"]
    spec = {"argv": [*argv, "--log-level=CRITICAL"], "display_name": _KERNEL, "language": "python"}
    (folder / "kernel.json").write_text(json.dumps(spec))
    usual = os.environ.get("JUPYTER_PATH")
    os.environ["JUPYTER_PATH"] = str(scratch)
    on_termination = signal.signal(signal.SIGTERM, signal.default_int_handler)  # Like Ctrl-C.
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, on_termination)
        del os.environ["JUPYTER_PATH"]
        os.environ.update({} if usual is None else {"JUPYTER_PATH": usual})


def _tidy(executed: Any, original: Any, changed: dict[str, Any]) -> Any:
    """The original with the new outputs. Changed parameters, if any, get a cell of their own."""
    ran = (cell for cell in executed.cells if not _is_injected(cell))
    cells, count = [], 0
    for cell in original.cells:
        cell = nbformat.from_dict(cell)
        outputs = next(ran).get("outputs")
        cells.append(cell)
        if cell.cell_type == "code":
            cell.outputs = outputs
        if changed and "parameters" in cell.metadata.get("tags", []):
            source = "\n".join(f"{name} = {value!r}" for name, value in changed.items())
            tags = {"tags": ["injected-parameters"]}
            cells.append(nbformat.v4.new_code_cell(source, id="injected", metadata=tags))
    for cell in cells:
        if cell.cell_type == "code":
            cell.execution_count = count = count + 1
            for output in cell.outputs:
                if "execution_count" in output:
                    output.execution_count = count
    return nbformat.from_dict({**original, "cells": cells})


def _is_injected(cell: Any) -> bool:
    return "injected-parameters" in cell.metadata.get("tags", [])


def execute(name: str, notebook: Any, changed: dict[str, Any], output: Path | None) -> bytes:
    """Run a notebook, and return its file. Errors and interrupts name the cell."""
    for cell in filter(_is_injected, notebook.cells):  # From an earlier variant: keep its values.
        cell.metadata.tags = []
    place, parameters = f"{name}, before its first cell", dict(changed)
    if output:
        parameters["output"] = str(output)
    numbers = {cell.get("id"): i for i, cell in enumerate(notebook.cells, 1)}
    logging.getLogger("papermill").setLevel(logging.CRITICAL + 1)
    with progress_bar(len(notebook.cells), "cell") as bar:

        def starting(cell: Any, cell_index: int) -> None:
            nonlocal place
            number = numbers.get(cell.get("id"), cell_index)
            source = "\n".join("    " + line for line in cell.source.splitlines())
            place = f"{name}, cell {number}:\n{source}\n"
            bar.update(not _is_injected(cell))

        try:
            executed = papermill.execute_notebook(
                nbformat.from_dict(notebook),
                None,
                parameters,
                kernel_name=_KERNEL,
                language="python",
                progress_bar=False,
                coalesce_streams=True,
                on_cell_start=starting,
            )
        except papermill.PapermillExecutionError as error:
            if error.ename == "KeyboardInterrupt":
                raise KeyboardInterrupt(f"in {place}No file was changed.") from None
            raise ValueError(
                f"in {place}{error.ename}: {error.evalue}\nNo file was changed."
            ) from None
        except KeyboardInterrupt:
            raise KeyboardInterrupt(f"in {place}No file was changed.") from None
        except (DeadKernelError, RuntimeError, AssertionError):
            raise ValueError(f"the kernel was stopped in {place}No file was changed.") from None
    return (nbformat.writes(_tidy(executed, notebook, changed)) + "\n").encode()
