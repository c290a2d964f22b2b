"""Is a person watching? Progress bars and sliders are for them, not for stored outputs."""

import sys
from contextlib import suppress
from typing import Any


def _notebook_kernel() -> Any:
    ipython = sys.modules.get("IPython")
    return getattr(ipython and ipython.get_ipython(), "kernel", None)


def in_live_notebook() -> bool:
    """True in a front end such as JupyterLab, false under papermill and nbval.

    The difference is that a front end offers the kernel a keyboard.
    """
    kernel = _notebook_kernel()
    if kernel is None or not hasattr(kernel, "get_parent"):
        return False
    return bool(kernel.get_parent().get("content", {}).get("allow_stdin"))


def tell_whoever_waits(message: str) -> None:
    """On the process's standard error or in a live notebook, but never in a stored output."""
    if in_live_notebook():
        print(message, file=sys.stderr, flush=True)
    elif _notebook_kernel() is None and sys.__stderr__ is not None:
        with suppress(OSError, ValueError):  # It may be full or closed.
            print(message, file=sys.__stderr__, flush=True)


def progress_bar(total: int, unit: str, wanted: bool = True) -> Any:
    """A tqdm bar that appears after a second, in a terminal or a live notebook."""
    if wanted and in_live_notebook():
        from tqdm.notebook import tqdm as notebook_tqdm

        return notebook_tqdm(total=total, unit=unit, leave=False, delay=1)
    from tqdm import tqdm

    watched = wanted and sys.stderr is not None and sys.stderr.isatty()
    return tqdm(total=total, unit=unit, leave=False, delay=1, disable=not watched)
