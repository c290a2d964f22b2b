"""How long a user waits, against the last release: a first `simulate`, and the figures."""

import os
import subprocess
import tempfile
import time
from contextlib import suppress
from itertools import product
from pathlib import Path

import numpy as np
import psutil  # Comes with ipykernel.

from .measure import report

Cost = tuple[float, float]  # Seconds, and GB.
BASELINE = "3bbe4c1"
TURNS = 3  # A machine's speed can halve between two runs.
ROOT = Path(__file__).resolve().parent.parent
FIRST = "import crowd; crowd.simulate(crowd.paper_scenario(1), [[6, {}, 0]] * 100, {!r})"


def run(folder: Path, *command: object, cache: str | None = None) -> Cost:
    """The seconds that a command takes, and the peak of all its processes' memory, in GB."""
    environment = os.environ | ({"NUMBA_CACHE_DIR": cache} if cache else {})
    environment.pop("OPENBLAS_NUM_THREADS", None)  # As a user would run it.
    quiet = dict(stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    began, peak = time.perf_counter(), 0
    process = psutil.Popen(list(map(str, command)), cwd=folder, env=environment, **quiet)
    while process.poll() is None:
        with suppress(psutil.NoSuchProcess):
            family = [process, *process.children(recursive=True)]
            peak = max(peak, sum(each.memory_info().rss for each in family))
        time.sleep(0.2)
    if process.returncode:
        raise RuntimeError(f"{command} failed in {folder}")
    return time.perf_counter() - began, peak / 1e9


def compare(name: str, before: list[Cost], now: list[Cost]) -> None:
    """The medians of the turns, and each turn's own ratio."""
    (old_time, old_peak), (new_time, new_peak) = np.median([before, now], axis=1)
    turns = ", ".join(f"{new[0] / old[0]:.2f}" for old, new in zip(before, now, strict=True))
    times = f"{old_time:.0f} s, {new_time:.0f} s: {new_time / old_time:.2f}× ({turns})"
    report(name, f"{times}; {old_peak:.1f} GB, {new_peak:.1f} GB")


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        folders = {"old": Path(scratch, "old"), "new": ROOT}
        run(ROOT, "git", "clone", "--quiet", ".", folders["old"])
        run(folders["old"], "git", "checkout", "--quiet", BASELINE)
        run(folders["old"], "make", "setup")

        def in_turns(cache: str, *command: object) -> list[list[Cost]]:
            costs: dict[str, list[Cost]] = {name: [] for name in folders}
            for turn, name in product(range(TURNS), folders):
                own_cache = f"{scratch}/{cache}-{name}-{turn}"
                costs[name].append(run(folders[name], *command, cache=own_cache))
            return list(costs.values())

        for more, decoder in (0, "map"), (14, "lra"):
            costs = in_turns(decoder, ".venv/bin/python", "-c", FIRST.format(more, decoder))
            compare(f"a first simulate: {decoder}", *costs)
        figures = ".venv/bin/crowd", "figures", "--out", f"{scratch}/figures"
        compare("the figures, with nothing compiled", *in_turns("figures", *figures))
        compare("the figures, again", *in_turns("figures", *figures))
