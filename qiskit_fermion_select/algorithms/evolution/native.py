"""Rotations about Z Z as a device's own ``rzz`` gate, in place of two CNOTs."""

import math

from qiskit import QuantumCircuit
from qiskit.circuit import ParameterExpression


def with_rzz(circuit: QuantumCircuit) -> QuantumCircuit:
    """The circuit with one ``rzz`` for each CNOT, Z rotation of its target, and CNOT again."""
    result, gates, done = circuit.copy_empty_like(), list(circuit.data), 0
    while done < len(gates):
        run = gates[done : done + 3]
        qubits = run[0].qubits
        pattern = [("cx", qubits), ("rz", qubits[1:]), ("cx", qubits)]
        if [(gate.name, gate.qubits) for gate in run] == pattern:
            result.rzz(run[1].params[0], *qubits)
            done += 3
        else:
            result.append(run[0], copy=False)
            done += 1
    return result


def fold_rzz(circuit: QuantumCircuit) -> QuantumCircuit:
    """The circuit with every numerical ``rzz`` angle from 0 to pi/2, as devices ask."""
    result = circuit.copy_empty_like()
    for gate in circuit.data:
        if gate.name != "rzz" or isinstance(gate.params[0], ParameterExpression):
            result.append(gate, copy=False)
            continue
        half_turns = round(gate.params[0] / math.pi)
        angle = gate.params[0] - half_turns * math.pi
        if half_turns:  # rzz(pi) = i rz(pi) rz(pi)
            result.rz(half_turns * math.pi, gate.qubits)
            result.global_phase += half_turns * math.pi / 2
        if angle < 0:
            result.x(gate.qubits[0])
        result.rzz(abs(angle), *gate.qubits)
        if angle < 0:
            result.x(gate.qubits[0])
    return result
