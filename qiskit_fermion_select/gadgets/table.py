"""Loading a row of a table into clean qubits, and clearing them again, in the room that there is.

There are three ways, for a table of L rows of W bits.

- *Streaming* visits each row, for 4 T a row and a few work qubits.
- *Products* splits the index into a high and a low part with H and K values, so that L = H K. Every
  function of the index is an XOR of products of a monomial of the high bits and an indicator of the
  low ones. Those take 4 (H + K) T gates and H + K qubits, and the products 2 T each: 2 W K in all.
- *Erasure* measures the loaded bits in the X basis. That leaves a sign, which is again such an XOR
  of products, and so is undone by CZ gates. It takes 4 (H + K) T gates, whatever W is.

The trade of qubits for T gates is that of Low, Kliuchnikov and Schaeffer, "Trading T-gates for
dirty qubits in state preparation and unitary synthesis", arXiv:1812.00954. Erasure is from Berry et
al., "Qubitization of arbitrary basis quantum chemistry leveraging sparsity and low rank
factorization", arXiv:1902.02134.
"""

from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from .bit_arrays import bits_to_int, ints_to_bits
from .controller import ALWAYS, Signal
from .gate_list import GateList, Op
from .lookup import lookup_terms, lookup_toffolis, lookup_work
from .reversible import Reversible
from .toffoli import emit_measured_clear
from .unary import unary_iteration
from .undoable import Undoable


class Way(NamedTuple):
    """One way to load or to clear a table. It streams if it has no ``low_bits``."""

    t_count: int
    work: int
    low_bits: int | None = None


class Plan(NamedTuple):
    """How a table is loaded and cleared, and the work qubits that hold junk in between."""

    load: Way
    clear: Way
    held: int

    @property
    def t_count(self) -> int:
        """About the T gates of loading and clearing."""
        return self.load.t_count + self.clear.t_count


class Lookup:
    """A table of bits, by row and column. Only rows that ``needed`` marks are asked for.

    An ``outline`` is only for counting a table that is too large to build. In place of a Clifford
    gate for each bit it has a few that join the same qubits, or more. So it has the same qubits and
    T gates, and no less T depth.
    """

    def __init__(
        self, bits: np.ndarray, needed: np.ndarray | None, *, measured: bool, outline: bool = False
    ) -> None:
        self._bits, self._measured, self._outline = bits.astype(bool), measured, outline
        self._needed = np.arange(len(bits)) if needed is None else np.flatnonzero(needed)
        self._index_bits = (len(bits) - 1).bit_length()

    @property
    def width(self) -> int:
        """The bits of a row."""
        return self._bits.shape[1]

    def stream(self) -> Way:
        """The way that takes the least work qubits."""
        rows = len(self._bits)
        if self._measured:
            return Way(4 * max(len(self._needed) - 2, 0), max(self._index_bits - 1, 0))
        return Way(4 * lookup_toffolis(rows), lookup_work(rows))

    def erasures(self) -> list[Way]:
        """The ways to clear by measurement."""
        splits = range(self._index_bits + 1) if self._measured else ()
        return [Way(4 * self._ands(low), self._ands(low) + 2, low) for low in splits]

    def plan(self, room: int) -> Plan:
        """The fewest T gates in ``room`` work qubits, which must be enough to stream."""
        stream = self.stream()
        splits = [low for low in range(1, self._index_bits) if self._ands(low) < room]
        load = min([stream, *map(self._products, splits)], key=lambda way: way[:2])
        if not self._measured:
            return Plan(load, load, stream.work if load is stream else 0)
        erasures = [way for way in self.erasures() if way.work <= room]
        return Plan(load, min([stream, *erasures], key=lambda way: way[:2]), 0)

    def gates(self, plan: Plan, index: Sequence[int], output: range, work: range) -> Undoable:
        """Gates that write row ``index`` into the clean ``output``, and gates that clear it."""
        if plan.load.low_bits is None:
            load = self._streamed(index, output, work)
        else:
            load = self._multiplied(plan.load.low_bits, index, output, work)
        if not self._measured:
            return Undoable.by_inverse(load)
        if plan.clear.low_bits is not None:
            return Undoable(load, self._erased(plan.clear.low_bits, index, output, work))
        streamed = load if plan.load.low_bits is None else self._streamed(index, output, work)
        return Undoable(load, streamed)

    def _high_values(self, low_bits: int) -> int:
        return -(-len(self._bits) >> low_bits)

    def _ands(self, low_bits: int) -> int:
        """The monomials of two or more bits, on both sides of a split."""
        sides = (self._high_values(low_bits), 1 << low_bits)
        return sum(values - 1 - (values - 1).bit_length() for values in sides)

    def _split(self, low_bits: int) -> np.ndarray:
        """The table by high value, low value and column."""
        padding = -len(self._bits) % (1 << low_bits)
        return np.pad(self._bits, ((0, padding), (0, 0))).reshape(-1, 1 << low_bits, self.width)

    def _products(self, low_bits: int) -> Way:
        table, ands = self._split(low_bits), self._ands(low_bits)
        products = (table[:, 1:] ^ table[:, :1]).any(0).sum(0)
        t_count = (4 if self._measured else 8) * ands + 2 * int((products + (products > 0)).sum())
        return Way(t_count, ands + 1, low_bits)

    def _streamed(self, index: Sequence[int], output: range, work: range) -> GateList:
        gates = GateList()
        rows: Iterable[tuple[Signal, np.ndarray]]
        if self._measured:
            signals = unary_iteration(gates, self._needed.tolist(), index, work, measured=True)
            rows = zip(signals, self._bits[self._needed], strict=True)
        else:
            terms = lookup_terms(gates, [bits_to_int(row) for row in self._bits], index, work)
            rows = ((signal, ints_to_bits([value], self.width)[0]) for signal, value in terms)
        # In an outline the first output stands for all, and is joined to them before and after.
        joining = [Op("cx", (output[0], other)) for other in output[1:]] if self._outline else []
        gates.ops += 2 * joining
        for signal, row in rows:
            flips = _flips(tuple(signal.qubits), output)
            columns = [0] if self._outline else np.flatnonzero(row).tolist()
            gates.ops += [flips[column] for column in columns]
        gates.ops += 2 * joining
        return gates

    def _multiplied(
        self, low_bits: int, index: Sequence[int], output: range, work: range
    ) -> GateList:
        table = _in_monomials(self._split(low_bits), axis=0)
        logic = Reversible(work.start)
        high = [logic.copy(ALWAYS), *_monomials(logic, index[low_bits:], len(table))]
        indicators = _indicators(logic, index[:low_bits])
        gates = GateList()
        with logic.computed(gates, measured=self._measured):
            for column, target in enumerate(output):
                _emit_column(gates, table[:, :, column], high, indicators, target)
        return gates

    def _erased(self, low_bits: int, index: Sequence[int], output: range, work: range) -> GateList:
        table = _in_monomials(_in_monomials(self._split(low_bits), axis=0), axis=1)
        logic = Reversible(work.start)
        high = np.array([logic.copy(ALWAYS), *_monomials(logic, index[low_bits:], len(table))])
        low = np.array([logic.copy(ALWAYS), *_monomials(logic, index, 1 << low_bits)])
        gates = GateList()
        with logic.computed(gates, measured=True):
            for column, target in enumerate(output):
                highs, lows = (_one_for_each if self._outline else np.nonzero)(table[:, :, column])
                if len(highs):
                    pairs = zip(high[highs].tolist(), low[lows].tolist(), strict=True)
                    emit_measured_clear(gates, pairs, target)
        return gates


