"""The files that commit d131ebf wrote open whole, and mean what they meant."""

import pickle
from pathlib import Path

import numpy as np
import pytest
from scipy.linalg import expm

from qiskit_fermion_select import count_resources, trotter_circuit
from qiskit_fermion_select.algorithms import hartree_fock_state
from qiskit_fermion_select.files import read_circuit
from qiskit_fermion_select.hamiltonians import example_molecule
from tests.reference import aer
from tests.released.promises import recorded

RELEASE = Path(__file__).with_name("d131ebf")


def test_pickled_hamiltonian():
    h, fresh = pickle.loads((RELEASE / "h4.pickle").read_bytes()), example_molecule("h4")
    assert (h.num_modes, h.num_particles, h.num_terms) == (8, (2, 2), 184)
    assert h.to_sparse_pauli_op().equiv(fresh.to_sparse_pauli_op(), atol=1e-12)
    assert hartree_fock_state(h) == hartree_fock_state(fresh)
    assert trotter_circuit(h, 0.1).count_ops() == trotter_circuit(fresh, 0.1).count_ops()
    assert pickle.loads(pickle.dumps(h)) == h


@pytest.mark.parametrize(
    ("name", "error"), [("h2_trotter.qasm", 2e-2), ("h2_evolution_gate.qpy", 1e-3)]
)
def test_evolutions_keep_their_phase(name, error):
    exact = expm(-0.3j * example_molecule("h2").to_sparse_pauli_op().to_matrix())
    assert np.linalg.norm(aer.unitary(read_circuit(RELEASE / name)) - exact, 2) < error


def test_select_keeps_its_registers_and_gates():
    circuit = read_circuit(RELEASE / "h2_select.qpy")
    assert [(r.name, r.size) for r in circuit.qregs] == [("selection", 7), ("system", 4)]
    reported = recorded(RELEASE, "commands")["select"]["report"]["costs"]["majorana"]
    assert {key: getattr(count_resources(circuit), key) for key in reported} == reported
