import numpy as np
import pytest
from qiskit.circuit import Parameter

from qiskit_fermion_select import count_resources
from qiskit_fermion_select.gadgets import hamming_weight_phasing
from qiskit_fermion_select.gadgets.hamming_weight import largest_group, phasing_cost
from tests.reference.aer import evolve, random_state


def rotated(state, size, angle):
    return state * np.exp(1j * angle * (np.bitwise_count(np.arange(2**size)) - size / 2))


@pytest.mark.parametrize("measured", [False, True])
@pytest.mark.parametrize("size", [1, 2, 3, 4, 6, 7])
def test_it_equals_the_rotations(size, measured):
    angle, state = Parameter("a"), random_state(size)
    circuit = hamming_weight_phasing(size, angle, measured=measured).assign_parameters([0.37])
    clean = np.eye(2 ** (circuit.num_qubits - size))[0]
    expected = np.kron(rotated(state, size, 0.37), clean)
    assert np.allclose(evolve(circuit, np.kron(state, clean)), expected)


@pytest.mark.parametrize("measured", [False, True])
def test_the_formula_counts_the_gates(measured):
    for size in (*range(1, 18), 64, 100):
        built = count_resources(hamming_weight_phasing(size, 0.1, measured=measured))
        found = (built.num_qubits - size, built.rotation_count, built.t_count)
        assert found == phasing_cost(size, measured=measured)


def test_the_largest_group_that_fits():
    for ancillas in range(130):
        fitting = [size for size in range(1, 200) if phasing_cost(size).adders <= ancillas]
        assert largest_group(ancillas) == max(fitting)


def test_refusals():
    with pytest.raises(ValueError, match="num_qubits must be at least 1"):
        hamming_weight_phasing(0, 0.1)
    with pytest.raises(ValueError, match="past the limit"):
        hamming_weight_phasing(10**9, 0.1)