@lru_cache(maxsize=64)
def _flips(controls: tuple[int, ...], targets: range) -> list[Op]:
    """X on each target under no control or one. Millions of gates share these few objects."""
    return [Op("c" * len(controls) + "x", (*controls, target)) for target in targets]


def _one_for_each(table: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Few places, among which is every row and every column of ``table`` that is not zero."""
    rows, columns = np.flatnonzero(table.any(1)), np.flatnonzero(table.any(0))
    count = max(len(rows), len(columns))
    return np.resize(rows, count), np.resize(columns, count)


def _monomials(logic: Reversible, bits: Sequence[int], count: int) -> list[int]:
    """For each number from 1 to ``count - 1``, a qubit with the AND of the ``bits`` that it has."""
    found: list[int] = []
    for number in range(1, count):
        top = number.bit_length() - 1
        rest = number - (1 << top)
        found.append(logic.product(found[rest - 1], bits[top]) if rest else bits[top])
    return found


def _indicators(logic: Reversible, bits: Sequence[int]) -> list[int]:
    """For each value from 1 up, a qubit that says whether ``bits``, now junk, held it."""
    found = _monomials(logic, bits, 1 << len(bits))
    for place in range(len(bits)):
        for value in range(1, len(found) + 1):
            if not value >> place & 1:
                logic.xor(found[value + (1 << place) - 1], found[value - 1])
    return found


def _in_monomials(table: np.ndarray, axis: int) -> np.ndarray:
    """Along one axis, the coefficients of the monomials whose XOR gives the values."""
    coefficients = np.moveaxis(table, axis, 0).copy()
    numbers = np.arange(len(coefficients))
    for place in range((len(numbers) - 1).bit_length()):
        upper = numbers[numbers >> place & 1 == 1]
        coefficients[upper] ^= coefficients[upper - (1 << place)]
    return np.moveaxis(coefficients, 0, axis)


def _emit_column(
    gates: GateList, table: np.ndarray, high: list[int], indicators: list[int], target: int
) -> None:
    """Write one bit into a clean ``target``. ``table`` is by high monomial and low value.

    This is ``emit_products`` for each indicator and a parity of monomials: by how much its low
    value differs from the first. Between two products only the change in that parity is applied.
    """
    cnots = [Op("cx", (qubit, target)) for qubit in high]

    def xor(monomials: np.ndarray) -> None:
        gates.ops += [cnots[k] for k in np.flatnonzero(monomials).tolist()]

    differences = table[:, 1:].T ^ table[:, 0]
    if differences.any():
        gates.add_each("h t", (target,))
        applied = np.zeros(len(high), bool)
        for indicator, difference in zip(indicators, differences, strict=True):
            if difference.any():
                xor(applied ^ difference)
                applied = difference
                gates.add("tdg", target)
                gates.add("cx", indicator, target)
                gates.add("t", target)
        xor(applied)
        gates.add_each("tdg h sdg", (target,))
    xor(table[:, 0])
