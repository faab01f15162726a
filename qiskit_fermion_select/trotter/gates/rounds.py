"""A stage's rotations in parallel rounds: with ancillas, each round is one layer of rotations."""

from collections.abc import Iterator, Sequence
from itertools import combinations, count
from typing import NamedTuple

from ...gadgets.gate_list import GateList, Op
from ...gadgets.parity import emit_copies
from ...gadgets.toffoli import emit_and
from ..schedules.blocks import FLIPPED, Block
from .frame import Frame, Terms
from .rotations import Clock, binary_clock


class _Term(NamedTuple):
    """A coefficient times Z on ``wires``, where all the ``flags`` wires are 1."""

    flags: tuple[int, ...]
    wires: tuple[int, ...]
    value: float


def _halve(terms: Terms, a: int, b: int) -> tuple[Terms, bool] | None:
    """If the terms have a factor Z_a + Z_b or Z_a - Z_b: those with a, doubled, and if it is +."""
    values = {frozenset(wires): value for wires, value in terms}
    if any((a in wires) == (b in wires) or wires ^ {a, b} not in values for wires in values):
        return None
    kept = [
        (wires, value, values[frozenset(wires) ^ {a, b}]) for wires, value in terms if a in wires
    ]
    # A small term has the rounding errors of large ones, unless it is the unit that is small.
    largest = max(map(abs, values.values()), default=0.0)
    rounding = max(1e-13 * largest, min(1e-15, 1e-6 * largest))
    for sign in (1, -1):
        if all(abs(x - sign * y) <= rounding for _, x, y in kept):
            return [(wires, x + sign * y) for wires, x, y in kept], sign == 1
    return None


def _flag(gates: GateList, terms: Terms, wires: Sequence[int], least: int) -> list[_Term]:
    """Trade factors Z_a +- Z_b for conditions on a XOR b, if there are ``least`` or more.

    A hop acts only where one of its two modes is occupied, so each hop halves the rotations.
    """
    halved, flags, ops = terms, [], []
    for a, b in combinations(wires, 2):
        if found := _halve(halved, a, b):
            halved, equal = found
            flags.append(b)
            ops += [Op("cx", (a, b)), *[Op("x", (b,))] * equal]
    if len(flags) < least:
        return [_Term((), *term) for term in terms]
    gates.ops += ops
    return [_Term(tuple(flags), *term) for term in halved]


def _flagged_clocks(
    gates: GateList, conditions: list[tuple[int, ...]], clock: Clock, work: Iterator[int]
) -> dict[tuple[int, ...], Clock]:
    """For each condition, a clock that runs only where it holds."""
    flags = []
    for first, *others in conditions:
        for other in others:
            emit_and(gates, first, other, both := next(work))
            first = both
        flags.append(first)
    if len(clock) == 1:
        return {key: binary_clock([flag]) for key, flag in zip(conditions, flags, strict=True)}
    clocks = {key: [clock[0]] for key in conditions}
    for (control,), factor in clock[1:] if flags else ():
        copies = [control, *(next(work) for _ in flags[1:])]  # so that the ANDs run side by side
        emit_copies(gates, copies)
        for key, flag, copy in zip(conditions, flags, copies, strict=True):
            emit_and(gates, flag, copy, target := next(work))
            clocks[key].append((frozenset([target]), factor))
    return clocks


def _emit_round(gates: GateList, terms: list[_Term], clock: Clock, first_work: int) -> None:
    """Give every term, and its product with every control, a wire, and rotate them all at once."""
    work, used = count(first_work), set[int]()
    compute, in_place = GateList(), []
    holders: dict[tuple[int, ...], list[tuple[int, float]]] = {}
    for flags, wires, value in sorted(terms, key=lambda term: len(term.wires)):
        holder = next((wire for wire in wires if wire not in used), None)
        if holder is None:
            holder = next(work)
            compute.ops += [Op("cx", (wire, holder)) for wire in wires]
        else:
            used.update(wires)
            in_place += [Op("cx", (wire, holder)) for wire in wires if wire != holder]
        holders.setdefault(flags, []).append((holder, value))
    compute.ops += reversed(in_place)
    clocks = {(): clock} | _flagged_clocks(compute, [key for key in holders if key], clock, work)
    rotations = []
    for flags, held in holders.items():
        (_, alone), *controlled = clocks[flags]
        rotations += [Op("rz", (holder,), 2 * alone * value) for holder, value in held]
        for (control,), factor in controlled:
            # A flagged clock's wire serves these terms only, so it can hold the first of them.
            copies = [control, *(next(work) for _ in held[bool(flags) :])]
            emit_copies(compute, copies)
            for copy, (holder, value) in zip(copies[-len(held) :], held, strict=True):
                compute.add("cx", holder, copy)
                rotations.append(Op("rz", (copy,), 2 * factor * value))
    with gates.conjugated(compute):
        gates.ops += rotations


def parallel_stage(
    frame: Frame, blocks: Sequence[Block], clock: Clock, first_work: int, *, flags: bool
) -> list[Op]:
    """A stage of quads in one round, or any other in rounds of as many terms as there are modes."""
    circuits = [frame.layers(block) for block in blocks]
    gates = GateList(op for layers in circuits for op in layers[0].gates)
    conditions, terms = GateList(), []
    for block, layers in zip(blocks, circuits, strict=True):
        wires = block.modes[: FLIPPED[block.kind]] if flags else ()
        terms += _flag(conditions, layers[0].terms, wires, least=1 if len(clock) > 1 else 2)
    size = len(terms) if blocks[0].kind == "quad" else frame.num_modes
    with gates.conjugated(conditions):
        for start in range(0, len(terms), size):
            _emit_round(gates, terms[start : start + size], clock, first_work)
    return gates.ops + [op for layers in circuits for layer in layers[1:] for op in layer.gates]
