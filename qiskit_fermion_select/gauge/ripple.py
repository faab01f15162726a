"""The test of Gauss's law register by register, with work qubits that need not grow with links.

Rows are added in pairs until three are left, and those are compared with a sum of all ones without
being added. Each adder has one carry in, a *slot*, where a loose bit of weight 1 enters for free.
A *wide* adder keeps its carries on work qubits, and so takes half the Toffolis.
"""

from collections.abc import Sequence

from ..gadgets.adders import emit_add, emit_increment, emit_parity_of, emit_sum
from ..gadgets.controller import ALWAYS, NEVER, Signal
from ..gadgets.reversible import Reversible
from .equation import Checks, Columns, Equation, capacity, emit_among, emit_equals


def emit_row_test(logic: Reversible, equation: Equation, wide_adders: int) -> Checks:
    """Test an equation that has a row. The first ``wide_adders`` adders keep their carries."""
    n = len(equation.rows[0])
    low, high = equation.loose[:n], equation.loose[n:]
    if len(equation.targets) > 1:
        return _emit_residue_test(logic, equation, low, high, wide_adders)

    # Carries and, if they do not suffice, one more row bring the target's low bits to all ones.
    rows, target = equation.rows, equation.targets[0]
    missing = ~target % (1 << n)
    slots = len(rows) - 2
    third: Sequence[Signal]
    if slots > 0 and not any(low[1:]) and len(low[0]) + missing <= slots:
        carries = [*map(Signal.of, low[0]), *[ALWAYS] * missing]
        *rows, last = rows
        third = list(map(Signal.of, last))
    else:
        slots += 1
        carries, low[0] = list(map(Signal.of, low[0][:slots])), low[0][slots:]
        third = _emit_loose_row(logic, low, high[0], missing)
    carries += [NEVER] * (slots - len(carries))
    upper = (target + missing) >> n

    overflow = equation.width is None
    if len(rows) == 1:  # two numbers add up to all ones only if they differ in every bit
        checks = list(rows[0])
        for digit, qubit in zip(third, checks, strict=True):
            logic.xor(digit, qubit)
    else:
        first, second = _emit_totals(logic, rows, 2, carries[1:], high[0], overflow, wide_adders)
        checks = list(second)
        # If the overflow and one other bit must differ, that bit can take the overflow.
        shared = overflow and upper == capacity(high) == 1
        shared = shared and not any(high[0][0] in digit.qubits for digit in third)
        onto = high[0][0] if shared else None
        carry = _emit_all_ones(logic, first, second, third, carries[0], overflow, onto)
        high[0] += [] if shared else carry
    rest = emit_equals(logic, high, upper, None) if overflow else []
    return None if rest is None else checks + rest


def _emit_totals(
    logic: Reversible,
    rows: Sequence[Sequence[int]],
    count: int,
    carries: Sequence[Signal],
    overflows: list[int],
    overflow: bool,
    wide_adders: int,
) -> Sequence[Sequence[int]]:
    """Add rows in pairs, side by side, until ``count`` are left. Each adder takes one carry."""
    for index, carry in enumerate(carries[: len(rows) - count]):
        addend, total, *others = rows
        wide = index < wide_adders
        overflows += emit_add(logic, addend, total, carry, overflow=overflow, keep_carries=wide)
        rows = [*others, total]
    return rows


def _emit_loose_row(
    logic: Reversible, low: Columns, overflows: list[int], constant: int
) -> list[Signal]:
    """The bits of ``constant`` plus the loose bits. All the high ones follow from one carry."""
    n, most = len(low), capacity(low)
    short = min(max(most - 1, 0).bit_length(), n)
    digits = emit_sum(logic, low, short, constant)
    if short == n:
        overflows += low[0]
        return digits
    carry = emit_parity_of(logic, low[0])  # at most one of these is 1
    upper = constant >> short
    if (upper + 1) >> (n - short):
        overflows += carry.qubits
    for position in range(n - short):
        digit = ALWAYS if upper >> position & 1 else NEVER
        digits.append(digit ^ carry if (upper ^ (upper + 1)) >> position & 1 else digit)
    return digits


def _emit_all_ones(
    logic: Reversible,
    first: Sequence[int],
    second: Sequence[int],
    third: Sequence[Signal],
    carry: Signal,
    overflow: bool,
    onto: int | None,
) -> list[int]:
    """Make ``second`` all ones exactly if the three rows and the carry add up to all ones.

    If they do, each column's bits say what its carry must have been. So nothing is added: each
    column checks the next one's carry, in place, with one Toffoli.
    """
    logic.x(*second)
    for a, b, c in zip(first, second, third, strict=True):
        logic.xor(a, b)  # the carry into this column, XOR c
        logic.xor(c, a)
    top = []
    if overflow:
        top.append(logic.product(first[-1], second[-1], onto))
        logic.xor(third[-1], top[0])
    for position in range(len(first) - 1, 0, -1):
        logic.product(first[position - 1], second[position - 1], second[position])
        logic.xor(third[position] ^ third[position - 1] ^ ALWAYS, second[position])
    logic.xor(third[0] ^ carry ^ ALWAYS, second[0])
    return top


def _emit_residue_test(
    logic: Reversible, equation: Equation, low: Columns, high: Columns, wide_adders: int
) -> Checks:
    """Z_N: add everything into one row, and compare it with the targets."""
    rows, n = equation.rows, len(low)
    slots = len(rows) - 1
    carries, low[0] = list(map(Signal.of, low[0][:slots])), low[0][slots:]
    carries += [NEVER] * (slots - len(carries))
    (total,) = _emit_totals(logic, rows, 1, carries, high[0], True, wide_adders)
    if most := capacity(low):
        short = min(most.bit_length(), n) if slots else n
        if most == 1 and slots:
            short, carry = 0, low[0][0]
        else:
            digits = emit_sum(logic, low, short)
            high[0] += low[0] if short == n else []
            addend = [min(d.qubits) if d.qubits else logic.clean() for d in digits]
            (carry,) = emit_add(
                logic, addend, total[:short], NEVER, overflow=True, keep_carries=False
            )
        high[0].append(emit_increment(logic, carry, total[short:], rows[0]))
    return emit_among(logic, list(map(Signal.of, total)), high, equation)
