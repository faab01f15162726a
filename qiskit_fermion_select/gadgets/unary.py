"""Unary iteration: visit each value of an index register with one qubit that says "this one"."""

from collections.abc import Iterator, Sequence

from .controller import ALWAYS, Signal
from .gate_list import GateList
from .toffoli import emit_and, emit_unand


def unary_work(count: int, controls: int) -> int:
    """The work qubits that ``unary_iteration`` needs."""
    return max((count - 1).bit_length() + controls - 1, 0)


def unary_iteration(
    gates: GateList,
    count: int,
    index: Sequence[int],
    work: Sequence[int],
    controls: Sequence[int] = (),
    *,
    measured: bool = False,
) -> Iterator[Signal]:
    """Yield, for each value below ``count``, a signal that is 1 when ``index`` holds it.

    The signal is also 0 unless all ``controls`` are 1, and is valid until the next is asked for.
    An index of ``count`` or more acts as some smaller one. Each value costs one AND and its
    uncomputation: 8 T, or 4 T when ``measured``.
    """

    def visit(flag: int | None, size: int, free: Sequence[int]) -> Iterator[Signal]:
        if size == 1:
            yield ALWAYS if flag is None else Signal.of(flag)
            return
        level = (size - 1).bit_length() - 1
        bit, half = index[level], 1 << level
        gates.add("x", bit)
        if flag is None:
            yield from visit(bit, half, free)
            gates.add("x", bit)
            yield from visit(bit, size - half, free)
            return
        emit_and(gates, flag, bit, free[0])
        gates.add("x", bit)
        yield from visit(free[0], half, free[1:])
        gates.add("cx", flag, free[0])
        yield from visit(free[0], size - half, free[1:])
        emit_unand(gates, flag, bit, free[0], measured=measured)

    flags = [*controls[:1], *work[: max(len(controls) - 1, 0)]]
    ands = list(zip(flags, controls[1:], flags[1:], strict=False))
    for triple in ands:
        emit_and(gates, *triple)
    yield from visit(flags[-1] if flags else None, count, work[len(ands) :])
    for triple in reversed(ands):
        emit_unand(gates, *triple, measured=measured)
