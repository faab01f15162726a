"""Heyfron and Campbell's monomial substitution: a fixed sum of cubes for each monomial."""

from .cubes import Cubes, Terms, check_entries
from .field import Field

# Each rule is a denominator and, for each cube, a numerator and a form in the monomial's variables.
_Rule = tuple[int, tuple[tuple[int, tuple[int, ...]], ...]]

_CUBE: _Rule = (1, ((1, (1,)),))
_TIMES_SQUARE: _Rule = (6, ((1, (1, 1)), (1, (1, -1)), (-2, (1, 0))))
CCZ: _Rule = (24, ((1, (1, 1, 1)), (-1, (1, 1, -1)), (1, (1, -1, -1)), (-1, (1, -1, 1))))
_LEGACY_CCZ: _Rule = (
    6,
    (
        *((1, (1, 0, 0)), (1, (0, 1, 0)), (1, (0, 0, 1))),
        *((-1, (1, 1, 0)), (-1, (1, 0, 1)), (-1, (0, 1, 1))),
        (1, (1, 1, 1)),
    ),
)

Columns = dict[tuple[tuple[int, int], ...], int]
"""Sparse forms, as (variable, entry) pairs that lead with 1, and their coefficients."""


def substitute(field: Field, terms: Terms, *, legacy: bool) -> Columns:
    """The cubes of every monomial, merged where forms are proportional."""
    merged: Columns = {}
    for (a, b, c), coefficient in terms.items():
        variables: tuple[int, ...]
        if a == c:
            variables, (denominator, cubes) = (a,), _CUBE
        elif b in (a, c):
            variables, (denominator, cubes) = (a + c - b, b), _TIMES_SQUARE
        else:
            variables, (denominator, cubes) = (a, b, c), _LEGACY_CCZ if legacy else CCZ
        share = field.divide(coefficient, denominator)
        for numerator, form in cubes:
            entries = sorted(pair for pair in zip(variables, form, strict=True) if pair[1])
            sign = entries[0][1]
            key = tuple((variable, sign * entry) for variable, entry in entries)
            merged[key] = (merged.get(key, 0) + sign * numerator * share) % field.p
    return {key: value for key, value in merged.items() if value}


def to_cubes(field: Field, columns: Columns, width: int) -> Cubes:
    check_entries(len(columns), width)
    forms = field.zeros(len(columns), width)
    for row, entries in enumerate(columns):
        for variable, entry in entries:
            forms[row, variable] = entry % field.p
    return Cubes(forms, field.array(list(columns.values())))
