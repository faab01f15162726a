"""Heyfron and Campbell's duplicate-and-merge optimiser, with relinearisation."""

from itertools import combinations

import numpy as np

from ..algebra.cubes import Cubes, join
from ..algebra.field import Array, Field

MAX_COLUMNS = 64
_MAX_POINTS = 2**12  # partial solutions tried for a pair; a larger space is sampled
_MAX_SCALES = 4


def duplicate_and_merge(field: Field, cubes: Cubes, seed: int) -> Cubes:
    """One randomised run: merge pairs of columns for as long as some pair allows it."""
    rng = np.random.default_rng(seed)
    while (shorter := _merge_a_pair(field, cubes, rng)) is not None:
        cubes = shorter
    return cubes


def _merge_a_pair(field: Field, cubes: Cubes, rng: np.random.Generator) -> Cubes | None:
    """Move each form A_j by ``y_j z``, with ``z = s A_b - A_a``, so that a and b can merge."""
    forms, p = cubes.forms, field.p
    pairs = list(combinations(range(cubes.size), 2))
    for scale in 1 + rng.choice(p - 1, min(p - 1, _MAX_SCALES), replace=False):
        for a, b in rng.permutation(pairs):
            z = (int(scale) * forms[b] - forms[a]) % p
            merging = field.zeros(cubes.size)
            merging[a], merging[b] = 1, p - int(scale)
            y = _solve(field, _relinearised(field, cubes, z), merging, rng)
            if y is not None:
                moved = (forms + np.outer(y, z)) % p
                return join(field, len(z), [Cubes(moved, cubes.coefficients)])
    return None


def _relinearised(field: Field, cubes: Cubes, z: Array) -> Array:
    """Linear equations in (y^3, y^2, y) which say that the move leaves the cubic as it is.

    The change is z times the quadratic ``sum_j c_j (y_j^3 z^2 + 3 y_j^2 z A_j + 3 y_j A_j^2)``.
    """
    i, k = np.triu_indices(len(z))
    forms = cubes.forms.T
    cubic = np.outer(z[i] * z[k], np.ones(cubes.size, int))
    quadratic = field.reduce(z[i, None] * forms[k] + z[k, None] * forms[i]) * field.divide(3, 2)
    blocks = [cubic, quadratic, 3 * forms[i] * forms[k]]
    return np.hstack([field.reduce(field.reduce(b) * cubes.coefficients) for b in blocks])


def _solve(
    field: Field, equations: Array, merging: Array, rng: np.random.Generator
) -> Array | None:
    """A y with ``merging . y == 1`` that solves the equations, sought among partial solutions."""
    size, p = len(merging), field.p
    rows, pivots = field.row_reduce(equations)
    linear = np.array(pivots) >= 2 * size
    constraints = np.vstack([rows[linear, 2 * size :], merging])
    constant = -field.eye(len(constraints))[:, -1:] % p
    partial = field.kernel(np.hstack([constraints, constant]))
    if not partial[:, -1].any():
        return None
    offset, basis = partial[-1, :-1], partial[:-1, :-1]
    if p ** len(basis) <= _MAX_POINTS:
        numbers = rng.permutation(p ** len(basis))
        weights = field.array(numbers[:, None] // p ** np.arange(len(basis)))
    else:
        # In a large field a sample hits nothing, unless every partial solution is a full one.
        weights = field.random(rng, _MAX_POINTS if p < _MAX_POINTS else 1, len(basis))
    y = field.reduce(field.matmul(weights, basis) + offset)
    for row in rows[~linear]:
        cubic, quadratic, first = row.reshape(3, size)
        values = field.reduce(field.reduce((cubic * y + quadratic) * y + first) * y)
        y = y[values.sum(axis=1) % p == 0]
        if not len(y):
            return None
    return y[0]
