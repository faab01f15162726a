"""Time and memory of one call, and the parts of a benchmark page."""

import multiprocessing
import resource
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from typing import Any

from matplotlib.figure import Figure

from qiskit_fermion_select._table import Table


@dataclass(frozen=True)
class Plot:
    """A picture on the page, saved as ``docs/images/<name>.png``."""

    name: str
    description: str
    figure: Figure


Part = str | Table | Plot
"""A page is a list of Markdown paragraphs, tables and plots."""


def _cpu_seconds() -> float:
    """Of this process and of the child processes that have ended."""
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime


def timed(function: Callable[..., Any], *args: Any, **kwargs: Any) -> tuple[Any, float]:
    """The call's result and its CPU seconds, to three figures."""
    start = _cpu_seconds()
    result = function(*args, **kwargs)
    return result, float(f"{_cpu_seconds() - start:.3g}")


def _with_peak(function: Callable[..., Any], args: tuple[Any, ...]) -> tuple[Any, float, int]:
    result, seconds = timed(function, *args)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return result, seconds, round(peak / (2**20 if sys.platform == "darwin" else 2**10))


def isolated(function: Callable[..., Any], *args: Any) -> tuple[Any, float, int]:
    """Result, seconds and peak MB of a module-level function, run in a process of its own."""
    with ProcessPoolExecutor(1, mp_context=multiprocessing.get_context("forkserver")) as pool:
        return pool.submit(_with_peak, function, args).result()
