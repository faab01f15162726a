import io

import numpy as np
import pytest
from qiskit import QuantumCircuit, qpy
from qiskit.circuit import Parameter
from qiskit.circuit.library import CXGate, HGate, RZGate, TGate, XGate, ZGate
from qiskit.quantum_info import Operator

from qiskit_fermion_select import count_resources
from qiskit_fermion_select.gadgets import (
    SwapUpGate,
    fan_out,
    inject,
    inject_select,
    ladder,
    swap_up,
)
from tests.reference.aer import evolve, random_state, unitary


def log2(n):
    return (n - 1).bit_length()


def on_qubit(matrix, qubit, n):
    return np.kron(np.kron(np.eye(2 ** (n - 1 - qubit)), matrix), np.eye(2**qubit))


def plain_swap_up(n):
    circuit = QuantumCircuit(log2(n) + n)
    for j in range(log2(n)):
        for i in range(0, n - 2**j, 2 ** (j + 1)):
            circuit.cswap(j, log2(n) + i, log2(n) + i + 2**j)
    return circuit


@pytest.mark.parametrize("m", [1, 2, 7, 8, 10, 13])
def test_fan_out(m):
    plain = QuantumCircuit(m + 1)
    plain.cx(0, range(1, m + 1))
    state = random_state(m + 1)
    np.testing.assert_allclose(evolve(fan_out(m), state), evolve(plain, state), atol=1e-12)


@pytest.mark.parametrize("n", range(1, 13))
def test_ladder(n):
    plain = QuantumCircuit(n)
    for i in reversed(range(n - 1)):
        plain.cx(i + 1, i)
    state = random_state(n)
    np.testing.assert_allclose(evolve(ladder(n), state), evolve(plain, state), atol=1e-12)


@pytest.mark.parametrize("n", [2, 9, 100, 1024])
def test_costs(n):
    assert fan_out(n).size() <= 2 * n - 1 and fan_out(n).depth() <= 2 * log2(n) + 1
    assert ladder(n).size() < 2 * n and ladder(n).depth() < 2 * log2(n)
    exact, cheap = count_resources(swap_up(n)), count_resources(swap_up(n, exact=False))
    assert 6 * (n - 1) < exact.t_count <= 6 * (n - 1) + log2(n)
    assert exact.t_depth <= 3 * log2(n)
    assert (cheap.t_count, cheap.t_depth) == (4 * (n - 1), 2 * log2(n))
    assert count_resources(inject(ZGate(), n)).t_count == 8 * (n - 1)
    assert count_resources(inject_select(n)).t_count == 16 * (n - 1)


@pytest.mark.parametrize("n", range(1, 7))
def test_swap_up(n):
    expected = Operator(plain_swap_up(n)).data
    np.testing.assert_allclose(unitary(swap_up(n)), expected, atol=1e-12)
    np.testing.assert_allclose(abs(unitary(swap_up(n, exact=False))), abs(expected), atol=1e-12)


@pytest.mark.parametrize("n", [1, 3, 4, 5])
@pytest.mark.parametrize("gate", [ZGate(), TGate(), XGate(), HGate()], ids=lambda gate: gate.name)
def test_inject(n, gate):
    matrix, values = unitary(inject(gate, n)), 2 ** log2(n)
    for p in range(n):
        expected = on_qubit(gate.to_matrix(), p, n)
        np.testing.assert_allclose(matrix[p::values, p::values], expected, atol=1e-12)


def test_inject_takes_parameters_and_refuses_wider_gates():
    circuit = inject(RZGate(Parameter("a")), 3)
    assert count_resources(circuit).t_count == 16
    expected = unitary(inject(RZGate(0.3), 3))
    np.testing.assert_allclose(unitary(circuit.assign_parameters([0.3])), expected, atol=1e-12)
    with pytest.raises(ValueError, match="one qubit"):
        inject(CXGate(), 3)
    with pytest.raises(ValueError, match="at least 1, got 0"):
        swap_up(0)


@pytest.mark.parametrize("n", [1, 3, 5])
@pytest.mark.parametrize("exact", [False, True])
def test_inject_select(n, exact):
    matrix, values = unitary(inject_select(n, exact=exact)), 2 ** (log2(n) + 1)
    for p in range(n):
        for is_y, pauli in enumerate([[[0, 1], [1, 0]], [[0, -1j], [1j, 0]]]):
            word = p + is_y * values // 2
            block = matrix[word::values, word::values]
            np.testing.assert_allclose(block, on_qubit(np.array(pauli), p, n), atol=1e-12)


@pytest.mark.parametrize("exact", [False, True])
@pytest.mark.parametrize(("controls", "state"), [(0, None), (1, None), (1, 0), (2, "10")])
@pytest.mark.parametrize("ancillas", [0, 1, 2, 7])
def test_swap_up_gate_under_control_and_with_ancillas(exact, controls, state, ancillas):
    gate = SwapUpGate(6, exact=exact).control(controls, ctrl_state=state).inverse()
    circuit = gate.synthesize(ancillas)
    assert circuit.num_qubits <= gate.num_qubits + ancillas
    start = random_state(gate.num_qubits).reshape(-1, 2**controls)
    expected, on = start.copy(), {None: -1, 0: 0, "10": 2}[state]
    expected[:, on] = unitary(swap_up(6, exact=exact)).conj().T @ start[:, on]
    padding = (0, 2**circuit.num_qubits - start.size)
    found = evolve(circuit, np.pad(start.ravel(), padding))
    np.testing.assert_allclose(found, np.pad(expected.ravel(), padding), atol=1e-10)


def test_ancillas_make_swap_up_cheaper():
    gate = SwapUpGate(256)
    alone, helped = (count_resources(gate.synthesize(count)) for count in (0, 1000))
    assert helped.t_count == alone.t_count and helped.depth < 0.6 * alone.depth
    assert count_resources(gate.control().synthesize(8)).rotation_count == 0


def test_gate_survives_qpy_and_refuses_bad_states():
    circuit, file = QuantumCircuit(6), io.BytesIO()
    circuit.append(SwapUpGate(3, exact=False), range(5))
    circuit.append(SwapUpGate(3).control(ctrl_state=0), range(6))
    qpy.dump(circuit, file)
    file.seek(0)
    np.testing.assert_allclose(unitary(qpy.load(file)[0]), unitary(circuit), atol=1e-12)
    for state in (2, "11", "x"):
        with pytest.raises(ValueError, match="ctrl_state must fit 1"):
            SwapUpGate(3).control(ctrl_state=state)
