"""Heyfron and Campbell's duplicate-and-merge optimiser (appendix B), with relinearisation.

A *move* adds ``y_j z`` to each form ``A_j``, and is allowed if the cubic stays the same. The paper
takes moves that make two forms equal. Here they may also make two proportional or one zero, and a
run that is stuck takes a few moves that only lead elsewhere.
"""

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from ..algebra.cubes import Cubes, join
from ..algebra.field import Array, Field

MAX_COLUMNS = 64
_MAX_POINTS = 2**12  # partial solutions tried for a move; a larger space is sampled
_MAX_SCALES = 10
_MAX_SIDESTEPS, _SIDESTEP_WORK = 8, 5000  # each costs a search of about d * size^2 / 2 moves

_Goal = tuple[Array, Array]  # a direction z, and a vector whose product with y must be 1


def duplicate_and_merge(field: Field, cubes: Cubes, lower: int, seed: int) -> Cubes:
    """One randomised run: make moves for as long as they shorten the sum, down to ``lower``."""
    rng = np.random.default_rng(seed)
    best, sidesteps = cubes, 0
    while best.size > lower:
        moved = _first_move(field, cubes, _shortening_goals(field, cubes, rng), rng)
        affordable = _SIDESTEP_WORK // (min(field.p, _MAX_SCALES) * cubes.size**2)
        if moved is None and sidesteps < min(affordable, _MAX_SIDESTEPS):
            moved = _first_move(field, cubes, _sidestep_goals(field, cubes, rng), rng)
            sidesteps += 1
        if moved is None:
            break
        cubes = moved
        if cubes.size < best.size:
            best, sidesteps = cubes, 0
    return best


def _directions(
    field: Field, cubes: Cubes, rng: np.random.Generator
) -> Iterator[tuple[int, int, int, Array]]:
    """Forms a and b, a scale s, and ``z = s A_b - A_a``, in a random order."""
    pairs = list(combinations(range(cubes.size), 2))
    scales = 1 + rng.choice(field.p - 1, min(field.p - 1, _MAX_SCALES), replace=False)
    for scale in scales.tolist():
        for a, b in rng.permutation(pairs):
            yield a, b, scale, (scale * cubes.forms[b] - cubes.forms[a]) % field.p


def _shortening_goals(field: Field, cubes: Cubes, rng: np.random.Generator) -> Iterator[_Goal]:
    """With ``y_a - s y_b = 1`` form a becomes s times form b. With s = 0 it vanishes."""
    unit = field.eye(cubes.size)
    for a, b, scale, z in _directions(field, cubes, rng):
        yield z, (unit[a] - scale * unit[b]) % field.p
    for a in rng.permutation(cubes.size):
        yield -cubes.forms[a] % field.p, unit[a]


def _sidestep_goals(field: Field, cubes: Cubes, rng: np.random.Generator) -> Iterator[_Goal]:
    """Moves that change some third form, and so do more than exchange a and b."""
    for a, b, _, z in _directions(field, cubes, rng):
        others = field.random(rng, cubes.size)
        others[[a, b]] = 0
        yield z, others


def _first_move(
    field: Field, cubes: Cubes, goals: Iterator[_Goal], rng: np.random.Generator
) -> Cubes | None:
    """The sum after the first allowed move that meets one of the goals."""
    for z, target in goals:
        y = _solve(field, _relinearised(field, cubes, z), target, rng)
        if y is not None:
            moved = (cubes.forms + np.outer(y, z)) % field.p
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


def _solve(field: Field, equations: Array, target: Array, rng: np.random.Generator) -> Array | None:
    """A y with ``target . y == 1`` that solves the equations, sought among partial solutions."""
    size, p = len(target), field.p
    rows, pivots = field.row_reduce(equations)
    linear = np.array(pivots) >= 2 * size
    constraints = np.vstack([rows[linear, 2 * size :], target])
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
