"""Branches of the walk, and what the tables say that each does. The verifier runs them.

Hadamards touch ``selection`` in four layers: at the start, on both sides of the middle reflection,
and at the end. A *branch* fixes the values that each layer leaves. The walk is the sum of its
branches, and on one branch it is a sign times at most two operators ``2 n - 1`` of one orbital.
"""

from typing import NamedTuple

import numpy as np

from .angles import vectors_of
from .circuit import Selection
from .sampling import Bins, binary, make_bins
from .tables import Tables


class Choice(NamedTuple):
    """For each branch, the inner registers' values for one application of the term."""

    bins: np.ndarray
    coins: np.ndarray
    spins: np.ndarray


class Branches(NamedTuple):
    """Each field has an entry for each branch. ``middle`` and ``last`` are by qubit and branch."""

    on: np.ndarray
    outer_bins: np.ndarray
    outer_coins: np.ndarray
    first: Choice
    middle: np.ndarray
    second: Choice
    last: np.ndarray


class Inputs(NamedTuple):
    """A state of the system for each branch, in which each spin's orbitals are empty or full.

    If there are several amplitudes a branch, they are those of one particle or one hole, by its
    orbital, among the orbitals of the first choice's spin.
    """

    full: np.ndarray
    """By branch and spin."""
    amplitudes: np.ndarray


