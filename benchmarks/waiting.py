"""How long a user waits, against an earlier commit: a first `simulate`, the figures, pytest."""

import os
import signal
import subprocess
import tempfile
from functools import partial
from pathlib import Path

from .measure import report, seconds

BASELINE = "e6b8778"
ROOT = Path(__file__).resolve().parent.parent
FIRST = "import crowd; crowd.simulate(crowd.paper_scenario(1), [[6, {}, 0]] * 100, {!r})"


def run(folder: Path, *command: object, cache: str | None = None) -> None:
    subprocess.run(
        list(map(str, command)),
        cwd=folder,
        env=os.environ | ({"NUMBA_CACHE_DIR": cache} if cache else {}),
        stdout=subprocess.DEVNULL,
        check=True,
        preexec_fn=partial(signal.signal, signal.SIGINT, signal.SIG_DFL),
    )


def first_simulate(more: int, decoder: str, folder: Path) -> None:
    with tempfile.TemporaryDirectory() as cache:
        run(folder, ".venv/bin/python", "-c", FIRST.format(more, decoder), cache=cache)


def figures(folder: Path) -> None:
    with tempfile.TemporaryDirectory() as out:
        run(folder, ".venv/bin/crowd", "figures", "--out", out)


def pytest(folder: Path) -> None:
    """As each commit's `make test` runs it."""
    parallel = ["--numprocesses", "auto"] if folder == ROOT else []
    run(folder, ".venv/bin/python", "-m", "pytest", *parallel, "tests")


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        old = Path(scratch, "old")
        run(ROOT, "git", "clone", "--quiet", ".", old)
        run(old, "git", "checkout", "--quiet", BASELINE)
        run(old, "make", "setup")
        jobs = {
            "a first simulate: MAP, plain trials": partial(first_simulate, 0, "map"),
            "a first simulate: LRA, importance sampling": partial(first_simulate, 14, "lra"),
        }
        for name, job in (jobs | {"crowd figures": figures, "pytest": pytest}).items():
            before, now = seconds(partial(job, old), partial(job, ROOT), repeats=1)
            report(name, f"{before:.0f} s, {now:.0f} s: {now / before:.2f}×", "0.5×")
