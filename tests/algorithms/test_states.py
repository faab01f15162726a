import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from qiskit import transpile
from qiskit.quantum_info import Statevector

from qiskit_fermion_select import hubbard
from qiskit_fermion_select.algorithms import (
    hartree_fock_state,
    neel_state,
    occupation_state,
    slater_state,
)
from qiskit_fermion_select.hamiltonians import example_molecule, hubbard_graph
from tests.reference import fermions

MAPPINGS = ["jordan_wigner", "bravyi_kitaev", "parity"]


def vector(circuit):
    return Statevector(transpile(circuit, basis_gates=["u", "cx"], optimization_level=0)).data


def random_orbitals(n, k, seed):
    return np.linalg.qr(np.random.default_rng(seed).normal(size=(n, n, 2)) @ [1, 1j])[0][:, :k]


def determinant(orbitals):
    n = len(orbitals)
    state = np.eye(2**n)[0]
    for column in orbitals.T[::-1]:
        state = sum(c * fermions.annihilator(p, n).T for p, c in enumerate(column)) @ state
    return state


def filled(circuit):
    return sorted(circuit.find_bit(gate.qubits[0]).index for gate in circuit.data)


@given(st.integers(1, 6), st.data())
def test_slater_determinants_on_a_line(n, data):
    k = data.draw(st.integers(0, n))
    orbitals = random_orbitals(n, k, n + k)
    circuit = slater_state(orbitals)
    assert np.allclose(vector(circuit), determinant(orbitals))
    links = [[circuit.find_bit(q).index for q in g.qubits] for g in circuit.get_instructions("cx")]
    assert len(links) == 2 * k * (n - k) and all(abs(p - q) == 1 for p, q in links)


@given(st.permutations([0, 0, 0, 1, 1]), st.integers(0, 3), st.integers(0, 2))
def test_a_pair_follows_the_spins(spins, num_up, num_down):
    up, down = random_orbitals(3, num_up, 0), random_orbitals(2, num_down, 1)
    whole = np.zeros((5, num_up + num_down), dtype=complex)
    whole[np.equal(spins, 0), :num_up], whole[np.equal(spins, 1), num_up:] = up, down
    assert np.allclose(vector(slater_state((up, down), spins=spins)), determinant(whole))


def test_against_ffsim():
    ffsim = pytest.importorskip("ffsim")
    u = random_orbitals(3, 3, 0)
    expected = ffsim.slater_determinant(3, ([0, 1], [0]), orbital_rotation=u)
    expected = ffsim.qiskit.ffsim_vec_to_qiskit_vec(expected, 3, (2, 1))
    assert np.allclose(vector(slater_state((u[:, :2], u[:, :1]))), expected)


@pytest.mark.parametrize("mapping", MAPPINGS[1:])
@pytest.mark.parametrize("n", [3, 5, 6])
def test_mapped_states_agree_with_openfermion(n, mapping):
    of = pytest.importorskip("openfermion")
    encoder = getattr(of, f"{mapping}_code")(n).encoder.toarray()
    bits = np.arange(2**n)[:, None] >> np.arange(n) & 1
    images = (bits @ encoder.T % 2 @ (1 << np.arange(n))).astype(int)
    orbitals = random_orbitals(n, 2, 0)
    assert np.allclose(
        vector(slater_state(orbitals, mapping=mapping))[images], determinant(orbitals)
    )
    for state in (1, 5, 2**n - 2):
        assert vector(occupation_state(bits[state], mapping=mapping))[
            images[state]
        ] == pytest.approx(1)


@pytest.mark.parametrize("mapping", MAPPINGS)
def test_hartree_fock_energy_in_every_mapping(mapping):
    h = example_molecule("h4")
    state = Statevector(hartree_fock_state(h, mapping=mapping))
    assert state.expectation_value(h.to_sparse_pauli_op(mapping)) == pytest.approx(-2.098545937)


@pytest.mark.parametrize("periodic", [True, False])
@pytest.mark.parametrize(("rows", "cols"), [(1, 1), (1, 4), (2, 2), (3, 3), (4, 3), (2, 5), (6, 6)])
def test_neel_state_is_a_checkerboard(rows, cols, periodic):
    n = rows * cols
    expected = sorted(p + n * (sum(divmod(p, cols)) % 2) for p in range(n))
    assert filled(neel_state(hubbard(rows, cols, periodic=periodic))) == expected


def test_neel_state_follows_the_model():
    frustrated = hubbard_graph([(0, 1, 0.1), (0, 2), (1, 2)])
    assert filled(neel_state(frustrated)) == [0, 1, 5]
    assert filled(neel_state(frustrated.with_particles((1, 2)))) == [2, 3, 4]
    assert filled(neel_state(frustrated.reorder([0, 3, 1, 4, 2, 5]))) == [0, 2, 5]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: occupation_state([0, 2]), "0 or 1 for each mode"),
        (lambda: occupation_state("01"), "0 or 1 for each mode"),
        (lambda: occupation_state([]), "0 or 1 for each mode"),
        (lambda: occupation_state([1], mapping="jw"), "mapping"),
        (lambda: neel_state(hubbard(2, 2, num_particles=(1, 1))), r"with_particles\(\(2, 2\)\)"),
        (lambda: slater_state(np.ones((3, 2))), "orthonormal"),
        (lambda: slater_state(np.eye(2, 3)), "transpose"),
        (lambda: slater_state((np.eye(2), np.eye(2)), spins=[0, 0, 0, 1]), "3 spin-up"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises((TypeError, ValueError), match=message):
        call()
