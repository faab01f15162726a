"""Heyfron and Campbell's duplicate-and-merge optimiser (appendix B), with relinearisation.

A *move* adds ``y_j z`` to each form ``A_j``, and is allowed if the cubic stays the same. The paper
takes moves that make two forms equal. Here they may also make two proportional or one zero, and a
run that is stuck takes a few *detours*: it makes the sum longer in a random way, and goes on.
"""

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from ..algebra.cubes import Cubes, join, size_of
from ..algebra.field import Array, Field

MAX_COLUMNS = 64
_MAX_POINTS = 2**12  # partial solutions tried for a move; a larger space is sampled
_MAX_SCALES = 10
_MAX_DETOURS, _DETOUR_WORK = 5, 5500  # each costs a search of about d * size^2 / 2 moves


def duplicate_and_merge(field: Field, cubes: Cubes, lower: int, seed: int) -> Cubes:
    """One randomised run, which stops early at ``lower`` cubes."""
    rng = np.random.default_rng(seed)
    best = _descend(field, cubes, lower, rng)
    affordable = _DETOUR_WORK // (field.p * best.size**2)
    for _ in range(min(affordable, _MAX_DETOURS)):
        if best.size <= max(lower, 1):
            break
        reached = _descend(field, _lengthened(field, best, rng), lower, rng)
        best = min(reached, best, key=size_of)
    return best


def _descend(field: Field, cubes: Cubes, lower: int, rng: np.random.Generator) -> Cubes:
    """Make moves for as long as one shortens the sum."""
    while cubes.size > lower and (shorter := _shortened(field, cubes, rng)) is not None:
        cubes = shorter
    return cubes


def _shortened(field: Field, cubes: Cubes, rng: np.random.Generator) -> Cubes | None:
    """The sum after the first allowed move that saves a cube."""
    for z, merging in _goals(field, cubes, rng):
        y = _solve(field, _relinearised(field, cubes, z), merging, rng)
        if y is not None:
            moved = (cubes.forms + np.outer(y, z)) % field.p
            return join(field, len(z), [Cubes(moved, cubes.coefficients)])
    return None


def _goals(field: Field, cubes: Cubes, rng: np.random.Generator) -> Iterator[tuple[Array, Array]]:
    """Directions z, each with the vector whose product with y must be 1 for a cube to go.

    With ``z = s A_b - A_a`` and ``y_a - s y_b = 1``, form a becomes s times form b, or for s = 0
    zero.
    """
    forms, p, unit = cubes.forms, field.p, field.eye(cubes.size)
    pairs = list(combinations(range(cubes.size), 2))
    for scale in (1 + rng.choice(p - 1, min(p - 1, _MAX_SCALES), replace=False)).tolist():
        for a, b in rng.permutation(pairs):
            yield (scale * forms[b] - forms[a]) % p, (unit[a] - scale * unit[b]) % p
    for a in rng.permutation(cubes.size):
        yield -forms[a] % p, unit[a]


def _lengthened(field: Field, cubes: Cubes, rng: np.random.Generator) -> Cubes:
    """The same cubic, with the cube of one form replaced by four on its line with another.

    Cubics in two variables have four coefficients, so any five cubes on a line are dependent.
    """
    p = field.p
    a, b = rng.choice(cubes.size, 2, replace=False)
    slopes = (1 + rng.choice(p - 1, 3, replace=False)).tolist()
    points = [(1, 0), (0, 1), *((1, slope) for slope in slopes)]
    monomials = field.array([[u ** (3 - k) * v**k % p for u, v in points] for k in range(4)])
    (relation,) = field.kernel(monomials)
    cancelling = relation * field.divide(-int(cubes.coefficients[a]), int(relation[0])) % p
    zero = Cubes(field.matmul(field.array(points), cubes.forms[[a, b]]), cancelling)
    return join(field, cubes.forms.shape[1], [cubes, zero])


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
