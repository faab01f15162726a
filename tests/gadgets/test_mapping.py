import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from qiskit.circuit.library import LinearFunction
from qiskit.quantum_info import PauliList, random_pauli_list

from qiskit_fermion_select._mappings import MAPPINGS, map_occupations, map_paulis
from qiskit_fermion_select.gadgets import mapping_circuit
from qiskit_fermion_select.gadgets.gate_list import lay_out
from qiskit_fermion_select.gadgets.mapping import mapping_network

NAMES = st.sampled_from(MAPPINGS)


def held_modes(mapping, qubit):
    size = {"jordan_wigner": 1, "parity": qubit + 1, "bravyi_kitaev": math.gcd(qubit + 1, 2**20)}
    return range(qubit + 1 - size[mapping], qubit + 1)


@given(NAMES, st.integers(1, 70))
def test_each_qubit_holds_the_parity_of_its_modes(mapping, n):
    expected = [[mode in held_modes(mapping, qubit) for mode in range(n)] for qubit in range(n)]
    circuit = mapping_circuit(n, mapping)
    assert LinearFunction(circuit).linear.tolist() == expected
    assert circuit.size() < 2 * n and circuit.depth() <= max(2 * math.log2(n) - 1, 0)
    assert map_occupations(np.eye(n), mapping).T.tolist() == expected
    line = mapping_network(mapping, range(n), line=True)
    assert all(target == control + 1 for _, (control, target), _ in line.ops)
    assert LinearFunction(line.to_circuit(lay_out(q=n)[0], "line")).linear.tolist() == expected


@given(NAMES, st.integers(1, 12))
def test_paulis_are_conjugated_by_the_network(mapping, n):
    paulis = random_pauli_list(n, 20, seed=n, phase=False)
    z, x, sign = map_paulis(paulis.z, paulis.x, mapping)
    expected = paulis.evolve(mapping_circuit(n, mapping), frame="s")
    assert PauliList.from_symplectic(z, x, 1 - sign) == expected


@pytest.mark.parametrize("n", [1, 3, 6, 8, 13])
@pytest.mark.parametrize("mapping", ["bravyi_kitaev", "parity"])
def test_the_network_agrees_with_qiskit_nature(mapping, n):
    mappers = pytest.importorskip("qiskit_nature.second_q.mappers")
    theirs = mappers.ParityMapper if mapping == "parity" else mappers.BravyiKitaevMapper
    for plain, mapped in zip(
        mappers.JordanWignerMapper().pauli_table(n), theirs().pauli_table(n), strict=True
    ):
        ours = PauliList(list(plain)).evolve(mapping_circuit(n, mapping), frame="s")
        assert ours == PauliList(list(mapped))


def test_an_unknown_mapping_is_refused():
    with pytest.raises(ValueError, match="'bravyi_kitaev', 'parity', got 'bk'"):
        mapping_circuit(4, "bk")
