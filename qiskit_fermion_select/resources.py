"""The cost of any circuit, counted on its gates."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import astuple, dataclass
from functools import cache
from typing import Any

import numpy as np
from qiskit.circuit import (
    BoxOp,
    ControlFlowOp,
    ForLoopOp,
    IfElseOp,
    Operation,
    QuantumCircuit,
    SwitchCaseOp,
)
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.transpiler.passes import HighLevelSynthesis

from ._checks import check_type
from ._table import Table, Tabular

CONVENTION = (
    "Counted on one-qubit gates and CNOTs: a Toffoli is 7 T, a swap 3 CNOTs, "
    "and a rotation is an angle off the multiples of pi/4."
)
ANGLE_TOLERANCE = 1e-12
"""An angle this close to a multiple of pi/4, in radians, counts as that multiple."""

_COLUMNS = (
    *("qubits", "T count", "T depth", "rotations", "rotation depth"),
    *("2q count", "2q depth", "depth"),
)

# The cost of one elementary step: (T gates, rotations, two-qubit gates, layers).
_Cost = tuple[int, int, int, int]
_Step = tuple[_Cost, Sequence[int]]
_FREE: _Cost = (0, 0, 0, 0)
_SINGLE: _Cost = (0, 0, 0, 1)
_FIXED: dict[str, _Cost] = {
    **dict.fromkeys(("id", "x", "y", "z", "h", "s", "sdg", "sx", "sxdg"), _SINGLE),
    **dict.fromkeys(("t", "tdg"), (1, 0, 0, 1)),
    **dict.fromkeys(("cx", "cy", "cz", "ecr"), (0, 0, 1, 1)),
    "global_phase": _FREE,
}
_NOT_GATES = {"measure": _SINGLE, "reset": _SINGLE, "barrier": _FREE, "delay": _FREE}


@dataclass(frozen=True, repr=False)
class Resources(Tabular):
    """What a circuit costs. Each depth is the most gates of that kind on any path through it."""

    num_qubits: int
    t_count: int
    t_depth: int
    rotation_count: int
    rotation_depth: int
    two_qubit_count: int
    two_qubit_depth: int
    depth: int

    def table(self) -> Table:
        """The costs as a table of one row."""
        return Table(_COLUMNS, [astuple(self)], note=CONVENTION)


def cost_table(costs: Mapping[str, Resources], heading: str = "", title: str = "") -> Table:
    """Several circuits' costs side by side, a row for each name."""
    rows = [(name, *astuple(cost)) for name, cost in costs.items()]
    return Table((heading, *_COLUMNS), rows, title, CONVENTION)


def count_resources(circuit: QuantumCircuit) -> Resources:
    """Count the gates and layers of any circuit, nested gates included.

    Gates are expanded by their definitions, with no optimisation, down to one-qubit gates and
    ``cx``, ``cy``, ``cz`` and ``ecr``. So a Toffoli is 7 T and a swap 3 two-qubit gates. A
    one-qubit rotation by an odd multiple of pi/4 is a T gate, by a multiple of pi/2 a Clifford
    gate, and by any other angle, or an unbound parameter, a rotation. A ``for`` loop counts once
    per pass, and a branch as its dearest case.

    Raises:
        ValueError: for a gate with no definition or a ``while`` loop, whose cost is unknown.

    >>> circuit = QuantumCircuit(3)
    >>> _ = circuit.ccx(0, 1, 2), circuit.rz(math.pi / 4, 0), circuit.rz(0.1, 1)
    >>> cost = count_resources(circuit)
    >>> cost.t_count, cost.rotation_count, cost.two_qubit_count
    (8, 1, 6)
    """
    check_type("circuit", circuit, QuantumCircuit)
    width = circuit.num_qubits + circuit.num_clbits
    t_count = rotation_count = two_qubit_count = 0
    levels = [_FREE] * width
    for (t, rotations, two, layers), wires in elementary_steps(circuit, range(width)):
        if len(wires) == 1:
            a, b, c, d = levels[wires[0]]
        elif wires:
            a, b, c, d = map(max, *[levels[wire] for wire in wires])
        else:
            continue
        t_count += t
        rotation_count += rotations
        two_qubit_count += two
        level = (a + t, b + rotations, c + two, d + layers)
        for wire in wires:
            levels[wire] = level
    a, b, c, d = map(max, _FREE, _FREE, *levels)
    return Resources(circuit.num_qubits, t_count, a, rotation_count, b, two_qubit_count, c, d)


def eighth_turns(angle: Any) -> int | None:
    """``angle`` in units of pi/4 if it is a whole number of them, else ``None``."""
    try:
        value = float(angle)
    except TypeError:
        return None
    turns = round(value / (math.pi / 4))
    return turns if abs(value - turns * math.pi / 4) <= ANGLE_TOLERANCE else None


def _rotation_cost(*angles: Any) -> _Cost:
    turns = [eighth_turns(angle) for angle in angles]
    return sum(k % 2 for k in turns if k is not None), turns.count(None), 0, 1


def _euler_cost(theta: Any, phi: Any, lam: Any) -> _Cost:
    turns = eighth_turns(theta)
    if turns is not None and turns % 4 == 0:  # the two Z rotations are one
        return _rotation_cost(phi + lam if turns % 8 == 0 else phi - lam)
    return _rotation_cost(theta, phi, lam)


def elementary_steps(circuit: QuantumCircuit, wires: Sequence[int]) -> Iterator[_Step]:
    """The elementary steps of ``circuit``, whose qubits and then clbits lie on ``wires``."""
    wire_of = dict(zip((*circuit.qubits, *circuit.clbits), wires, strict=True))
    for instruction in circuit.data:
        name = instruction.name
        on = [wire_of[qubit] for qubit in instruction.qubits]
        if not instruction.is_standard_gate():
            operation = instruction.operation
            on += [wire_of[clbit] for clbit in instruction.clbits]
            if name in _NOT_GATES and getattr(operation, "definition", None) is None:
                yield _NOT_GATES[name], on
            elif isinstance(operation, ControlFlowOp):
                yield from _control_flow_steps(operation, on)
            elif name != "store":
                yield from elementary_steps(_definition(operation), on)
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


@cache
def _standard_steps(name: str) -> list[_Step]:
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


def _control_flow_steps(operation: ControlFlowOp, wires: list[int]) -> Iterator[_Step]:
    if isinstance(operation, BoxOp):
        yield from elementary_steps(operation.body, wires)
    elif isinstance(operation, ForLoopOp):
        values, parameter, body = operation.params
        for value in values:
            bound = {} if parameter is None else {parameter: value}
            yield from elementary_steps(body.assign_parameters(bound, strict=False), wires)
    elif isinstance(operation, IfElseOp | SwitchCaseOp):
        cases = [list(elementary_steps(block, wires)) for block in operation.blocks]
        yield _FREE, wires  # the case waits for the bits that choose it
        yield from max(cases, key=_dearness, default=[])
    else:
        raise ValueError(f"cannot count {operation.name!r}: how often it runs is not known")


def _dearness(steps: list[_Step]) -> tuple[int, ...]:
    t, rotations, two, layers = np.sum([_FREE, *(cost for cost, _ in steps)], axis=0)
    return rotations, t, two, layers
