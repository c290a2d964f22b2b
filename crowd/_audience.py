"""Is a person watching? Progress bars and sliders are for them, not for stored outputs."""

import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from ._checks import CrowdWarning


def in_live_notebook() -> bool:
    """True in a front end such as JupyterLab, false under papermill and nbval.

    The difference is that a front end offers the kernel a keyboard.
    """
    ipython = sys.modules.get("IPython")
    kernel = getattr(ipython and ipython.get_ipython(), "kernel", None)
    if kernel is None or not hasattr(kernel, "get_parent"):
        return False
    return bool(kernel.get_parent().get("content", {}).get("allow_stdin"))


def progress_bar(total: int, unit: str, wanted: bool = True) -> Any:
    """A tqdm bar that appears after a second, in a terminal or a live notebook."""
    if wanted and in_live_notebook():
        from tqdm.notebook import tqdm as notebook_tqdm

        return notebook_tqdm(total=total, unit=unit, leave=False, delay=1)
    from tqdm import tqdm

    watched = wanted and sys.stderr is not None and sys.stderr.isatty()
    return tqdm(total=total, unit=unit, leave=False, delay=1, disable=not watched)


@contextmanager
def plain_notes(show: Callable[[str], object] = print) -> Iterator[None]:
    """Within the block, print each `CrowdWarning` as a plain line, without a file's path."""
    usual = warnings.showwarning

    def showwarning(
        message: Warning | str, category: type[Warning], *rest: Any, **more: Any
    ) -> None:
        if issubclass(category, CrowdWarning):
            show(f"note: {message}")
        else:
            usual(message, category, *rest, **more)

    with warnings.catch_warnings(action="always", category=CrowdWarning):
        warnings.showwarning = showwarning
        yield
