import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from qiskit_fermion_select import TooLargeError
from qiskit_fermion_select.qudit import CubicPhase, QuditCircuit, optimize, synthesize
from qiskit_fermion_select.qudit.algebra import cubes
from tests.reference import aer
from tests.reference import qudit as reference

SEEDS = st.integers(0, 2**32)
PRIMES = st.sampled_from([5, 7, 11, 1048573, 2**61 - 1])
WITHOUT_H = ("z", "s", "m", "m", "p", "x", "sum", "sum", "sum", "ccz")
ALL = (*WITHOUT_H, "h")


def random_circuit(d, n, size, seed, names=ALL):
    rng = np.random.default_rng(seed)
    circuit = QuditCircuit(d, n, global_phase=int(rng.integers(d)))
    for name in rng.choice(names, size):
        arity = {"sum": 2, "ccz": 3}.get(name, 1)
        if arity <= n:
            getattr(circuit, name)(*rng.choice(n, arity, replace=False), rng.integers(1, d))
    return circuit


def every_gate(d):
    circuit = QuditCircuit(d, 3, global_phase=2).h(0).z(1, 2).s(2, 3).m(0, 4).x(1, 3).p(2, 3)
    return circuit.sum(2, 0, 3).h(1, -1).sum(0, 1).ccz(2, 0, 1, 2).h(2, 2)


def assert_acts_as(circuit, terms, matrix, shift):
    d, rng = circuit.dimension, np.random.default_rng(0)
    for x in rng.integers(d, size=(30, circuit.num_qudits)).tolist():
        image = (np.array(matrix, object) @ np.array(x, object) + np.array(shift, object)) % d
        assert reference.follow(circuit, x) == (reference.value(terms, x, d), image.tolist())


def test_unitary_inverse_and_compose():
    circuit, other = every_gate(5), random_circuit(5, 3, 10, 0)
    matrix = reference.unitary(circuit)
    np.testing.assert_allclose(circuit.unitary(), matrix, atol=1e-10)
    np.testing.assert_allclose(reference.unitary(circuit.inverse()), matrix.conj().T, atol=1e-10)
    both = reference.unitary(circuit.compose(other))
    np.testing.assert_allclose(both, reference.unitary(other) @ matrix, atol=1e-10)
    assert circuit == every_gate(5) != other


def test_identities_are_left_out_and_powers_count_once():
    circuit = QuditCircuit(5, 3).m(0, 5).p(1, 6).h(2, 4).sum(0, 1, 0).m(0, -1).ccz(0, 1, 2)
    assert circuit.gates == (("m", (0,), 4), ("ccz", (0, 1, 2), 1))
    assert circuit.m_count == 5


@given(PRIMES, st.integers(1, 6), SEEDS)
def test_extraction(d, n, seed):
    circuit = random_circuit(d, n, 30, seed, WITHOUT_H)
    found = circuit.phase_polynomial()
    assert_acts_as(circuit, found.phase.terms, found.linear_map, found.shift)
    assert "ends as" in repr(found)


@given(PRIMES, st.integers(1, 6), SEEDS)
def test_synthesis_restores_lower_degrees_and_the_linear_map(d, n, seed):
    rng = np.random.default_rng(seed)
    terms = reference.random_terms(d, n, rng, range(4))
    found = synthesize(CubicPhase(d, n, terms), "substitution")
    assert_acts_as(found.to_circuit(), terms, np.eye(n, dtype=int), [0] * n)
    shift = rng.integers(d, size=n)
    for matrix in (
        reference.random_invertible(d, n, rng),
        np.eye(n, dtype=int)[rng.permutation(n)],
    ):
        circuit = found.to_circuit(linear_map=matrix, shift=shift)
        assert_acts_as(circuit, terms, matrix, shift)
        assert circuit.count_ops().get("m", 0) == circuit.m_count == found.m_count


def test_sum_gates_are_shared():
    assert synthesize(CubicPhase(5, 3, {(0, 1, 2): 1})).to_circuit().count_ops() == {
        "sum": 7,
        "m": 4,
    }
    terms = reference.random_terms(5, 9, np.random.default_rng(0))
    found = synthesize(CubicPhase(5, 9, terms), "substitution")
    circuit = found.to_circuit()
    assert_acts_as(circuit, terms, np.eye(9, dtype=int), [0] * 9)
    assert circuit.count_ops()["sum"] < 0.6 * 2 * (np.count_nonzero(found.forms) - found.m_count)


@given(st.sampled_from([(5, 1), (7, 2), (5, 3)]), st.sampled_from(["auto", "legacy"]), SEEDS)
def test_optimize_keeps_the_unitary(shape, method, seed):
    circuit = random_circuit(*shape, 40, seed)
    better = optimize(circuit, method)
    assert circuit == random_circuit(*shape, 40, seed)
    assert better.count_ops().get("m", 0) == better.m_count <= circuit.m_count
    np.testing.assert_allclose(reference.unitary(better), reference.unitary(circuit), atol=1e-9)


def test_optimize_reaches_the_optimum_without_h_gates():
    circuit = random_circuit(7, 3, 200, 0, WITHOUT_H)
    found, better = circuit.phase_polynomial(), optimize(circuit)
    assert better.m_count == reference.least_ternary_count(found.phase.terms, 7)
    assert_acts_as(better, found.phase.terms, found.linear_map, found.shift)


def test_optimize_merges_only_past_h_gates_on_other_qudits():
    assert optimize(QuditCircuit(5, 2).m(0).h(1).m(0, -1)).gates == (("h", (1,), 1),)
    assert optimize(QuditCircuit(5, 2).m(0).h(1).sum(0, 1).m(0, -1)).m_count == 0
    assert optimize(QuditCircuit(5, 2).m(0).h(0).m(0, -1)).m_count == 2
    assert optimize(QuditCircuit(5, 2)).gates == ()


