"""The best of several seeded runs, here or on an executor, with the same result either way."""

from collections.abc import Callable
from concurrent.futures import Executor
from typing import TypeVar

import numpy as np

from .cubes import Cubes

_Result = TypeVar("_Result", Cubes, Cubes | None)


def best_of(
    run: Callable[[int], _Result],
    number: int,
    lower: int,
    rng: np.random.Generator,
    executor: Executor | None,
) -> _Result:
    """The first of the shortest results. No run is awaited after one that meets ``lower``."""
    first = int(rng.integers(2**62))
    seeds = range(first, first + number)
    futures = [] if executor is None else [executor.submit(run, seed) for seed in seeds]
    results = (future.result() for future in futures) if futures else map(run, seeds)
    try:
        best = next(results)
        for _ in seeds[1:]:
            if best is not None and best.size <= lower:
                break
            cubes = next(results)
            if best is None or (cubes is not None and cubes.size < best.size):
                best = cubes
    finally:
        for future in futures:
            future.cancel()
    return best
