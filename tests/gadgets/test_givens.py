import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from qiskit import QuantumRegister
from qiskit.quantum_info import Operator, Statevector
from scipy.linalg import block_diag

from qiskit_fermion_select import count_resources
from qiskit_fermion_select.gadgets.gate_list import GateList
from qiskit_fermion_select.gadgets.givens import emit_orbital_rotation, emit_slater
from tests.reference.fermions import annihilator


def some_unitary(size, kind, seed):
    rng = np.random.default_rng(seed)
    if kind == "permutation":
        return np.eye(size)[rng.permutation(size)] * 1j ** rng.integers(4, size=size)
    matrix = rng.normal(size=(size, size))
    if kind == "complex":
        matrix = matrix + 1j * rng.normal(size=(size, size))
    return np.linalg.qr(matrix)[0]


def built(emit, matrix):
    gates = GateList()
    emit(gates, matrix, range(len(matrix)))
    return gates.to_circuit([QuantumRegister(len(matrix))], "givens")


def creator(orbital):
    return sum(value * annihilator(p, len(orbital)).T.toarray() for p, value in enumerate(orbital))


KINDS = st.sampled_from(["real", "complex", "permutation"])


@given(st.integers(1, 5), KINDS, st.integers(0, 99))
def test_a_rotation_takes_each_mode_to_its_column(size, kind, seed):
    matrix = some_unitary(size, kind, seed)
    found = Operator(built(emit_orbital_rotation, matrix)).data
    assert np.isclose(found[0, 0], 1)
    for old, new in zip(np.eye(size), matrix.T, strict=True):
        assert np.allclose(found @ creator(old), creator(new) @ found)


@given(st.integers(1, 6), st.integers(0, 6), KINDS, st.integers(0, 99))
def test_a_slater_determinant_fills_its_orbitals(size, filled, kind, seed):
    orbitals = some_unitary(size, kind, seed)[:, :filled]
    expected = np.eye(2**size)[0]
    for orbital in orbitals.T[::-1]:
        expected = creator(orbital) @ expected
    assert np.allclose(Statevector(built(emit_slater, orbitals)).data, expected)


def test_costs():
    matrix = some_unitary(8, "complex", 0)
    rotation = count_resources(built(emit_orbital_rotation, matrix))
    assert (rotation.two_qubit_count, rotation.two_qubit_depth) == (2 * 28, 2 * 8)
    slater = count_resources(built(emit_slater, matrix[:, :3]))
    assert (slater.two_qubit_count, slater.two_qubit_depth) == (2 * 15, 2 * 7)
    blocks = block_diag(some_unitary(3, "real", 0), some_unitary(4, "real", 1))
    assert count_resources(built(emit_orbital_rotation, blocks)).two_qubit_count == 2 * (3 + 6)
