"""Adders and comparators for logic that is undone afterwards. Registers are little-endian."""

from collections.abc import Sequence

from .controller import ALWAYS, NEVER, Signal
from .reversible import Reversible


def emit_full_adder(logic: Reversible, a: int, b: int, c: Signal, target: int | None = None) -> int:
    """Leave the parity of three bits on ``b``, and return a qubit that holds their carry.

    One Toffoli. The carry is XORed into ``target`` if one is given.
    """
    logic.xor(c, a)
    logic.xor(c, b)
    carry = logic.product(a, b, target)
    logic.xor(c, carry)
    logic.xor(c, a)
    logic.xor(a, b)
    return carry


def emit_add(
    logic: Reversible,
    addend: Sequence[int],
    total: Sequence[int],
    carry: Signal,
    *,
    overflow: bool,
    keep_carries: bool,
) -> list[int]:
    """``total += addend + carry``. Returns the overflow's qubit if wanted, else an empty list.

    A bit costs one Toffoli and one work qubit with ``keep_carries``. Otherwise it costs two
    Toffolis and no qubit: the adder of Cuccaro et al., "A new quantum ripple-carry addition
    circuit", arXiv:quant-ph/0410184.
    """
    top = len(total) - (1 if overflow else 2)  # the last column whose carry matters
    if not overflow:
        logic.xor(addend[-1], total[-1])
        if top < 0:
            logic.xor(carry, total[0])
            return []
    lower = list(zip(addend[:top], total[:top], strict=True))
    target = None if overflow else total[-1]
    if keep_carries or not lower:
        for a, b in lower:
            carry = Signal.of(emit_full_adder(logic, a, b, carry))
        last = emit_full_adder(logic, addend[top], total[top], carry, target)
        return [last] if overflow else []

    first = min(carry.qubits) if carry.qubits else logic.copy(carry)
    chain = list(zip([first, *addend], lower, strict=False))
    for c, (a, b) in chain:
        logic.xor(a, b)
        logic.xor(a, c)
        logic.product(c, b, a)
    last = emit_full_adder(logic, addend[top], total[top], Signal.of(addend[top - 1]), target)
    for c, (a, b) in reversed(chain):
        logic.product(c, b, a)
        logic.xor(a, c)
        logic.xor(c, b)
    if not carry.qubits:
        logic.xor(carry, first)
        logic.give_back(first)
    return [last] if overflow else []


def emit_increment(logic: Reversible, bit: int, total: Sequence[int], dirty: Sequence[int]) -> int:
    """``total += bit``, by adding and subtracting ``dirty``. Returns the overflow's qubit."""
    if len(total) <= 2:
        for qubit in total:
            bit = emit_full_adder(logic, bit, qubit, NEVER)
        return bit
    borrowed = dirty[: len(total)]
    (up,) = emit_add(logic, borrowed, total, Signal.of(bit), overflow=True, keep_carries=False)
    logic.x(*total)
    (down,) = emit_add(logic, borrowed, total, NEVER, overflow=True, keep_carries=False)
    logic.x(*total)
    logic.xor(down, up)
    return up


def emit_compress(logic: Reversible, column: list[int], carries: list[int]) -> None:
    """Shrink a column of bits of equal weight to at most two, appending to its ``carries``."""
    while len(column) > 2:
        a, b, c = column[:3]
        carries.append(emit_full_adder(logic, a, b, Signal.of(c)))
        column[:] = [*column[3:], b]


def emit_parity_of(logic: Reversible, column: Sequence[int]) -> Signal:
    """Gather the parity of a column on its last qubit."""
    for qubit in column[:-1]:
        logic.xor(qubit, column[-1])
    return Signal.of(*column[-1:])


def emit_sum(
    logic: Reversible, columns: list[list[int]], width: int, constant: int = 0
) -> list[Signal]:
    """The low ``width`` bits of ``constant`` plus the bits of ``columns``, column j weighing 2^j.

    Each is one qubit or a constant. ``columns`` is left holding the rest, in units of 2^width.
    """
    digits = []
    for position in range(width):
        columns.extend([] for _ in range(2 - len(columns)))
        column, one = columns.pop(0), ALWAYS if constant >> position & 1 else NEVER
        emit_compress(logic, column, columns[0])
        if len(column) == 2:
            columns[0].append(emit_full_adder(logic, column[0], column[1], one))
        elif column and one == ALWAYS:
            columns[0].append(logic.copy(column[0]))
            logic.x(column[0])
        digits.append(Signal.of(column[-1]) if column else one)
    return digits


def emit_less_than(
    logic: Reversible, bits: Sequence[int], bound: int, dirty: Sequence[int] | None = None
) -> int:
    """Return a work qubit that holds ``bits < bound``, for a bound that is no power of two.

    A bit costs one Toffoli and one work qubit. Given ``dirty`` qubits to borrow, it keeps no
    other work qubit, for up to four Toffolis a bit.
    """
    lowest = (bound & -bound).bit_length() - 1
    upper = bits[lowest + 1 :]
    # From the lowest bit up, "at least" takes an AND with each bit where the bound has a 1, and an
    # OR elsewhere. An OR is an AND of negations, so the value flips where the two alternate.
    is_or = [not bound >> position & 1 for position in range(lowest, len(bits))]
    negated = [bit for bit, flag in zip(upper, is_or[1:], strict=True) if flag]
    borrow = dirty is not None and 2 < len(upper) - 1 <= len(dirty)
    helpers = list(dirty[: len(upper) - 1]) if dirty and borrow else []
    chain = [bits[lowest], *helpers]
    chain += [logic.clean() for _ in range(len(upper) + 1 - len(chain))]

    def step(index: int, *, flips: bool = True) -> None:
        """XOR into the next link of the chain this one's AND with the next bit."""
        flipped = chain[index : index + (flips and is_or[index] != is_or[index + 1])]
        logic.x(*flipped)
        if dirty is None:
            logic.give_back(chain[index + 1])
            logic.product(chain[index], upper[index])
        else:
            logic.product(chain[index], upper[index], chain[index + 1])
        logic.x(*flipped)

    def toggle(count: int) -> None:
        """Run the first links. Borrowed ones are first run backwards, so their values cancel."""
        for index in range(count - 1, 0, -1) if borrow else ():
            step(index, flips=False)
        for index in range(count):
            step(index)

    logic.x(*negated)
    toggle(len(upper))
    if borrow:
        toggle(len(helpers))
    elif dirty is not None:
        for index in reversed(range(len(upper) - 1)):
            step(index)
        logic.give_back(*chain[1:-1])
    logic.x(*negated)
    if not is_or[-1]:
        logic.x(chain[-1])
    return chain[-1]