class Model:
    """The tables, as the circuit should read them."""

    def __init__(self, tables: Tables) -> None:
        self._tables, self.selection = tables, Selection.of(tables)
        self._outer = make_bins(tables.outer[None], tables.outer_keep_bits)
        self._inner = make_bins(tables.inner, tables.inner_keep_bits)

    def bins_hold_shares(self) -> bool:
        """Whether the bins and coins that stand for an item are as many as its shares."""
        tables = self._tables
        return _holds(self._outer, tables.outer[None], tables.outer_keep_bits) and _holds(
            self._inner, tables.inner, tables.inner_keep_bits
        )

    def every_entry(self, rng: np.random.Generator) -> Branches:
        """Branches that read both items of every bin of every table, in both applications."""
        tables = self._tables
        bins, coins = _both_sides(self._outer, 0, tables.outer_keep_bits, rng)
        terms = self._outer.items(np.zeros_like(bins), bins, coins)
        parts = []
        for term in np.unique(terms):
            ways = np.flatnonzero(terms == term)
            inner = _both_sides(self._inner, term, tables.inner_keep_bits, rng)
            count = max(len(ways), inner.shape[1])
            ways, order = np.resize(ways, count), np.resize(np.arange(inner.shape[1]), count)
            parts.append(
                [bins[ways], coins[ways], *inner[:, order], *inner[:, rng.permutation(order)]]
            )
        return self._completed(np.concatenate(parts, axis=1), rng)

    def sampled(self, count: int, rng: np.random.Generator) -> Branches:
        """Random branches."""
        parts = [*self.selection[:4], *self.selection[2:4]]
        return self._completed(
            np.array([rng.integers(1 << len(p), size=count) for p in parts]), rng
        )

    def _completed(self, numbers: np.ndarray, rng: np.random.Generator) -> Branches:
        """Branches with these bins and coins, and a few more of them with the control off."""
        count = numbers.shape[1]
        numbers = np.hstack([numbers, numbers[:, rng.integers(count, size=count // 8 + 1)]])
        total = numbers.shape[1]
        spins = rng.integers(2, size=(2, total))
        return Branches(
            on=np.arange(total) < count,
            outer_bins=numbers[0],
            outer_coins=numbers[1],
            first=Choice(numbers[2], numbers[3], spins[0]),
            middle=_near_zero(len(self.selection.inner), total, rng),
            second=Choice(numbers[4], numbers[5], spins[1]),
            last=_near_zero(len(self.selection.whole), total, rng),
        )

    def layers(self, branches: Branches) -> list[list[np.ndarray]]:
        """For each selection qubit, its values at the start and after each of its Hadamards."""

        def bits(*numbers: np.ndarray, parts: tuple[range, ...]) -> np.ndarray:
            return np.hstack([binary(n, len(p)) for n, p in zip(numbers, parts, strict=True)]).T

        outer = bits(branches.outer_bins, branches.outer_coins, parts=self.selection[:2])
        first, second = (
            bits(*c, parts=self.selection[2:]) for c in (branches.first, branches.second)
        )
        between = [*zip(outer, strict=True), *zip(first, branches.middle, second, strict=True)]
        return [
            [np.zeros_like(last), *values, last]
            for values, last in zip(between, branches.last, strict=True)
        ]

    def outputs(self, branches: Branches, inputs: Inputs) -> np.ndarray:
        """The amplitudes that the walk should make of those of ``inputs``."""
        tables = self._tables
        terms = self._outer.items(
            0 * branches.outer_bins, branches.outer_bins, branches.outer_coins
        )
        once = self._applied(terms, branches.first, branches.first.spins, inputs)
        twice = self._applied(
            terms, branches.second, branches.first.spins, Inputs(inputs.full, once)
        )
        twice *= np.where(branches.middle.any(0), -1, 1)[:, None]
        result = np.where(tables.squared[terms, None], twice, once)
        result *= np.where((tables.outer[terms] < 0) ^ branches.last.any(0), -1, 1)[:, None]
        return np.where(branches.on[:, None], result, inputs.amplitudes)

    def _applied(
        self, terms: np.ndarray, choice: Choice, active: np.ndarray, inputs: Inputs
    ) -> np.ndarray:
        """The chosen slot's sign, times ``2 n - 1`` of its orbital unless it is the identity's."""
        tables, (full, amplitudes) = self._tables, inputs
        slots = self._inner.items(terms, choice.bins, choice.coins)
        is_full = full[np.arange(len(terms)), choice.spins][:, None]
        result = amplitudes
        if amplitudes.shape[1] > 1:
            vectors = vectors_of(tables.angles[tables.groups[terms], slots], tables.angle_bits)
            # A hole in orbital p comes with the sign of the p particles before it.
            vectors *= np.where(is_full, (-1) ** np.arange(tables.num_orbitals), 1)
            along = vectors * np.sum(vectors * amplitudes, axis=1, keepdims=True)
            result = amplitudes - 2 * along * (choice.spins == active)[:, None]
        result = np.where(slots[:, None] > 0, np.where(is_full, result, -result), amplitudes)
        return result * np.sign(tables.inner[terms, slots])[:, None]


def occupations(branches: Branches, inputs: Inputs, size: int) -> np.ndarray:
    """The basis state of each amplitude: by branch, amplitude, spin and orbital."""
    count, width = inputs.amplitudes.shape
    filled = np.broadcast_to(inputs.full[:, None, :, None], (count, width, 2, size)).copy()
    if width > 1:
        filled[np.arange(count), :, branches.first.spins] ^= np.eye(size, dtype=bool)
    return filled


def _holds(bins: Bins, shares: np.ndarray, keep_bits: int) -> bool:
    counted = bins.keep.copy()
    np.add.at(counted, (np.arange(len(shares))[:, None], bins.alias), (1 << keep_bits) - bins.keep)
    return np.array_equal(counted[:, : shares.shape[1]], abs(shares))


def _both_sides(bins: Bins, row: int, keep_bits: int, rng: np.random.Generator) -> np.ndarray:
    """Every bin twice, with a coin below its keep and one that is not; half are at the border."""
    keep, at_border = bins.keep[row], rng.random((2, bins.keep.shape[1])) < 0.5
    below = np.where(at_border[0], np.maximum(keep - 1, 0), rng.integers(np.maximum(keep, 1)))
    above = np.where(at_border[1], keep, rng.integers(keep, 1 << keep_bits))
    return np.array([np.tile(np.arange(len(keep)), 2), np.append(below, above)])


def _near_zero(qubits: int, count: int, rng: np.random.Generator) -> np.ndarray:
    """Values that test a reflection: a third are zero, a third have one bit, a third are random."""
    kinds = rng.integers(3, size=count)
    single = np.arange(qubits)[:, None] == rng.integers(qubits, size=count)
    return (kinds == 1) & single | (kinds == 2) & (rng.random((qubits, count)) < 0.5)
