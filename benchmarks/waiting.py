"""How long a user waits, against the last release: the first calls, and the figures."""

import os
import resource
import subprocess
import tempfile
import time
from contextlib import suppress
from itertools import product
from pathlib import Path
from typing import NamedTuple

import numpy as np
import psutil  # Comes with ipykernel.

from .measure import report

BASELINE = "27a2657"
ROOT = Path(__file__).resolve().parent.parent
START = "import crowd, pandas; one = crowd.paper_scenario(1); "
ANSWERS = "[(t, w, (t + w // 4) % 2) for t in range(99) for w in range(5)]"
FIRST_CALLS = {
    "simulate: MAP, plain trials": "crowd.simulate(one, [[6, 0, 0]] * 100)",
    "simulate: LRA, importance sampling": "crowd.simulate(one, [[6, 14, 0]] * 100, 'lra')",
    "greedy and simulate": "crowd.simulate(one, crowd.greedy(one, 300))",
    "simulate: rounds, message passing": (
        "crowd.simulate(one, crowd.adaptive(one, 300), 'message_passing', trials=100)"
    ),
    "decode": f"crowd.decode(pandas.DataFrame({ANSWERS}, columns=['task', 'worker', 'label']))",
}


class Cost(NamedTuple):
    seconds: float
    cpu_seconds: float
    gigabytes: float  # The peak of all its processes together. Shared pages count once.


def _cpu_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def run(folder: Path, *command: object, cache: str | None = None) -> Cost:
    environment = os.environ | ({"NUMBA_CACHE_DIR": cache} if cache else {})
    environment.pop("OPENBLAS_NUM_THREADS", None)  # As a user would run it.
    quiet = dict(stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    began, cpu_before, peak = time.perf_counter(), _cpu_seconds(), 0
    process = psutil.Popen(list(map(str, command)), cwd=folder, env=environment, **quiet)
    while process.poll() is None:
        with suppress(psutil.Error):
            used = [each.memory_full_info() for each in [process, *process.children(True)]]
            peak = max(peak, sum(getattr(each, "pss", each.rss) for each in used))
        with suppress(psutil.TimeoutExpired):
            process.wait(1)
    if process.returncode:
        raise RuntimeError(f"{command} failed in {folder}")
    return Cost(time.perf_counter() - began, _cpu_seconds() - cpu_before, peak / 1e9)


def compare(name: str, before: list[Cost], now: list[Cost]) -> None:
    """The medians of the turns, and each turn's own ratio of CPU times."""
    old, new = (Cost(*np.median(costs, axis=0)) for costs in (before, now))
    pairs = zip(before, now, strict=True)
    turns = ", ".join(f"{b.cpu_seconds / a.cpu_seconds:.2f}" for a, b in pairs)
    parts = (
        f"{a:.1f} to {b:.1f} {unit} ({b / a:.2f}×)"
        for a, b, unit in zip(old, new, ("s", "s of CPU", "GB"), strict=True)
    )
    report(name, f"{'; '.join(parts)}; turns {turns}")


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        folders = {"old": Path(scratch, "old"), "new": ROOT}
        run(ROOT, "git", "clone", "--quiet", ".", folders["old"])
        run(folders["old"], "git", "checkout", "--quiet", BASELINE)
        run(folders["old"], "make", "setup")

        def in_turns(turns: int, cache: str, *command: object) -> list[list[Cost]]:
            """A machine's speed can halve between two runs."""
            costs: dict[str, list[Cost]] = {name: [] for name in folders}
            for turn, name in product(range(turns), folders):
                own_cache = f"{scratch}/{cache}-{name}-{turn}"
                costs[name].append(run(folders[name], *command, cache=own_cache))
            return list(costs.values())

        for number, (name, call) in enumerate(FIRST_CALLS.items()):
            costs = in_turns(3, str(number), ".venv/bin/python", "-c", START + call)
            compare(f"a first {name}", *costs)
        figures = ".venv/bin/crowd", "figures", "--out", f"{scratch}/figures"
        compare("the figures, with nothing compiled", *in_turns(2, "figures", *figures))
        compare("the figures, again", *in_turns(2, "figures", *figures))
