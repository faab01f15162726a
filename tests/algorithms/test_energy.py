import numpy as np
import pytest
from hypothesis import given, settings
from qiskit import QuantumCircuit
from qiskit.primitives import BackendSamplerV2, BaseSamplerV2, StatevectorSampler
from qiskit.quantum_info import Statevector
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel, depolarizing_error

from qiskit_fermion_select import (
    BlockEncoding,
    FermionHamiltonian,
    TooLargeError,
    count_resources,
    estimate_energy,
    hubbard,
)
from qiskit_fermion_select.algorithms import (
    hartree_fock_state,
    initial_state,
    trotter_phase_estimation,
    walk_phase_estimation,
)
from qiskit_fermion_select.hamiltonians import example_molecule
from tests.lcu.cases import COMPLEX_QUADRATIC, from_products, hamiltonians, with_counts
from tests.reference.aer import lowered

H2_FCI = -1.137306035753399


def prepared(vector):
    circuit = QuantumCircuit(len(vector).bit_length() - 1)
    circuit.prepare_state(vector)
    return circuit


def likeliest(circuit):
    counts = AerSimulator().run(lowered(circuit), shots=40, seed_simulator=1).result().get_counts()
    return int(max(counts, key=counts.get).split()[-1], 2)


def test_h2_by_both_routes():
    h = example_molecule("h2")
    found = estimate_energy(h, seed=3)
    assert abs(found.energy - H2_FCI) <= found.error <= 1e-3
    assert sum(found.distribution.values()) == pytest.approx(1)
    assert found == estimate_energy(h, seed=3) and "energy" in repr(found)
    found = estimate_energy(h, "walk", 0.2, seed=3)
    assert abs(found.energy - H2_FCI) <= found.error <= 0.2


@settings(max_examples=8)
@given(hamiltonians(max_modes=2, max_terms=4))
def test_the_ends_of_the_spectrum_by_the_walk(case):
    energies, states = np.linalg.eigh(case[1])
    for k in (0, -1):
        found = estimate_energy(case[0], "walk", 0.2, 0, initial_state=prepared(states[:, k]))
        assert abs(found.energy - energies[k]) <= found.error <= 0.2


@pytest.mark.parametrize("products", [[(0, 1), (2, 3)], with_counts(3, *COMPLEX_QUADRATIC)])
def test_the_ends_of_the_spectrum_do_not_alias(products):
    h, matrix = from_products(products, 3)
    energies, states = np.linalg.eigh(matrix)
    for k in (0, -1):
        found = estimate_energy(h, precision=0.01, seed=0, initial_state=prepared(states[:, k]))
        assert abs(found.energy - energies[k]) <= found.error <= 0.01


@pytest.mark.parametrize("form", ["textbook", "single_ancilla", "shared"])
def test_trotter_forms(form):
    circuit = trotter_phase_estimation(example_molecule("h2"), 1.0, 4, steps=2, form=form)
    assert likeliest(circuit) == round(-H2_FCI * 16 / (2 * np.pi))


@pytest.mark.parametrize("form", ["textbook", "single_ancilla"])
def test_walk_forms(form):
    h, matrix = from_products([(0, 1), (0, 3), (1, 2)], 2)
    energies, states = np.linalg.eigh(matrix)
    start = prepared(states[:, 1])
    m = likeliest(walk_phase_estimation(BlockEncoding(h), 4, form=form, initial_state=start))
    assert min(m, 16 - m) == round(np.arccos((energies[1] - 0.25) / h.one_norm) * 8 / np.pi)


def test_other_samplers_and_the_cost():
    class Recorder(BaseSamplerV2):
        def run(self, pubs, *, shots=None):
            self.circuit = pubs[0]
            return StatevectorSampler(seed=0).run(pubs, shots=shots)

    h, recorder = example_molecule("h2"), Recorder()
    for sampler in (StatevectorSampler(seed=0), recorder):
        found = estimate_energy(h, precision=0.3, sampler=sampler)
        assert abs(found.energy - H2_FCI) <= found.error
    built = count_resources(recorder.circuit)
    for name in ("num_qubits", "t_count", "rotation_count", "two_qubit_count"):
        assert getattr(found.cost, name) == getattr(built, name)
    assert found.cost.depth >= built.depth and "unitary" not in recorder.circuit.count_ops()


@pytest.mark.parametrize("most_tried", [20_000, 0])
def test_hartree_fock_in_any_orbital_order(monkeypatch, most_tried):
    monkeypatch.setattr(initial_state, "_MOST_TRIED", most_tried)
    order = [4, 1, 6, 3, 0, 5, 2]
    h = example_molecule("h2o").reorder([*order, *(7 + k for k in order)])
    energy = Statevector(hartree_fock_state(h)).expectation_value(h.to_sparse_pauli_op())
    assert energy == pytest.approx(-74.96304853546741, abs=1e-8)


def test_a_noise_model_reaches_the_gates():
    noise = NoiseModel()
    noise.add_all_qubit_quantum_error(depolarizing_error(0.2, 2), ["cx"])
    h, shares = example_molecule("h2"), []
    for backend in (AerSimulator(), AerSimulator(noise_model=noise)):
        sampler = BackendSamplerV2(backend=backend, options={"seed_simulator": 1})
        found = estimate_energy(h, precision=2.0, sampler=sampler, shots=100)
        shares.append(found.distribution[found.energy])
    assert shares[0] > 0.6 > 0.4 > shares[1]


def test_refusals():
    h = example_molecule("h2")
    for method in ("trotter", "walk"):
        with pytest.raises(TooLargeError, match=r"qubits and about .* T gates"):
            estimate_energy(example_molecule("lih"), method)
    with pytest.raises(TooLargeError, match="estimate_cost"):
        trotter_phase_estimation(h, 1.0, 40)
    with pytest.raises(ValueError, match="num_particles is unknown"):
        estimate_energy(hubbard(1, 2))
    with pytest.raises(ValueError, match="does not fit"):
        hartree_fock_state(h, num_particles=(3, 0))
    with pytest.raises(ValueError, match="must have 4 qubits"):
        estimate_energy(h, initial_state=QuantumCircuit(3))
    with pytest.raises(ValueError, match="precision must be positive"):
        estimate_energy(h, precision=0)
    with pytest.raises(ValueError, match="only energy"):
        estimate_energy(FermionHamiltonian.from_majorana({}, 2, constant=1.0))
