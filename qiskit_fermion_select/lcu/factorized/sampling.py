"""Alias sampling: from equally likely bins and coins to items with given shares.

Bin i stands for item i if the coin is below the bin's ``keep``, and else for its ``alias``. See
Babbush et al., "Encoding electronic spectra in quantum circuits with linear T complexity",
arXiv:1805.03662.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...gadgets.adders import emit_full_adder
from ...gadgets.controller import NEVER, Signal
from ...gadgets.reversible import Reversible
from ...gadgets.table import Lookup
from ...gadgets.undoable import Undoable
from ..prepare.alias_table import AliasSizes, alias_table
from .tables import index_bits


class Bins(NamedTuple):
    """Alias tables, by row and bin."""

    alias: np.ndarray
    keep: np.ndarray

    def items(self, rows: np.ndarray, bins: np.ndarray, coins: np.ndarray) -> np.ndarray:
        """The items that these bins and coins stand for."""
        return np.where(coins < self.keep[rows, bins], bins, self.alias[rows, bins])


class Sample(NamedTuple):
    """The gates that choose an item, the qubits that then describe it, and the free work."""

    gates: Undoable
    item: list[int]
    flags: list[int]
    shared: Sequence[int]
    free: range


def make_bins(shares: np.ndarray, keep_bits: int) -> Bins:
    """The alias table of each row of signed ``shares``."""
    bits = index_bits(shares.shape[1])
    sizes = AliasSizes(bits, 1 << bits, block=1, keep_bits=keep_bits, measured=False)
    entries = np.array([alias_table(abs(row).astype(float), sizes) for row in shares])
    return Bins(entries[..., 1], entries[..., 2])


def binary(numbers: np.ndarray, width: int) -> np.ndarray:
    """The lowest ``width`` bits of each number, along a new last axis."""
    return (numbers[..., None] >> np.arange(width) & 1).astype(bool)


class Sampler:
    """Chooses an item by the shares of one row, with the item's flags and the row's shared bits.

    ``shares`` is by row and item, ``flags`` by row, item and flag, and ``shared`` by row and bit.
    """

    def __init__(
        self,
        shares: np.ndarray,
        flags: np.ndarray,
        shared: np.ndarray,
        keep_bits: int,
        *,
        measured: bool,
    ) -> None:
        alias, keep = make_bins(shares, keep_bits)
        rows, count = alias.shape
        item_bits, flag_bits = index_bits(count), flags.shape[2]
        own_flags = np.pad(flags, ((0, 0), (0, count - flags.shape[1]), (0, 0)))
        alias_flags = np.take_along_axis(own_flags, alias[..., None], axis=1)
        # An alias is stored as its XOR with the bin's own item, so choosing takes an AND a bit.
        columns = [
            binary(keep, keep_bits),
            own_flags,
            binary(alias ^ np.arange(count), item_bits),
            alias_flags ^ own_flags,
            np.repeat(shared[:, None], count, axis=1),
        ]
        self._widths = [column.shape[2] for column in columns]
        table = np.concatenate(columns, axis=2).reshape(rows * count, -1)
        self._lookup = Lookup(table, None, measured=measured)
        self._measured = measured
        self._choice_work = keep_bits + item_bits + flag_bits

    def least_work(self, later: int) -> int:
        """The fewest work qubits, if the gates that use the sample need ``later`` of their own."""
        stream, after = self._lookup.stream().work, self._choice_work + later
        return self._lookup.width + (max(stream, after) if self._measured else stream + after)

    def gates(
        self, bin_qubits: Sequence[int], coin: Sequence[int], row: Sequence[int], work: range
    ) -> Sample:
        """The sampling on these qubits. Until it is undone, ``coin`` is junk."""
        output, rest = work[: self._lookup.width], work[self._lookup.width :]
        plan = self._lookup.plan(len(rest))
        lookup = self._lookup.gates(plan, [*bin_qubits, *row], output, rest)
        stops = np.cumsum(self._widths).tolist()
        keep, own_flags, item_change, flag_change, shared = (
            output[stop - width : stop] for stop, width in zip(stops, self._widths, strict=True)
        )

        logic = Reversible(rest.start + plan.held)
        logic.x(*coin)
        carry = NEVER  # out of (not coin) + keep, which overflows if coin < keep
        for coin_bit, keep_bit in zip(coin, keep, strict=True):
            last = emit_full_adder(logic, coin_bit, keep_bit, carry)
            carry = Signal.of(last)
        logic.x(last)
        chosen = [logic.product(last, change) for change in (*item_change, *flag_change)]
        for own, target in zip((*bin_qubits, *own_flags), chosen, strict=True):
            logic.xor(own, target)
        gates = Undoable.chain(lookup, logic.undoable(measured=self._measured))
        item, flags = chosen[: len(bin_qubits)], chosen[len(bin_qubits) :]
        return Sample(gates, item, flags, shared, rest[plan.held + logic.num_work :])
