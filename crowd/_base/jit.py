"""Compile kernels with Numba, into a cache that cannot go stale.

Numba notices a change to a kernel's own file, but not to the kernels and constants that it
takes from other files. So a kernel's cache folder is named after the source of its module and
of every module that this imports, directly or not. The folders live in the user's cache, which
also serves a read-only install, or else beside the source.

Sums are never reordered or fused (there is no `fastmath`), so a kernel that keeps to `portable`
and `lanes` gives the same bits on any processor.

Three habits keep compilation short. Kernels take their arrays from the caller, since each way to
make one is compiled too. They assign no array to a slice, whose error message alone takes a second.
And they nest little, since a subroutine is optimised again within each caller.
"""

import hashlib
import re
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
import platformdirs
from numba.core import event
from numba.extending import register_jitable

from crowd._base.progress import tell_whoever_waits

Function = TypeVar("Function", bound=Callable[..., Any])

_ROOT = Path(__file__).parents[2]
_IMPORT = re.compile(r"^\s*(?:from (crowd[\w.]*) import (\([^)]*\)|.*)|import (crowd[\w.]*))", re.M)
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "fastmath": False, "no_cfunc_wrapper": True}
_CONFIG = vars(numba.config)

# Casts within kernels. A subroutine is compiled anew for each type of argument, and a constant has
# a type of its own. An unsigned index needs no test for negatives.
signed = cast(Callable[[Any], int], np.int64)
unsigned = cast(Callable[[Any], int], np.uint32)


def _file(module: str) -> Path:
    return _ROOT.joinpath(*module.split(".")).with_suffix(".py")


@cache
def _imports(module: str) -> set[str]:
    """The package's modules that this one names in its import statements."""
    named = set()
    for parent, names, whole in _IMPORT.findall(_file(module).read_text("utf-8")):
        named |= {parent or whole, *(f"{parent}.{name}" for name in re.findall(r"\w+", names))}
    return {name for name in named if name == name.lower() and _file(name).is_file()}


@cache
def _fingerprint(module: str) -> str:
    """Of the source and the compiler, so that two environments do not evict each other's code."""
    needed, new = set[str](), {module}
    while new:
        needed |= new
        new = set[str]().union(*map(_imports, new)) - needed
    compiler = numba.__version__, np.__version__, _CONFIG["CPU_NAME"], _CONFIG["CPU_FEATURES"]
    sources = [_file(name).read_bytes() for name in sorted(needed)]
    return hashlib.sha256(repr((compiler, sources)).encode()).hexdigest()[:16]


@cache
def _cache_folder(module: str) -> Path | None:
    """The first that can be written. Numba's own second choice would ignore the fingerprint."""
    users = _CONFIG["CACHE_DIR"] or platformdirs.user_cache_dir("earnest-crowd")
    for root in Path(users), _ROOT / "crowd" / "__pycache__":
        with suppress(OSError):
            folder = root / _fingerprint(module)
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            return folder
    return None


def kernel(function: Function) -> Function:
    """Compile a function of plain loops. It releases the GIL, so threads use all cores."""
    if _CONFIG["DISABLE_JIT"]:  # For a debugger, with NUMBA_DISABLE_JIT=1.
        return function
    compile_ = numba.jit(nogil=True, **_OPTIONS)
    if folder := _cache_folder(function.__module__):
        cached = compile_(function)
        usual, _CONFIG["CACHE_DIR"] = _CONFIG["CACHE_DIR"], str(folder)
        try:
            with suppress(RuntimeError):
                cached.enable_caching()
        finally:
            _CONFIG["CACHE_DIR"] = usual
        if Path(cached.stats.cache_path or "").is_relative_to(folder):
            return cast(Function, cached)
    return cast(Function, compile_(function))  # Afresh in each process.


def subroutine(function: Function) -> Function:
    """A part of kernels. It has no compiled entry from Python, so it compiles faster."""
    return register_jitable(**_OPTIONS)(function)


class _Announcer(event.Listener):
    """Explains the wait, the first time that one of our kernels is not in the cache."""

    done = False

    def on_start(self, compilation: Any) -> None:
        module = str(compilation.data["dispatcher"].py_func.__module__)
        if module.startswith("crowd.") and not self.done:
            self.done = True
            if _cache_folder(module):
                tell_whoever_waits("crowd: compiling, once. This takes a few seconds.")
            else:
                tell_whoever_waits("crowd: compiling. To do so only once, set NUMBA_CACHE_DIR.")

    def on_end(self, compilation: Any) -> None:
        pass


event.register("numba:compile", _Announcer())
