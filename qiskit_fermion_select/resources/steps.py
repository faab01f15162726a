"""A circuit as a stream of elementary steps, each with its cost and its wires."""

import math
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from typing import Any

import numpy as np
from qiskit.circuit import (
    BoxOp,
    CircuitInstruction,
    ControlFlowOp,
    ForLoopOp,
    IfElseOp,
    Operation,
    Parameter,
    QuantumCircuit,
    SwitchCaseOp,
)
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.transpiler.passes import HighLevelSynthesis

from .._checks import TooLargeError

ANGLE_TOLERANCE = 1e-12
"""An angle this close to a multiple of pi/4, in radians, counts as that multiple."""

Cost = tuple[int, int, int, int]
"""The T gates, rotations, two-qubit gates and layers of one step."""
Step = tuple[Cost, Sequence[int]]
FREE: Cost = (0, 0, 0, 0)
_SINGLE: Cost = (0, 0, 0, 1)
_FIXED: dict[str, Cost] = {
    **dict.fromkeys(("id", "x", "y", "z", "h", "s", "sdg", "sx", "sxdg"), _SINGLE),
    **dict.fromkeys(("t", "tdg"), (1, 0, 0, 1)),
    **dict.fromkeys(("cx", "cy", "cz", "ecr"), (0, 0, 1, 1)),
    "global_phase": FREE,
}
_NOT_GATES = {
    **dict.fromkeys(("measure", "reset"), _SINGLE),
    **dict.fromkeys(("barrier", "delay", "break_loop", "continue_loop"), FREE),
}
_MOST_LOOP_INSTRUCTIONS = 5_000_000  # every pass is walked through, for the depths


def eighth_turns(angle: Any) -> int | None:
    """``angle`` in units of pi/4 if it is a whole number of them, else ``None``."""
    try:
        value = float(angle)
    except TypeError:
        return None
    if not math.isfinite(value):
        raise ValueError(f"a gate's angle must be finite, got {value}")
    turns = round(value / (math.pi / 4))
    return turns if abs(value - turns * math.pi / 4) <= ANGLE_TOLERANCE else None


def _rotation_cost(*angles: Any) -> Cost:
    turns = [eighth_turns(angle) for angle in angles]
    return sum(k % 2 for k in turns if k is not None), turns.count(None), 0, 1


def _euler_cost(theta: Any, phi: Any, lam: Any) -> Cost:
    turns = eighth_turns(theta)
    if turns is not None and turns % 4 == 0:  # the two Z rotations are one
        return _rotation_cost(phi + lam if turns % 8 == 0 else phi - lam)
    return _rotation_cost(theta, phi, lam)


def elementary_steps(
    circuit: QuantumCircuit,
    wires: Sequence[int],
    instructions: Iterable[CircuitInstruction] | None = None,
) -> Iterator[Step]:
    """The steps of ``circuit``, or of some of its ``instructions``.

    The circuit's qubits and then its clbits lie on ``wires``.
    """
    wire_of = dict(zip((*circuit.qubits, *circuit.clbits), wires, strict=True))
    for instruction in circuit.data if instructions is None else instructions:
        name = instruction.name
        on = [wire_of[qubit] for qubit in instruction.qubits]
        if not instruction.is_standard_gate():
            on += [wire_of[clbit] for clbit in instruction.clbits]
            yield from _operation_steps(instruction.operation, on)
        elif name in _FIXED:
            yield _FIXED[name], on
        elif name in ("rz", "rx", "ry", "p", "u1"):
            yield _rotation_cost(*instruction.params), on
        elif name == "u":
            yield _euler_cost(*instruction.params), on
        elif instruction.params or name == "mcx":  # its name does not give its width
            yield from elementary_steps(instruction.operation.definition, on)
        else:
            for cost, local in _standard_steps(name):
                yield cost, [on[wire] for wire in local]


def _operation_steps(operation: Operation, wires: list[int]) -> Iterator[Step]:
    if is_composite(operation):
        if isinstance(operation, IfElseOp | SwitchCaseOp):
            yield FREE, wires  # the case waits for the bits that choose it
        for body in bodies(operation):
            yield from elementary_steps(body, wires)
    elif operation.name != "store":
        yield _NOT_GATES[operation.name], wires


def is_composite(operation: Operation) -> bool:
    """Whether an operation that is no standard gate runs circuits, unlike a measurement."""
    is_primitive = operation.name in _NOT_GATES or operation.name == "store"
    return not is_primitive or getattr(operation, "definition", None) is not None


def bodies(operation: Operation) -> Iterator[QuantumCircuit]:
    """What a composite operation runs: its definition, a loop's passes or the dearest case."""
    if isinstance(operation, BoxOp):
        yield operation.body
    elif isinstance(operation, ForLoopOp):
        yield from _passes(*operation.params)
    elif isinstance(operation, IfElseOp | SwitchCaseOp):
        cases = operation.blocks
        yield from [max(cases, key=_dearness)] if len(cases) > 1 else cases
    elif isinstance(operation, ControlFlowOp):
        raise ValueError(f"cannot count {operation.name!r}: how often it runs is not known")
    else:
        yield _definition(operation)


def _passes(
    values: Sequence[int], index: Parameter | None, body: QuantumCircuit
) -> Iterator[QuantumCircuit]:
    if len(values) * max(len(body), 1) > _MOST_LOOP_INSTRUCTIONS:
        raise TooLargeError(
            f"cannot count a loop of {len(values):,} passes, which is past the limit of "
            f"{_MOST_LOOP_INSTRUCTIONS:,} instructions: count its body and multiply"
        )
    uses_index = index in set(body.parameters)
    for value in values:
        yield body.assign_parameters({index: value}) if uses_index else body


@cache
def _standard_steps(name: str) -> list[Step]:
    gate = get_standard_gate_name_mapping()[name]
    return list(elementary_steps(gate.definition, range(gate.num_qubits)))


def _definition(operation: Operation) -> QuantumCircuit:
    definition = getattr(operation, "definition", None)
    if definition is not None:
        return definition
    circuit = QuantumCircuit(operation.num_qubits, operation.num_clbits)
    circuit.append(operation, circuit.qubits, circuit.clbits)
    circuit = HighLevelSynthesis(qubits_initially_zero=False)(circuit)
    if operation.name in circuit.count_ops():
        raise ValueError(f"cannot count {operation.name!r}: it is opaque, with no definition")
    return circuit


def _dearness(circuit: QuantumCircuit) -> tuple[int, ...]:
    steps = elementary_steps(circuit, range(circuit.width()))
    t, rotations, two, layers = np.sum([FREE, *(cost for cost, _ in steps)], axis=0)
    return rotations, t, two, layers
