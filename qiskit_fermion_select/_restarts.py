"""The best of several seeded runs, here or on an executor, with the same result either way."""

from collections.abc import Callable
from concurrent.futures import Executor
from typing import TypeVar

import numpy as np

from ._progress import Progress

_Result = TypeVar("_Result")


def check_executor(executor: object) -> None:
    """Refuse an ``executor`` that is not ``None`` and has no ``submit``. Dask's client has one."""
    if executor is not None and not callable(getattr(executor, "submit", None)):
        raise TypeError(f"executor must be a concurrent.futures.Executor, got {executor!r}")


def best_of(
    run: Callable[[int], _Result],
    number: int,
    rng: np.random.Generator,
    executor: Executor | None,
    *,
    cost: Callable[[_Result], float],
    good_enough: float = -np.inf,
    progress: Progress | None = None,
) -> _Result:
    """The first of the cheapest results of ``run(seed)``, over ``number`` seeds from ``rng``.

    Results are read in the order of their seeds, and none is awaited after one that costs at most
    ``good_enough``. For a process pool ``run`` must be picklable.
    """
    first = int(rng.integers(2**62))
    seeds = range(first, first + number)
    futures = [] if executor is None else [executor.submit(run, seed) for seed in seeds]
    results = (future.result() for future in futures) if futures else map(run, seeds)
    try:
        for done, result in enumerate(results, start=1):
            if done == 1:
                best = result
            best = min(best, result, key=cost)
            if progress:
                progress(done, number)
            if cost(best) <= good_enough:
                break
    finally:
        for future in futures:
            future.cancel()
    return best
