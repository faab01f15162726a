import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from qiskit import QuantumCircuit
from qiskit.circuit.library import CCXGate, CCZGate, RCCXGate

from qiskit_fermion_select import count_resources
from qiskit_fermion_select.gadgets.gate_list import GateList, lay_out
from qiskit_fermion_select.gadgets.lookup import emit_lookup, lookup_toffolis, lookup_work
from qiskit_fermion_select.gadgets.reflection import emit_reflection
from qiskit_fermion_select.gadgets.toffoli import (
    emit_and,
    emit_ccz,
    emit_products,
    emit_relative_toffoli,
    emit_unand,
)
from qiskit_fermion_select.gadgets.uniform import emit_uniform, uniform_work
from tests.reference.aer import evolve, random_state, unitary


def built(width, emit, *arguments, **options):
    gates = GateList()
    emit(gates, *arguments, **options)
    return gates.to_circuit(lay_out(q=width)[0], "test")


@pytest.mark.parametrize(
    ("emit", "gate", "inputs", "t_count", "t_depth"),
    [
        (emit_ccz, CCZGate(), 8, 7, 3),
        (emit_relative_toffoli, RCCXGate(), 8, 4, 4),
        (emit_and, CCXGate(), 4, 4, 2),
    ],
)
def test_toffolis(emit, gate, inputs, t_count, t_depth):
    circuit = built(3, emit, 0, 1, 2)
    expected = gate.to_matrix()[:, :inputs]
    np.testing.assert_allclose(unitary(circuit)[:, :inputs], expected, atol=1e-12)
    cost = count_resources(circuit)
    assert (cost.t_count, cost.t_depth) == (t_count, t_depth)


def test_products_are_relative_toffolis_that_share_t_gates():
    pairs, expected = [(0, 1), (2, 3), (3, 0)], QuantumCircuit(5)
    for pair in pairs:
        expected.rccx(*pair, 4)
    circuit = built(5, emit_products, pairs, 4)
    np.testing.assert_allclose(unitary(circuit), unitary(expected), atol=1e-12)
    assert count_resources(circuit).t_count == 8


@pytest.mark.parametrize("seed", range(6))
def test_measured_uncomputation_keeps_phases(seed):
    a = random_state(2)
    circuit = built(3, emit_unand, 0, 1, 2, measured=True)
    found = evolve(circuit, [*a[:3], 0, 0, 0, 0, a[3]], seed)
    np.testing.assert_allclose(found, [*a, 0, 0, 0, 0], atol=1e-12)
    assert count_resources(circuit).t_count == 0


@given(st.lists(st.integers(0, 7), min_size=1, max_size=40))
def test_lookup(table):
    bits = (len(table) - 1).bit_length()
    _, (index, output, work) = lay_out(index=bits, output=3, work=lookup_work(len(table)))
    circuit = built(work.stop, emit_lookup, table, index, output, work)
    assert count_resources(circuit).t_count == 4 * lookup_toffolis(len(table))
    start = np.zeros(2**work.stop)
    start[: len(table)] = len(table) ** -0.5
    found = (abs(evolve(circuit, start).reshape(-1, 8, 2**bits)) ** 2).sum(axis=0)
    np.testing.assert_allclose(found[table, range(len(table))], 1 / len(table), atol=1e-12)


@pytest.mark.parametrize("count", [*range(1, 19), 44, 63, 65])
def test_uniform(count):
    _, (qubits, work) = lay_out(q=(count - 1).bit_length(), work=uniform_work(count))
    circuit = built(max(work.stop, 1), emit_uniform, count, qubits, work)
    np.testing.assert_allclose(evolve(circuit, 0)[:count], count**-0.5, atol=1e-12)
    cost = count_resources(circuit)
    assert (cost.t_count, cost.rotation_count) == (16 * len(work), 2 * bool(work))


@pytest.mark.parametrize("size", range(1, 8))
@pytest.mark.parametrize("controls", [0, 1])
@pytest.mark.parametrize(("clean", "dirty"), [(0, 1), (0, 2), (1, 1), (5, 0)])
def test_reflection(size, controls, clean, dirty):
    _, (c, q, d, w) = lay_out(c=controls, q=size, d=dirty, w=clean)
    start = np.pad(random_state(d.stop), (0, 2**w.stop - 2**d.stop))
    expected = start.reshape(-1, 2**size, 2**controls).copy()
    expected[:, 1:, -1] *= -1
    found = evolve(built(w.stop, emit_reflection, q, c, w, d), start)
    np.testing.assert_allclose(found, expected.ravel(), atol=1e-10)
