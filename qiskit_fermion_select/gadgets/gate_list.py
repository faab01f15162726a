"""A plain list of gates on numbered qubits, which every construction emits into."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from qiskit.circuit import (
    CircuitInstruction,
    ClassicalRegister,
    IfElseOp,
    QuantumCircuit,
    QuantumRegister,
)
from qiskit.circuit.library import get_standard_gate_name_mapping

_STANDARD = get_standard_gate_name_mapping()
_SELF_INVERSE = ("h", "x", "y", "z", "cx", "cy", "cz", "ch", "swap", "ccx", "ccz", "cswap")
_INVERSE = {
    **{name: name for name in _SELF_INVERSE},
    **{name: f"{name}dg" for name in ("s", "t", "sx", "cs")},
    **{f"{name}dg": name for name in ("s", "t", "sx", "cs")},
}
MEASURED_UNAND = "measured_unand"
"""Not a gate: on (a, b, t) with t = a AND b, clear t by an X measurement and a conditional CZ."""


class Op(NamedTuple):
    """One of Qiskit's standard gates, by name. Only one-angle rotations have an ``angle``."""

    name: str
    qubits: tuple[int, ...]
    angle: Any = None


class GateList:
    """Gates in time order and a global phase; far quicker to fill than a ``QuantumCircuit``."""

    def __init__(self, ops: Iterable[Op] = (), global_phase: Any = 0.0) -> None:
        self.ops = list(ops)
        self.global_phase = global_phase

    def __len__(self) -> int:
        return len(self.ops)

    def add(self, name: str, *qubits: int, angle: Any = None) -> None:
        """Append one gate."""
        self.ops.append(Op(name, qubits, angle))

    def add_each(self, names: str, qubits: Iterable[int]) -> None:
        """Append the one-qubit gates in ``names`` (such as ``"sdg h"``) to each qubit."""
        sequence = names.split()
        self.ops.extend(Op(name, (qubit,)) for qubit in qubits for name in sequence)

    def extend(self, other: "GateList") -> None:
        """Append another list's gates and phase."""
        self.ops.extend(other.ops)
        self.global_phase = self.global_phase + other.global_phase

    def inverse(self) -> "GateList":
        """The exact inverse."""
        return GateList(map(inverse_op, reversed(self.ops)), -self.global_phase)

    def to_circuit(self, registers: Iterable[QuantumRegister], name: str) -> QuantumCircuit:
        """A circuit on ``registers``, whose qubits are numbered in order.

        Measured uncomputation adds a classical register ``uncompute``, a bit for each such qubit.
        """
        circuit = QuantumCircuit(*registers, name=name, global_phase=self.global_phase)
        measured = sorted({op.qubits[2] for op in self.ops if op.name == MEASURED_UNAND})
        if measured:
            circuit.add_register(ClassicalRegister(len(measured), "uncompute"))
        clbit_of = dict(zip(measured, circuit.clbits, strict=True))
        qubits = list(circuit.qubits)
        built: dict[Op, CircuitInstruction] = {}
        append = circuit._append
        for op in self.ops:
            if op.angle is None and op in built:
                append(built[op])
                continue
            on = [qubits[index] for index in op.qubits]
            if op.angle is not None:
                append(CircuitInstruction(_STANDARD[op.name].base_class(op.angle), on))
            elif op.name == MEASURED_UNAND:
                _measured_unand(circuit, on, clbit_of[op.qubits[2]])
            else:
                built[op] = CircuitInstruction(_STANDARD[op.name], on)
                append(built[op])
        return circuit


def inverse_op(op: Op) -> Op:
    """The inverse of one gate."""
    if op.angle is not None:
        return Op(op.name, op.qubits, -op.angle)
    if op.name not in _INVERSE:
        raise ValueError(f"{op.name!r} has no inverse here")
    return op if _INVERSE[op.name] == op.name else Op(_INVERSE[op.name], op.qubits)


def _measured_unand(circuit: QuantumCircuit, qubits: Sequence[Any], clbit: Any) -> None:
    a, b, target = qubits
    circuit.h(target)
    circuit.measure(target, clbit)
    repair = QuantumCircuit(list(qubits), [clbit])
    repair.cz(a, b)
    repair.x(target)
    circuit._append(CircuitInstruction(IfElseOp((clbit, 1), repair), qubits, [clbit]))


def lay_out(**sizes: int) -> tuple[list[QuantumRegister], list[range]]:
    """The non-empty registers of these names and sizes, and every name's qubit numbers."""
    registers, ranges, start = [], [], 0
    for name, size in sizes.items():
        if size:
            registers.append(QuantumRegister(size, name))
        ranges.append(range(start, start + size))
        start += size
    return registers, ranges
