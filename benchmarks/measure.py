"""Timing, peak memory and reporting."""

import multiprocessing
import resource
import statistics
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from typing import Any


def seconds(*jobs: Callable[[], object], repeats: int = 5) -> list[float]:
    """The median time of each job. They take turns, so that a busy moment slows them all."""
    times: list[list[float]] = [[] for _ in jobs]
    for _ in range(repeats):
        for job, found in zip(jobs, times, strict=True):
            start = time.perf_counter()
            job()
            found.append(time.perf_counter() - start)
    return [statistics.median(found) for found in times]


def _peak_after(function: Callable[..., object], *arguments: Any) -> float:
    function(*arguments)
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e9


def peak_gigabytes(function: Callable[..., object], *arguments: Any) -> float:
    """The peak memory of a whole fresh process that makes this call."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("forkserver")) as pool:
        return pool.submit(_peak_after, function, *arguments).result()


def report(what: str, found: str, target: str = "") -> None:
    print(f"  {what:<58}{found:<34}{target and 'target: ' + target}", flush=True)
