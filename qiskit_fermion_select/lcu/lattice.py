"""Recognise a uniform periodic Hubbard model from its terms, and give it words to compute."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..hamiltonians import FermionHamiltonian
from .select.base import GivenWords, Select
from .select.majorana_layout import spin_colourings, two_head_layout
from .select.majorana_tree import C, D
from .select.slots import EMPTY, coefficients, patterns
from .select.words import Words, bit

NUMBER, DOUBLE, ALONG_ROW, ALONG_COLUMN = range(4)
"""The kinds of term: Z on one spin, Z on both, and hops that change the column or the row."""
_TOLERANCE = 1e-12
_MOST_TERMS_PER_SITE = 11
SelectBuilder = Callable[[GivenWords], Select]


@dataclass(frozen=True)
class Lattice:
    """A Hubbard model whose words are (site of c, site of d, up, down) and perhaps a sign.

    A site is its column and then its row.
    """

    sides: tuple[int, int]  # columns, rows
    weights: NDArray[np.float64]  # of all the terms of each kind
    signs: NDArray[np.bool_]  # (sign qubit, kind)
    select: Select


def find_lattice(h: FermionHamiltonian, build: SelectBuilder) -> Lattice:
    """The lattice of ``h``, whose k-th mode of either spin must be site k."""
    sites = h.num_modes // 2
    if h.degree <= 4 and h.num_terms <= _MOST_TERMS_PER_SITE * sites:
        for spin in spin_colourings(h):
            for rows in range(1, sites + 1):
                lattice = None if sites % rows else _match(h, spin, (sites // rows, rows), build)
                if lattice is not None:
                    return lattice
    raise ValueError(
        "prepare='lattice' needs a uniform periodic Hubbard model, such as hubbard(rows, cols, "
        "periodic=True), and this Hamiltonian is not one: use prepare='alias' or 'exact'"
    )


def _match(
    h: FermionHamiltonian, spin: NDArray[np.intp], sides: tuple[int, int], build: SelectBuilder
) -> Lattice | None:
    cols, rows = sides
    col_bits, row_bits = ((side - 1).bit_length() for side in sides)
    site = np.arange(cols * rows)
    found = list(patterns(h))
    layout = two_head_layout(h, found, spin, site % cols + (site // cols << col_bits))
    if layout is None:
        return None
    slots = layout.rounds[0].slots
    used = np.array([slots[lane] != EMPTY for lane in range(4)])
    if (used[C::2] != used[D::2]).any():
        return None
    up, down = used[C::2]
    at = [layout.tree.address[slots[lane] >> 1] for lane in range(4)]
    p, q = (np.where(up, at[kind], at[2 + kind]) for kind in (C, D))
    across = (p % (1 << col_bits) - q % (1 << col_bits)) % cols
    along = ((p >> col_bits) - (q >> col_bits)) % rows
    kinds = np.full(h.num_terms, -1)
    kinds[(p == q) & (up ^ down)] = NUMBER
    kinds[(p == q) & up & down & (at[2] == p) & (at[3] == p)] = DOUBLE
    for kind, step, other, side in (
        (ALONG_ROW, across, along, cols),
        (ALONG_COLUMN, along, across, rows),
    ):
        kinds[(up ^ down) & (p != q) & (other == 0) & np.isin(step, (1, side - 1))] = kind
    complete = len(site) * np.array([2, 1, 2 * min(cols - 1, 2), 2 * min(rows - 1, 2)])
    if (kinds < 0).any() or (np.bincount(kinds, minlength=4) != complete)[kinds].any():
        return None

    words = Words(h.num_terms)
    address_bits = [bit(address, k) for address in (p, q) for k in range(col_bits + row_bits)]
    for column in (*address_bits, up, down):
        words.signal(column, own_qubit=True)
    computed = words.width
    select = build(GivenWords(layout, words))
    example = np.zeros(4, np.intp)
    example[kinds] = np.arange(h.num_terms)
    weights, signs = abs(coefficients(h)), words.bits()[:, computed:].T
    if (signs != signs[:, example[kinds]]).any():
        return None
    if not np.allclose(weights, weights[example[kinds]], rtol=_TOLERANCE, atol=0):
        return None
    return Lattice(sides, np.bincount(kinds, weights, 4).astype(float), signs[:, example], select)