def test_optimize_leaves_an_oversized_block_and_says_so(monkeypatch):
    monkeypatch.setattr(cubes, "MAX_TERMS", 5)
    circuit = QuditCircuit(5, 3).sum(0, 2).sum(1, 2).m(2).m(2)
    with pytest.warns(UserWarning, match="left as it is"):
        assert optimize(circuit) == circuit


def encoded(d, n):
    return [
        sum(v << i * d.bit_length() for i, v in enumerate(x)) for x in reference.basis_states(d, n)
    ]


@pytest.mark.parametrize("d", [5, 7, 11])
def test_qiskit_export_has_the_dense_unitary(d):
    circuit = QuditCircuit(d, 2, global_phase=1).h(0).z(1, 2).s(0, 3).m(1, 4).x(0, 3).p(1, 3)
    circuit.sum(1, 0, 3).h(1, -1).sum(0, 1)
    exported, rows = circuit.to_qiskit(), encoded(d, 2)
    assert [(r.name, r.size) for r in exported.qregs] == [
        (f"qudit{i}", d.bit_length()) for i in (0, 1)
    ]
    np.testing.assert_allclose(
        aer.unitary(exported)[np.ix_(rows, rows)], reference.unitary(circuit), atol=1e-8
    )


def test_compiled_and_plain_ccz_agree_on_aer():
    terms, rows = {(0, 1, 2): 2}, encoded(5, 3)
    phases = [reference.value(terms, x, 5) for x in reference.basis_states(5, 3)]
    state = np.zeros(512, complex)
    state[rows] = aer.random_state(7)[:125]
    state /= np.linalg.norm(state)
    expected = state.copy()
    expected[rows] *= np.exp(2j * np.pi * np.array(phases) / 5)
    for circuit in (
        synthesize(CubicPhase(5, 3, terms)).to_circuit(),
        QuditCircuit(5, 3).ccz(2, 0, 1, 2),
    ):
        np.testing.assert_allclose(aer.evolve(circuit.to_qiskit(), state), expected, atol=1e-8)


def test_cirq_simulates_the_optimised_circuit():
    cirq = pytest.importorskip("cirq")
    circuit = every_gate(5).compose(random_circuit(5, 3, 30, 1))
    expected, order = reference.unitary(circuit), cirq.LineQid.range(3, dimension=5)[::-1]
    for version in (circuit, optimize(circuit)):
        exported = version.to_cirq()
        np.testing.assert_allclose(exported.unitary(qubit_order=order), expected, atol=1e-9)
        result = cirq.Simulator(dtype=np.complex128, split_untangled_states=False).simulate(
            exported, qubit_order=order, initial_state=38
        )
        np.testing.assert_allclose(result.final_state_vector, expected[:, 38], atol=1e-9)
    assert cirq.qid_shape(QuditCircuit(7, 3).m(1).to_cirq()) == (7, 7, 7)


def test_drawing():
    circuit = QuditCircuit(5, 3, global_phase=2).h(0).p(2, 3).sum(2, 0, 2).ccz(0, 1, 2)
    assert str(circuit).splitlines() == [
        "global phase: w^2",
        "",
        "x0: ---H---+2---@--",
        "            |   |",
        "x1: --------|---@--",
        "            |   |",
        "x2: -P(3)---@--CCZ-",
    ]
    long = random_circuit(5, 3, 60, 0)
    folded = long.draw(width=40)
    assert max(map(len, folded.splitlines())) <= 40
    assert folded.count("x0:") > 1
    assert folded.count("+") == long.count_ops()["sum"]
    assert str(QuditCircuit(5, 1)) == "x0: ---"


CUBE = synthesize(CubicPhase(5, 2, {(0, 0, 0): 1}))


@pytest.mark.parametrize(
    ("action", "error", "message"),
    [
        (lambda: QuditCircuit(4, 1), ValueError, "prime"),
        (lambda: QuditCircuit(5, 2).m(2), ValueError, "from 0 to 1"),
        (lambda: QuditCircuit(5, 2).m(0, 0.5), TypeError, "power"),
        (lambda: QuditCircuit(5, 2).p(0, 10), ValueError, "multiple of 5"),
        (lambda: QuditCircuit(5, 2).sum(1, 1), ValueError, "differ"),
        (lambda: QuditCircuit(5, 2).compose(QuditCircuit(7, 2)), ValueError, "dimension 7"),
        (lambda: QuditCircuit(5, 2).h(0).phase_polynomial(), ValueError, "H gate"),
        (lambda: QuditCircuit(5, 20).unitary(), TooLargeError, "5\\^20"),
        (lambda: QuditCircuit(131, 1).to_qiskit(), TooLargeError, "127"),
        (lambda: QuditCircuit(101, 2).sum(0, 1).to_cirq(), TooLargeError, "Cirq"),
        (lambda: optimize(CUBE), TypeError, "QuditCircuit"),
        (lambda: optimize(QuditCircuit(5, 1), "best"), ValueError, "method"),
        (lambda: CUBE.to_circuit(linear_map=[[1, 2], [3, 1]]), ValueError, "invertible"),
        (lambda: CUBE.to_circuit(linear_map=[[1]]), ValueError, "2 by 2"),
        (lambda: CUBE.to_circuit(shift=[1]), ValueError, "2 entries"),
    ],
)
def test_bad_requests(action, error, message):
    with pytest.raises(error, match=message):
        action()
