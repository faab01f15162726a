import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from qiskit import AncillaRegister, QuantumCircuit, QuantumRegister

from qiskit_fermion_select import count_resources
from qiskit_fermion_select.transpiler import ParallelizeControlledRotations, clifford_t_pass_manager
from tests.reference import circuits as ref


def with_ancillas(data, ancillas):
    return QuantumCircuit(QuantumRegister(data), AncillaRegister(ancillas))


def measured(circuit, inputs, **options):
    """The result, checked to act on ``inputs`` qubits as the circuit does, whatever is measured."""
    result = clifford_t_pass_manager(rotation_error=None, measured=True, **options).run(circuit)
    states = np.random.default_rng(0).normal(size=(2**inputs, 2, 2)) @ [1, 1j]
    (expected,) = ref.action(circuit, states).values()
    branches = ref.action(result, states).values()
    for found in branches:  # each outcome is a fair coin
        np.testing.assert_allclose(
            found[: len(expected)] * len(branches) ** 0.5, expected, atol=1e-9
        )
        np.testing.assert_allclose(found[len(expected) :], 0, atol=1e-9)
    return result


def t_count(circuit):
    return count_resources(circuit).t_count


@settings(max_examples=80)
@given(st.integers(0, 2**32), st.sampled_from([[], ["h", "h", "rccx", "cz", "barrier", "swap"]]))
def test_random_circuits_keep_their_action(seed, others):
    names = ["ccx"] * 5 + ["ccz", "cswap", "cx", "x", "t", "h", *others]
    circuit, half = with_ancillas(3, 2), ref.random_circuit(seed, names, 5, 6)
    for part in (half, ref.random_circuit(seed + 1, ["cz", "crz", "cx"], 5, 1), half.inverse()):
        circuit.compose(part, inplace=True)
    measured(circuit, 3)


@pytest.mark.parametrize("state", range(4))
def test_an_and_costs_four_t_and_its_uncomputation_none(state):
    circuit = with_ancillas(3, 1)
    circuit.ccx(0, 1, 3, ctrl_state=state)
    assert t_count(measured(circuit, 3)) == 4
    circuit.barrier()
    circuit.cx(3, 2)
    circuit.ccx(0, 1, 3, ctrl_state=state)
    result = measured(circuit, 3)
    assert (t_count(result), result.count_ops()["measure"]) == (4, 1)
    assert [register.name for register in result.cregs] == ["uncompute"]
    assert t_count(clifford_t_pass_manager().run(circuit)) == 14


def test_a_ladder_between_hadamards_and_an_ancilla_that_is_used_again():
    circuit, ladder = with_ancillas(4, 2), QuantumCircuit(6)
    for qubits in ((0, 1, 4), (2, 4, 5)):
        ladder.h(qubits[2])
        ladder.ccz(*qubits)
        ladder.h(qubits[2])
    for _ in range(2):
        circuit.append(ladder.to_gate(), range(6))
        circuit.cx(5, 3)
        circuit.append(ladder.inverse().to_gate(), range(6))
        circuit.h([0, 1, 2])
    assert t_count(measured(circuit, 4)) == 16


@pytest.mark.parametrize("change", [("h", 0), ("x", 1), ("cx", 2, 0), ("cx", 2, 3), ("h", 3)])
def test_nothing_is_measured_without_proof(change):
    circuit = with_ancillas(3, 1)
    circuit.ccx(0, 1, 3)
    getattr(circuit, change[0])(*change[1:])
    circuit.ccx(0, 1, 3)
    assert "measure" not in measured(circuit, 3).count_ops()


def test_what_is_known_to_be_zero():
    circuit = QuantumCircuit(4)
    circuit.h([0, 1])
    circuit.ccx(0, 1, 3)
    circuit.cx(3, 2)
    circuit.ccx(0, 1, 3)
    assert t_count(measured(circuit, 4)) == 8
    assert t_count(measured(circuit, 0, qubits_initially_zero=True)) == 4
    after_reset = QuantumCircuit(4)
    after_reset.reset(3)
    assert t_count(clifford_t_pass_manager(measured=True).run(after_reset.compose(circuit))) == 4


def test_an_and_still_pairs_with_a_toffoli_on_its_controls():
    circuit = with_ancillas(3, 1)
    circuit.ccx(0, 1, 3)
    circuit.ccx(0, 1, 2)
    assert t_count(measured(circuit, 3)) <= 8


def test_a_not_with_many_controls_borrows_qubits_that_are_zero():
    circuit = with_ancillas(5, 3)
    circuit.mcx([0, 1, 2, 3], 4, ctrl_state=5)
    assert t_count(measured(circuit, 5)) == 12
    circuit.cx(0, 7)  # two are left, which is enough for three controls
    circuit.mcx([7, 1, 2], 3)
    assert t_count(measured(circuit, 5)) <= 20


def test_hamming_weight_adders_are_cleared_by_measurement():
    circuit = QuantumCircuit(4)
    circuit.rz(0.3, range(4))
    cost = count_resources(measured(circuit, 4, max_ancillas=3, hamming_weight=True))
    assert (cost.rotation_count, cost.t_count) == (3, 12)
    layered = ParallelizeControlledRotations(3, hamming_weight=True)(circuit)
    assert t_count(layered) == 24
