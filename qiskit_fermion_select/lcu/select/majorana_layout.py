"""The cheapest way to share out a Hamiltonian's Majorana factors over runs of the tree."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...hamiltonians import FermionHamiltonian
from ...hamiltonians.spins import halves, interleaved
from .majorana_tree import C, D, Lane, MajoranaTree
from .slots import EMPTY, Pattern, Slot, patterns
from .words import Column


@dataclass(frozen=True)
class Round:
    """One run of the tree: what each lane picks, and where c and d are exchanged first."""

    slots: dict[Lane, Slot]
    exchanged: Column

    def addresses(self, tree: MajoranaTree) -> dict[Lane, NDArray[np.intp]]:
        """Where each lane points. An idle one follows its twin in the other block, to save bits."""
        addresses = {}
        for lane, slot in self.slots.items():
            pointed = np.where(slot != EMPTY, slot, self.slots.get(lane ^ 2, EMPTY))
            addresses[lane] = np.where(pointed != EMPTY, tree.address[pointed >> 1], 0)
        return addresses


class Layout(NamedTuple):
    """A tree and the rounds in which it is run."""

    tree: MajoranaTree
    rounds: list[Round]


class _Shape(NamedTuple):
    """A base of c and d lanes, then ``extras`` groups of ``size`` lanes that take either kind."""

    lanes: tuple[int, int]
    exchangeable: bool
    size: int
    extras: int = 0

    def fit(self, counts: tuple[int, int]) -> tuple[int, bool]:
        """The fewest extra groups that a pattern needs, and whether the base is exchanged."""
        return min(
            (sum(-(-max(counts[k ^ flip] - self.lanes[k], 0) // self.size) for k in (C, D)), flip)
            for flip in (False, True)[: 1 + self.exchangeable]
        )

    def price(self) -> tuple[int, int]:
        """T gates per mode, and rounds. A lane costs 4, or 3 after one like it; an exchange 2."""
        groups = [*filter(None, self.lanes), *[self.size] * self.extras]
        exchanges = self.exchangeable + self.extras
        t_count = sum(3 * lanes + 1 for lanes in groups) + 2 * (exchanges + bool(exchanges))
        return t_count, max(self.lanes) + self.size * self.extras


def cheapest_layout(h: FermionHamiltonian) -> Layout:
    """The layout with the fewest T gates for the terms that ``h`` has."""
    found = list(patterns(h))
    if max(max(pattern.counts) for pattern in found) == 2:
        for block in _colourings(h, found):
            layout = two_head_layout(h, found, block)
            if layout is not None:
                return layout
    return _one_head_layout(h, found)


def spin_colourings(h: FermionHamiltonian) -> list[NDArray[np.intp]]:
    """Ways to give half the modes each spin: the Hamiltonian's own, then the two usual ones."""
    n = h.num_modes
    layouts = dict.fromkeys(filter(None, [h.spins, halves(n), interleaved(n)]))
    return [np.array(spins, np.intp) for spins in layouts if 2 * sum(spins) == n]


def _colourings(h: FermionHamiltonian, found: list[Pattern]) -> Iterator[NDArray[np.intp]]:
    """Splits of the modes that may part every term's two c factors, and its two d factors."""
    yield from spin_colourings(h)
    from scipy.sparse import coo_array, csgraph  # slow to import, and seldom reached

    num_modes = h.num_modes
    edges = np.concatenate([f >> 1 for p in found for f in p.factors if f.shape[1] == 2])
    # In the double cover, the two copies of a bipartite component fall apart.
    ends = (edges.ravel(), edges[:, ::-1].ravel() + num_modes)
    cover = coo_array((np.ones(edges.size, bool), ends), shape=(2 * num_modes,) * 2)
    _, label = csgraph.connected_components(cover, directed=False)
    yield (label[:num_modes] > label[num_modes:]).astype(np.intp)


def two_head_layout(
    h: FermionHamiltonian,
    found: list[Pattern],
    block: NDArray[np.intp],
    addresses: NDArray[np.intp] | None = None,
) -> Layout | None:
    """One round on a tree for each block, if no term has two factors of a kind in one block.

    The modes of a block are addressed in order, by ``addresses`` or else by 0, 1, 2, ...
    """
    slots = np.full((4, h.num_terms), EMPTY, np.int32)
    for rows, factors in found:
        for factor in np.hstack(factors).T:
            lane = 2 * block[factor >> 1] + (factor & 1)
            if (slots[lane, rows] != EMPTY).any():
                return None
            slots[lane, rows] = factor
    rank = np.where(block, np.cumsum(block), np.cumsum(1 - block)) - 1
    tree = MajoranaTree(block, rank if addresses is None else addresses[rank])
    return Layout(tree, [Round(dict(enumerate(slots)), np.zeros(h.num_terms, bool))])


def _one_head_layout(h: FermionHamiltonian, found: list[Pattern]) -> Layout:
    address = np.arange(h.num_modes)
    for spin in spin_colourings(h):
        if all(np.array_equal(*(spin[f >> 1].sum(axis=1) for f in p.factors)) for p in found):
            # Spin is conserved: give it an address bit, which a round's c and d then share.
            found = list(patterns(h, np.argsort(spin, kind="stable")))
            half = h.num_modes // 2
            if spin[:half].max() == 0:
                address = address % half + (spin << (half - 1).bit_length())
            break
    tree = MajoranaTree(np.zeros(h.num_modes, np.intp), address)
    return Layout(tree, _rounds(_cheapest_shape({p.counts for p in found}), found, h.num_terms))


def _cheapest_shape(counts: set[tuple[int, int]]) -> _Shape:
    most = max(map(max, counts))
    sizes = sorted({*range(min(most, 8) + 1), *map(max, zip(*counts, strict=True))})
    shapes = [
        _Shape((c, d), exchangeable, size)
        for c, d, exchangeable, size in product(sizes, sizes, (False, True), sizes[1:])
        if c + d
    ]
    fitted = (s._replace(extras=max(s.fit(count)[0] for count in counts)) for s in shapes)
    return min(fitted, key=_Shape.price)


def _rounds(shape: _Shape, found: list[Pattern], num_terms: int) -> list[Round]:
    groups = [shape.lanes, *[(shape.size, 0)] * shape.extras]
    slots = [[np.full((lanes, num_terms), EMPTY, np.int32) for lanes in g] for g in groups]
    exchanged = np.zeros((len(groups), num_terms), bool)
    for pattern in found:
        left = [factors.T for factors in pattern.factors]
        for number, group in enumerate(slots):
            flip = shape.fit(pattern.counts)[1] if number == 0 else len(left[D]) > len(left[C])
            exchanged[number, pattern.rows] = flip
            for kind, lanes in enumerate(group):
                taken, left[kind ^ flip] = np.split(left[kind ^ flip], [len(lanes)])
                lanes[: len(taken), pattern.rows] = taken
    return [
        Round({kind: lanes[k] for kind, lanes in enumerate(group) if k < len(lanes)}, flipped)
        for group, flipped in zip(slots, exchanged, strict=True)
        for k in range(max(map(len, group)))
    ]
