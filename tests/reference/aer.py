"""Circuits as matrices and states, by transpiling and then simulating on Aer."""

import numpy as np
from qiskit import QuantumCircuit, transpile
from qiskit_aer import AerSimulator


def lowered(circuit):
    """The circuit in u and cx, with no assumption on its input and no qubit moved."""
    return transpile(
        circuit,
        basis_gates=["u", "cx", "if_else"],
        optimization_level=0,
        qubits_initially_zero=False,
    )


def unitary(circuit):
    """The matrix of the circuit, global phase included."""
    circuit = lowered(circuit)
    circuit.save_unitary()
    return np.asarray(AerSimulator(method="unitary").run(circuit).result().get_unitary())


def evolve(circuit, state, seed=0):
    """The circuit applied to a state vector or to the number of a basis state."""
    if np.ndim(state) == 0:
        index, state = state, np.zeros(2**circuit.num_qubits, complex)
        state[index] = 1
    body = lowered(circuit)
    phase, body.global_phase = np.exp(1j * float(body.global_phase)), 0
    run = QuantumCircuit(body.qubits, body.clbits, *body.cregs)
    run.set_statevector(np.asarray(state, complex))
    run.compose(body, inplace=True)
    run.save_statevector()
    result = AerSimulator(method="statevector").run(run, shots=1, seed_simulator=seed).result()
    return phase * np.asarray(result.get_statevector())


def random_state(num_qubits, seed=0):
    rng = np.random.default_rng(seed)
    state = rng.normal(size=2**num_qubits) + 1j * rng.normal(size=2**num_qubits)
    return state / np.linalg.norm(state)
