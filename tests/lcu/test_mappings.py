import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from qiskit import QuantumCircuit
from qiskit.quantum_info import SparsePauliOp

from qiskit_fermion_select import BlockEncoding, FermionHamiltonian, count_resources, hubbard
from qiskit_fermion_select.lcu import SelectGate, verify_select
from tests.hamiltonians.test_observables import by_openfermion
from tests.lcu.cases import METHODS, hamiltonians, in_mapping
from tests.lcu.test_walk import check_block
from tests.reference.aer import evolve, unitary

OTHERS = ("bravyi_kitaev", "parity")


@given(hamiltonians(max_modes=5, max_terms=4), st.sampled_from(METHODS), st.sampled_from(OTHERS))
def test_terms_and_walk_hold_the_mapped_matrix(case, method, mapping):
    h, matrix = case
    encoding, expected = BlockEncoding(h, method, mapping=mapping), in_mapping(matrix, mapping)
    terms = sum(weight * pauli.to_matrix() for _, weight, pauli in encoding.terms())
    np.testing.assert_allclose(terms + h.constant * np.eye(len(matrix)), expected, atol=1e-12)
    check_block(encoding, expected)


@pytest.mark.parametrize("mapping", OTHERS)
def test_block_on_aer_against_openfermion(mapping):
    of = pytest.importorskip("openfermion")
    operator = of.FermionOperator("0^ 2", 0.3 + 0.4j) + of.FermionOperator("1^ 1 2^ 2", 0.7)
    operator += of.hermitian_conjugated(operator)
    encoding = BlockEncoding(FermionHamiltonian.from_operator(operator), mapping=mapping)
    circuit = encoding.circuit()
    step = 2 ** (circuit.num_qubits - 3)
    block = np.array([evolve(circuit, k * step)[::step] for k in range(8)]).T
    np.testing.assert_allclose(
        encoding.offset * np.eye(8) + encoding.one_norm * block,
        by_openfermion(operator, 3, mapping).to_matrix(),
        atol=1e-9,
    )


@pytest.mark.parametrize("mapping", OTHERS)
@pytest.mark.parametrize("method", METHODS)
def test_a_mapping_costs_no_t_gate(method, mapping):
    plain, mapped = (
        BlockEncoding(hubbard(2, 3), method, "lattice", mapping=name)
        for name in ("jordan_wigner", mapping)
    )
    counted, built = mapped.count_walk(True), count_resources(mapped.walk(True))
    assert built.t_count == counted.t_count == plain.count_walk(True).t_count
    assert mapped.mapping == mapping


def test_the_gate_and_the_verifier_follow_the_mapping():
    encoding = BlockEncoding(hubbard(1, 2), mapping="parity")
    select = encoding.select(controlled=True)
    circuit = QuantumCircuit(select.num_qubits)
    circuit.append(SelectGate(encoding).control(), circuit.qubits)
    np.testing.assert_allclose(unitary(circuit), unitary(select), atol=1e-12)
    assert verify_select(encoding, select)
    assert not verify_select(encoding, BlockEncoding(hubbard(1, 2)).select())


def test_a_qubit_operator_is_not_mapped_again():
    with pytest.raises(ValueError, match="already on qubits"):
        BlockEncoding(SparsePauliOp("XZ"), "unary", mapping="parity")
