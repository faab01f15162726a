import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from qiskit import QuantumCircuit

from qiskit_fermion_select import BlockEncoding, hubbard
from qiskit_fermion_select.gadgets.gate_list import GateList, lay_out
from qiskit_fermion_select.hamiltonians import example_molecule, syk
from qiskit_fermion_select.lcu import SelectGate, verify_select
from qiskit_fermion_select.simulation.mps import fold_known_bits, return_amplitude
from tests.lcu.cases import METHODS
from tests.reference.aer import evolve


@pytest.mark.parametrize("method", METHODS)
def test_molecules(method):
    encoding = BlockEncoding(example_molecule("h4" if method == "unary" else "n2"), method)
    found = verify_select(encoding, samples=4)
    assert found.passed and found.error < 1e-8


@pytest.mark.parametrize(
    ("h", "method", "prepare"),
    [
        (lambda: hubbard(4, 8), "majorana", "exact"),
        (lambda: hubbard(5, 7), "majorana", "lattice"),
        (lambda: hubbard(3, 3), "wan", "lattice"),
        (
            lambda: hubbard(3, 4).reorder(np.random.default_rng(1).permutation(24)),
            "majorana",
            "exact",
        ),
        (lambda: syk(11, seed=1), "majorana", "exact"),
    ],
)
def test_models_under_control(h, method, prepare):
    encoding, runs = BlockEncoding(h(), method, prepare), []
    found = verify_select(encoding, encoding.select(True), progress=lambda *run: runs.append(run))
    assert found and found.terms_checked == 8 and runs[-1] == (10, 10)


def test_ancillas_and_nested_gates():
    encoding = BlockEncoding(hubbard(3, 3))
    assert verify_select(encoding, encoding.select(max_ancillas=18), samples=3)
    circuit = encoding.select().copy_empty_like()
    circuit.append(SelectGate(encoding), circuit.qubits)
    assert verify_select(encoding, circuit, samples=3)


def test_catches_a_missing_gate_or_a_wrong_phase():
    encoding = BlockEncoding(example_molecule("n2"))
    circuit = encoding.select()
    for place in np.random.default_rng(0).choice(len(circuit), 6):
        broken = circuit.copy()
        del broken.data[place]
        found = verify_select(encoding, broken, samples=4)
        assert not found and found.wrong_values and found.error > 0.01
    circuit.global_phase += 0.01
    assert not verify_select(encoding, circuit, samples=1).passed


@pytest.mark.parametrize("mapping", ["jordan_wigner", "bravyi_kitaev", "parity"])
def test_interleaved_spins_and_a_fault_in_the_outer_network(mapping):
    h = hubbard(3, 4).reorder(np.arange(24).reshape(2, 12).T.ravel())
    encoding = BlockEncoding(h, mapping=mapping)
    circuit = encoding.select()
    assert verify_select(encoding, circuit, samples=2)
    wrong = circuit.copy_empty_like()  # the same extra gates at both ends
    wrong.h(circuit.qregs[-1])
    wrong.compose(circuit, inplace=True)
    wrong.h(circuit.qregs[-1][::-1])
    assert not verify_select(encoding, wrong, samples=2)


def test_refusals():
    encoding = BlockEncoding(hubbard(1, 3), "unary", measured=True)
    with pytest.raises(ValueError, match="must be unitary"):
        verify_select(encoding)
    with pytest.raises(ValueError, match="registers of the sizes"):
        verify_select(encoding, QuantumCircuit(3))
    with pytest.raises(ValueError, match="samples must be at least 1"):
        verify_select(BlockEncoding(hubbard(1, 2)), samples=0)


NAMES = ["cx", "cx", "cx", "cy", "cz", "x", "x", "y", "z", "h", "s", "sdg", "t", "tdg"]


@given(
    st.lists(st.tuples(st.sampled_from(NAMES), st.permutations(range(4))), min_size=20, max_size=60)
)
def test_folding_keeps_the_state(steps):
    gates, registers = GateList(), lay_out(q=4)[0]
    for name, qubits in steps:
        gates.add(name, *qubits[: 1 + name.startswith("c")])
    expected = evolve(gates.to_circuit(registers, "whole"), 0)
    folded = fold_known_bits(gates.ops).to_circuit(registers, "folded")
    np.testing.assert_allclose(evolve(folded, 0), expected, atol=1e-12)
    assert return_amplitude(gates, 4) == pytest.approx(expected[0], abs=1e-9)
