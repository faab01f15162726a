"""A local minimum of a smooth function of some arrays."""

from collections.abc import Callable, Iterable

import numpy as np
import scipy

Arrays = list[np.ndarray]


def descend(
    function: Callable[[Arrays], tuple[float, Arrays]], start: Arrays
) -> tuple[float, Arrays]:
    """A local minimum of a function of real or complex arrays, which also gives its gradient."""

    def packed(arrays: Iterable[np.ndarray]) -> np.ndarray:
        return np.concatenate([each.ravel() for each in arrays]).view(float)

    def unpacked(vector: np.ndarray) -> Arrays:
        parts = np.split(vector.view(start[0].dtype), np.cumsum([x.size for x in start])[:-1])
        return [part.reshape(each.shape) for part, each in zip(parts, start, strict=True)]

    def objective(vector: np.ndarray) -> tuple[float, np.ndarray]:
        value, gradient = function(unpacked(vector))
        return value, packed(gradient)

    if not any(each.size for each in start):
        return function(start)[0], start
    options = {"maxiter": 1000, "ftol": 1e-13, "gtol": 1e-9}
    found = scipy.optimize.minimize(
        objective, packed(start), jac=True, method="L-BFGS-B", options=options
    )
    return float(found.fun), unpacked(found.x)
