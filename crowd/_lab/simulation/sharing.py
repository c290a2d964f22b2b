"""Let the notebooks of one run of `crowd figures` share their batches of trials.

Several notebooks visit the points of the paper's figures, to different precisions. A batch depends
on nothing but its sampler, number and size, so whoever needs it first leaves it for the others. The
folder is the run's own, and goes with it.
"""

import hashlib
import os
import pickle
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from crowd._base.cores import SHARED_TRIALS

Run = Callable[[int, int], Any]


def _once(run: Run, stem: str, number: int, trials: int) -> Any:
    path = Path(f"{stem}-{number}-{trials}")
    with suppress(FileNotFoundError):
        return pickle.loads(path.read_bytes())
    batch = run(number, trials)
    with suppress(OSError):  # Then the next notebook runs it again.
        draft = path.with_suffix(f".{os.getpid()}-{threading.get_ident()}")
        draft.write_bytes(pickle.dumps(batch))
        draft.replace(path)
    return batch


def shared(sampler: Any) -> Run:
    """The sampler's `run`. It must hold no reader's function: a pickle has only the name."""
    folder = os.environ.get(SHARED_TRIALS)
    if not folder:
        return sampler.run
    digest = hashlib.sha256(pickle.dumps(sampler)).hexdigest()
    return partial(_once, sampler.run, os.path.join(folder, digest))
