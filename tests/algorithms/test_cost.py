import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.synthesis import gridsynth_rz

from qiskit_fermion_select import (
    BlockEncoding,
    FermionHamiltonian,
    TooLargeError,
    count_resources,
    estimate_energy,
    hubbard,
    trotter_circuit,
)
from qiskit_fermion_select.algorithms import estimate_cost, walk_phase_estimation
from qiskit_fermion_select.algorithms.cost import rotation_t_count
from qiskit_fermion_select.hamiltonians import example_molecule


@pytest.mark.parametrize("error", [1e-4, 1e-7, 1e-10, 1e-13])
def test_rotation_model_against_gridsynth(error):
    counts = [count_resources(gridsynth_rz(a, error)).t_count for a in np.linspace(0.1, 3, 12)]
    assert rotation_t_count(error) == pytest.approx(np.mean(counts), rel=0.05)


def test_walk_route_against_a_built_circuit():
    h = hubbard(2, 2)
    route = estimate_cost(h, 8.0).walk
    encoding = BlockEncoding(h, prepare="lattice")
    circuit = walk_phase_estimation(
        encoding, route.bits, form="single_ancilla", initial_state=QuantumCircuit(8)
    )
    step = count_resources(encoding.walk(controlled=True))
    assert route.num_qubits == circuit.num_qubits and route.steps == 2**route.bits - 1
    assert route.rotation_count == route.steps * step.rotation_count + route.bits - 1
    assert route.t_count == route.steps * step.t_count + route.t_per_rotation * route.rotation_count


def test_trotter_route_against_a_built_step():
    h = example_molecule("h4")
    cost = estimate_cost(h)
    step = count_resources(trotter_circuit(h, 0.123, order=2, controls=1, ancillas=True))
    route = cost.trotter
    assert route.num_qubits == step.num_qubits
    assert route.rotation_count == route.steps * step.rotation_count + route.bits - 1
    assert route.t_count == route.steps * step.t_count + route.t_per_rotation * route.rotation_count
    assert max(route.error, cost.walk.error) <= 1e-3 and "measured" in repr(cost)


def test_too_many_modes_are_refused_before_the_error_is_bounded():
    h = FermionHamiltonian.from_majorana({(0, 1, 2, 3): 1.0}, 1_100_000)
    with pytest.raises(TooLargeError, match="at most 8,192"):
        estimate_energy(h)


def test_the_trotter_assumption_is_stated_and_can_be_replaced():
    h = example_molecule("lih")
    worst, known = estimate_cost(h).trotter, estimate_cost(h, trotter_constant=0.1).trotter
    assert "worst-case" in worst.assumption and "as given" in known.assumption
    assert known.steps < worst.steps / 10
    with pytest.raises(ValueError, match="trotter_constant must be positive"):
        estimate_cost(h, trotter_constant=-1)
