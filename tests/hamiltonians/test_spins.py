import pickle
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from qiskit.quantum_info import Statevector

from qiskit_fermion_select import FermionHamiltonian, hubbard
from qiskit_fermion_select.algorithms import hartree_fock_state
from qiskit_fermion_select.hamiltonians import example_molecule, kitaev_chain
from qiskit_fermion_select.hamiltonians.spins import conserves, spin_modes
from tests.hamiltonians.test_hamiltonian import N, hermitian_terms, operators
from tests.reference import fermions

F = FermionHamiltonian


def start_energy(h, **options):
    state = Statevector(hartree_fock_state(h, **options))
    return pytest.approx(state.expectation_value(h.to_sparse_pauli_op()).real, abs=1e-7)


def filled(h):
    circuit = hartree_fock_state(h)
    return [circuit.find_bit(gate.qubits[0]).index for gate in circuit.data]


@given(operators, st.sets(st.integers(0, N - 1)))
def test_conservation_against_matrices(operator, modes):
    terms = hermitian_terms(operator)
    matrix = fermions.from_terms(terms, N)
    number = fermions.from_terms({f"+_{p} -_{p}": 1 for p in modes}, N)
    commutes = abs(matrix @ number - number @ matrix).max() < 1e-12
    assert conserves(F.from_terms(terms, N), modes) == commutes


@given(st.permutations(range(8)))
def test_spins_and_particles_follow_reorder(order):
    h = example_molecule("h4").with_particles((2, 1))
    g = h.reorder(order)
    assert (g.spins, g.num_particles) == (tuple(mode // 4 for mode in order), (2, 1))
    assert sorted(order[mode] for mode in filled(g)) == filled(h)
    assert g.reorder(np.argsort(order)) == h == pickle.loads(pickle.dumps(h))
    assert pickle.loads(pickle.dumps(g)).spins == g.spins


@pytest.mark.parametrize("cutoff", [1e-12, 1e-3])
def test_unknown_spins_are_checked_against_the_operator(cutoff):
    h = example_molecule("h4")
    for g in (h, h.reorder([0, 4, 1, 5, 2, 6, 3, 7])):
        op = g.to_sparse_pauli_op()
        unknown = F.from_sparse_pauli_op(op, cutoff=cutoff)
        assert unknown.spins is None and spin_modes(unknown) == spin_modes(g)
        assert F.from_sparse_pauli_op(op, num_particles=(2, 2), cutoff=cutoff).spins == g.spins
        assert start_energy(unknown, num_particles=(2, 2)) == -2.098545937
    assert "interleaved" in repr(g) and "spins" not in repr(h)
    neither = kitaev_chain(4).with_particles((1, 0))
    assert neither.spins is None and spin_modes(neither) == ((0, 1), (2, 3))


def test_given_spins():
    terms = {"+_0 -_0": 1, "+_1 -_1": -1, "+_2 -_2": 2}
    assert filled(F.from_terms(terms, spins=[0, 0, 0], num_particles=(2, 0))) == [0, 1]
    assert filled(F.from_terms(terms, spins=[1, 0, 0], num_particles=(1, 1))) == [0, 1]
    for options, message in [
        ({"num_particles": (2, 0)}, "spins="),
        ({"spins": [0, 1]}, "each of 3 modes"),
        ({"spins": [0, 1, 2]}, "each of 3 modes"),
        ({"spins": "udu"}, "must list"),
        ({"spins": [0, 1, 1], "num_particles": (2, 0)}, "1 spin-up"),
    ]:
        with pytest.raises((ValueError, TypeError), match=message):
            F.from_terms(terms, **options)


def test_a_released_pickle_gains_spins_and_integrals():
    old = pickle.loads((Path(__file__).parents[1] / "released/d131ebf/h4.pickle").read_bytes())
    new = example_molecule("h4")
    assert old == new and old.spins == new.spins
    assert np.allclose(old.to_integrals().two_body, new.to_integrals().two_body, atol=1e-11)


def test_openfermion_is_interleaved():
    of = pytest.importorskip("openfermion")
    name = import_module("openfermion.config").DATA_DIRECTORY + "/H2_sto-3g_singlet_0.7414"
    data = of.MolecularData(filename=name)
    tensors = data.get_molecular_hamiltonian()
    assert F.from_operator(data).num_particles == (1, 1)
    for op in (data, tensors, of.get_fermion_operator(tensors)):
        h = F.from_operator(op, num_particles=(1, 1))
        assert h.spins == (0, 1, 0, 1) and start_energy(h) == data.hf_energy
        assert h.has_real_integrals and start_energy(h.shifted()) == data.hf_energy
    atoms = F.from_operator(of.fermi_hubbard(1, 2, 0.0, 4.0))  # It conserves both layouts.
    assert atoms.spins == (0, 1, 0, 1)
    with pytest.raises(ValueError, match="the operator's own"):
        F.from_operator(data, spins=[0, 0, 1, 1])


def test_qiskit_natures_hubbard_model_is_interleaved():
    models = pytest.importorskip("qiskit_nature.second_q.hamiltonians")
    line = import_module("qiskit_nature.second_q.hamiltonians.lattices").LineLattice(3, -1.0)
    model = models.FermiHubbardModel(line, 4.0)
    problem = import_module("qiskit_nature.second_q.problems").LatticeModelProblem(model)
    expected = hubbard(1, 3, periodic=False, num_particles=(2, 1)).reorder([0, 3, 1, 4, 2, 5])
    for op in (model, problem, model.second_q_op()):
        h = F.from_operator(op, num_particles=(2, 1))
        assert h == expected and sorted(mode % 2 for mode in filled(h)) == [0, 0, 1]
