"""Is a person watching? Progress bars and sliders are for them, not for stored outputs."""

import sys
from typing import Any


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
