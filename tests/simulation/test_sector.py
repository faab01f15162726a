import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from qiskit import QuantumCircuit
from qiskit.circuit.library import XXPlusYYGate
from qiskit.quantum_info import Statevector
from scipy.sparse.linalg import expm_multiply

from qiskit_fermion_select import FermionHamiltonian, TooLargeError, hubbard
from qiskit_fermion_select.hamiltonians import example_molecule
from qiskit_fermion_select.simulation.sector import (
    SectorHamiltonian,
    ground_energy,
    particle_sector,
    sector_state,
)
from tests.reference import trotter as naive
from tests.reference.trotter import on_qubits


def assert_acts_as_its_matrix(h, sector):
    matrix = naive.matrix([((), h.constant), *naive.all_terms(h)], h.num_modes)
    operator, vectors = SectorHamiltonian(h, sector), sector.random_vectors(2, 0)
    applied, evolved = operator.apply(vectors), operator.evolve(vectors, -0.7)
    for vector, image, later in zip(vectors, applied, evolved, strict=True):
        state = on_qubits(sector, vector)
        assert np.allclose(on_qubits(sector, image), matrix @ state, atol=1e-10)
        assert np.allclose(on_qubits(sector, later), expm_multiply(0.7j * matrix, state))


@given(n=st.integers(1, 5), density=st.sampled_from([0, 0.05, 0.3]), seed=st.integers(0, 99))
def test_a_hamiltonian_that_conserves_nothing_has_every_state(n, density, seed):
    h = FermionHamiltonian.from_majorana(naive.random_majorana_terms(n, density, seed), n, 0.3)
    assert particle_sector(h).dimension == 2**n
    assert_acts_as_its_matrix(h, particle_sector(h))


def test_spins_that_mix_share_one_number():
    h = FermionHamiltonian.from_terms(naive.dense_terms(6), 6, num_particles=(2, 1))
    assert particle_sector(h).shape == (20, 1)
    assert_acts_as_its_matrix(h, particle_sector(h))


@pytest.mark.parametrize("order", [range(8), [0, 4, 1, 5, 2, 6, 3, 7], [6, 0, 1, 7, 4, 2, 5, 3]])
def test_any_order_of_the_spins(order):
    h = example_molecule("h4").reorder(order)
    sector = particle_sector(h, (2, 1))
    assert sector.shape == (6, 4)
    assert_acts_as_its_matrix(h, sector)


def test_a_sector_too_large_to_diagonalise():
    h = hubbard(2, 3)
    assert_acts_as_its_matrix(h, particle_sector(h, (3, 3)))


@pytest.mark.parametrize(("name", "energy"), [("h2o", -75.01262894493), ("n2", -107.65299987563)])
def test_ground_energies_equal_pyscfs(name, energy):
    assert ground_energy(example_molecule(name)) == pytest.approx(energy, abs=1e-8)


@pytest.mark.parametrize("kind", ["determinant", "entangled", "two numbers"])
def test_a_circuit_becomes_its_own_state(kind):
    h = example_molecule("h4").reorder([0, 4, 1, 5, 2, 6, 3, 7])
    circuit = QuantumCircuit(8, global_phase=0.4)
    circuit.x([1, 2, 4])
    circuit.cx(4, 7)
    if kind == "entangled":
        circuit.append(XXPlusYYGate(0.3, 0.2), [2, 6])
    if kind == "two numbers":
        circuit.ry(0.5, 0)
    sector, vector = sector_state(h, circuit)
    assert sector.dimension == (60 if kind == "two numbers" else 36)
    assert np.allclose(on_qubits(sector, vector), Statevector(circuit).data)


def test_a_large_sector_is_refused_before_it_is_listed():
    with pytest.raises(TooLargeError, match="165,636,900 determinants"):
        particle_sector(hubbard(4, 4), (8, 8))


def test_a_mixed_state_is_refused():
    circuit = QuantumCircuit(4)
    circuit.h(0)
    circuit.cx(0, 1)
    circuit.reset(0)
    with pytest.raises(ValueError, match="pure state"):
        sector_state(hubbard(1, 2), circuit)
