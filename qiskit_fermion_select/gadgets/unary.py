"""Unary iteration: visit each value of an index register with one qubit that says "this one"."""

from bisect import bisect_left
from collections.abc import Iterator, Sequence

from .controller import ALWAYS, Signal
from .gate_list import GateList
from .toffoli import emit_and, emit_unand


def unary_iteration(
    gates: GateList,
    values: Sequence[int],
    index: Sequence[int],
    work: Sequence[int],
    controls: Sequence[int] = (),
    *,
    measured: bool = False,
) -> Iterator[Signal]:
    """Yield, for each of the ascending ``values``, a signal that is 1 when ``index`` holds it.

    The signal is also 0 unless all ``controls`` are 1, and is valid until the next is asked for.
    Any other index acts as one of the values. Each value costs one AND and its uncomputation:
    8 T, or 4 T when ``measured``. It needs a work qubit for each index bit and control but one.
    """

    def visit(flag: int | None, low: int, high: int, free: Sequence[int]) -> Iterator[Signal]:
        if high - low == 1:
            yield ALWAYS if flag is None else Signal.of(flag)
            return
        level = (values[low] ^ values[high - 1]).bit_length() - 1
        bit, middle = index[level], bisect_left(values, values[high - 1] >> level << level)
        gates.add("x", bit)
        if flag is None:
            yield from visit(bit, low, middle, free)
            gates.add("x", bit)
            yield from visit(bit, middle, high, free)
            return
        emit_and(gates, flag, bit, free[0])
        gates.add("x", bit)
        yield from visit(free[0], low, middle, free[1:])
        gates.add("cx", flag, free[0])
        yield from visit(free[0], middle, high, free[1:])
        emit_unand(gates, flag, bit, free[0], measured=measured)

    flags = [*controls[:1], *work[: max(len(controls) - 1, 0)]]
    ands = list(zip(flags, controls[1:], flags[1:], strict=False))
    for triple in ands:
        emit_and(gates, *triple)
    yield from visit(flags[-1] if flags else None, 0, len(values), work[len(ands) :])
    for triple in reversed(ands):
        emit_unand(gates, *triple, measured=measured)
