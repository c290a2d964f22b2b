"""Compile kernels with Numba, into a cache that cannot go stale.

Numba notices a change to a kernel's own file, but not to the kernels it calls in other
files. So the cache folder is named after the source of all of them. It lives in the
user's cache, which also serves a read-only install.
"""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import platformdirs

Function = TypeVar("Function", bound=Callable[..., Any])


def _cache_folder() -> str:
    digest = hashlib.sha256()
    for path in sorted(Path(__file__).parent.rglob("*.py")):
        source = path.read_bytes()
        if b"@kernel" in source:
            digest.update(source)
    root = vars(numba.config)["CACHE_DIR"] or platformdirs.user_cache_dir("earnest-crowd")
    return str(Path(root, digest.hexdigest()[:16]))


_CACHE = _cache_folder()


def _compile(function: Function, **options: Any) -> Function:
    compiled = numba.njit(nogil=True, error_model="numpy", **options)(function)
    config = vars(numba.config)
    usual, config["CACHE_DIR"] = config["CACHE_DIR"], _CACHE
    try:
        compiled.enable_caching()
    except RuntimeError:
        pass  # Nowhere to write: compile afresh in each process.
    finally:
        config["CACHE_DIR"] = usual
    return cast(Function, compiled)


def kernel(function: Function) -> Function:
    """Compile a function of plain loops. It releases the GIL, so threads use all cores."""
    return _compile(function, fastmath=False)


def kernel_simd(function: Function) -> Function:
    """As `kernel`, but sums may be reordered so that they vectorise."""
    return _compile(function, fastmath={"reassoc", "contract", "nsz"})
