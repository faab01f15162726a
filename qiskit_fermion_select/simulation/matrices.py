"""Circuits as dense matrices, from Aer."""

from collections.abc import Callable

import numpy as np
from qiskit import QuantumCircuit, transpile
from qiskit.circuit.library import UnitaryGate

MAX_DENSE_MODES = 10


def matrix_of(circuit: QuantumCircuit) -> np.ndarray:
    """The unitary of a circuit."""
    from qiskit_aer import AerSimulator

    simulator = AerSimulator(method="unitary")
    circuit = transpile(circuit, simulator, optimization_level=0, qubits_initially_zero=False)
    circuit.save_unitary()
    return np.asarray(simulator.run(circuit).result().get_unitary())


def fused_powers(step: QuantumCircuit, steps: int, bits: int) -> Callable[[int], QuantumCircuit]:
    """For j below ``bits``, one matrix gate that equals ``steps * 2**j`` controlled steps."""
    # The control is qubit 0. With it off the step is the identity, so only one block is squared.
    whole = matrix_of(step)
    blocks = [np.linalg.matrix_power(whole[1::2, 1::2] / whole[0, 0], steps)]
    for _ in range(bits - 1):
        blocks.append(blocks[-1] @ blocks[-1])

    def power(j: int) -> QuantumCircuit:
        matrix = np.eye(len(whole), dtype=complex)
        left, _, right = np.linalg.svd(blocks[j])  # take rounding out, which Aer would refuse
        matrix[1::2, 1::2] = left @ right
        circuit = QuantumCircuit(step.num_qubits)
        circuit.append(UnitaryGate(matrix, check_input=False), circuit.qubits)
        return circuit

    return power
