"""A stage's rotations, with or without controls, for one unit of time."""

from collections.abc import Sequence
from itertools import zip_longest

from ...gadgets.bit_arrays import bits
from ...gadgets.gate_list import GateList, Op
from ..schedules.blocks import Block
from ..schedules.routing import first_fit
from .frame import Frame, Layer, Terms

Clock = list[tuple[frozenset[int], float]]
"""The multiple of the time, as a sum of factors times Z on control wires; the first has none."""


def binary_clock(controls: Sequence[int]) -> Clock:
    """The number in the controls, or 1 if there are none."""
    halves = [(frozenset([wire]), -(2.0**j) / 2) for j, wire in enumerate(controls)]
    return [(frozenset(), (2 ** len(controls) - 1) / 2 or 1.0), *halves]


def conjunction_clock(controls: Sequence[int]) -> Clock:
    """1 if all controls are set, else 0. Neighbouring terms differ by one wire."""
    codes = (k ^ k >> 1 for k in range(2 ** len(controls)))
    return [
        (frozenset(controls[i] for i in bits(code)), (-1) ** code.bit_count() / 2 ** len(controls))
        for code in codes
    ]


def emit_constant(gates: GateList, constant: float, clock: Clock) -> None:
    """The phase of the constant term."""
    gates.global_phase -= constant * clock[0][1]
    for wires, factor in clock[1:] if constant else ():
        target, *others = sorted(wires)
        with gates.conjugated(GateList(Op("cx", (other, target)) for other in others)):
            gates.add("rz", target, angle=2 * constant * factor)


def rotate_in_place(terms: Terms, clock: Clock) -> list[Op]:
    """Rotate wires that each hold a term: one layer for each term of the clock."""
    ops: list[Op] = []
    held: frozenset[int] = frozenset()
    for controls, factor in clock:
        ops += [Op("cx", (c, wires[0])) for c in sorted(held ^ controls) for wires, _ in terms]
        ops += [Op("rz", wires, 2 * factor * value) for wires, value in terms]
        held = controls
    return ops + [Op("cx", (c, wires[0])) for c in sorted(held) for wires, _ in terms]


def plain_stage(frame: Frame, blocks: Sequence[Block], clock: Clock) -> list[Op]:
    """A stage without ancillas. Under control, disjoint blocks share their layers."""
    batches: dict[int, list[list[Layer]]] = {}
    for batch, block in zip(first_fit(block.modes for block in blocks), blocks, strict=True):
        batches.setdefault(batch, []).append(frame.layers(block))
    ops = []
    for members in batches.values():
        # On a line a block may pass through another's wires, so it must finish first.
        interleave = len(clock) > 1 and not frame.on_line
        for together in [members] if interleave else ([member] for member in members):
            for layers in zip_longest(*together, fillvalue=Layer([], [])):
                ops += [op for layer in layers for op in layer.gates]
                ops += rotate_in_place([term for layer in layers for term in layer.terms], clock)
    return ops
