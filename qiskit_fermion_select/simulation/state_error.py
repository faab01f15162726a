"""The error of a small Trotter circuit, measured on Aer."""

import numpy as np
from qiskit import QuantumCircuit
from qiskit_aer import AerSimulator
from scipy.sparse.linalg import expm_multiply

from ..hamiltonians import FermionHamiltonian

_MAX_QUBITS = 22
_MAX_MODES = 16
_MAX_AMPLITUDE_UPDATES = 2**32


def _num_controls(circuit: QuantumCircuit) -> int:
    return sum(register.size for register in circuit.qregs if register.name == "control")


def can_simulate(circuit: QuantumCircuit, h: FermionHamiltonian, time: float) -> bool:
    """Whether ``state_error`` would take seconds at most."""
    if circuit.num_qubits > _MAX_QUBITS or h.num_modes > _MAX_MODES:
        return False
    products = 2 ** _num_controls(circuit) * (10 + abs(time) * h.one_norm)
    exact = products * (h.num_terms * 2**h.num_modes + 2**17)
    return max(exact, len(circuit) * 2**circuit.num_qubits) <= _MAX_AMPLITUDE_UPDATES


def state_error(
    circuit: QuantumCircuit, h: FermionHamiltonian, time: float, seed: int, mapping: str
) -> float:
    """The distance from exact evolution of a random state, with any controls in superposition."""
    controls, size = _num_controls(circuit), 2**h.num_modes
    state = np.random.default_rng(seed).normal(size=2 * size).view(complex)
    state /= np.linalg.norm(state) * 2 ** (controls / 2)
    start = np.zeros((size, 2**circuit.num_qubits // size), complex)
    start[:, : 2**controls] = state[:, None]
    generator = -1j * time * h.to_sparse_pauli_op(mapping=mapping).to_matrix(sparse=True)
    exact = start.copy()
    for k in range(1, 2**controls) if controls else [0]:
        exact[:, k] = state = expm_multiply(generator, state)
    run = QuantumCircuit(circuit.num_qubits)
    run.set_statevector(start.ravel())
    run.compose(circuit, inplace=True)
    run.global_phase = 0
    run.save_statevector()
    found = (
        AerSimulator(method="statevector", fusion_enable=False)
        .run(run)
        .result()
        .get_statevector()
        .data
    )
    return float(np.linalg.norm(np.exp(1j * circuit.global_phase) * found - exact.ravel()))
