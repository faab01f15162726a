"""Circuits from Cirq, MQT Qudits and files, against those libraries' own simulations."""

import json
from itertools import permutations
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from qiskit_fermion_select.qudit import QuditCircuit, optimize
from qiskit_fermion_select.qudit.circuits.gates import ARITIES

D = 5
W = np.exp(2j * np.pi / D)
LEVELS = np.arange(D)


@pytest.fixture(scope="module")
def cirq():
    return pytest.importorskip("cirq")


@pytest.fixture
def mqt_circuit():
    return pytest.importorskip("mqt.qudits.quantum_circuit").QuantumCircuit(3, [D] * 3, 0)


def random_circuit(d, seed):
    rng = np.random.default_rng(seed)
    circuit = QuditCircuit(d, 3, global_phase=int(rng.integers(d)))
    for name in rng.choice(list(ARITIES), 12):
        value = rng.choice([1, 3]) if name == "h" else rng.integers(1, d)
        qudits = range(3) if name == "ccz" else rng.permutation(3)[: ARITIES[name]]
        getattr(circuit, name)(*map(int, qudits), int(value))
    return circuit


def big_endian(circuit):
    """The unitary with qudit 0 as the most significant digit, as Cirq and MQT have it."""
    order = np.arange(D**circuit.num_qudits).reshape([D] * circuit.num_qudits).T.ravel()
    return circuit.unitary()[np.ix_(order, order)]


@settings(max_examples=10)
@given(st.sampled_from([5, 7]), st.integers(0, 10**6))
def test_round_trips(cirq, tmp_path_factory, d, seed):
    circuit, path = random_circuit(d, seed), tmp_path_factory.getbasetemp() / "qudits.json"
    circuit.save(path)
    assert QuditCircuit.load(path) == circuit
    again = QuditCircuit.from_cirq(circuit.to_cirq())
    assert sorted(again.gates) == sorted(circuit.gates)  # Cirq moves gates into earlier moments
    np.testing.assert_allclose(again.unitary(), circuit.unitary(), atol=1e-9)


def test_gates_as_a_user_of_cirq_writes_them(cirq, tmp_path):
    a, b, c = qudits = [cirq.NamedQid(name, D) for name in "abc"]
    shift, clock = cirq.XPowGate(dimension=D), cirq.ZPowGate(dimension=D)

    def gate(matrix):
        return cirq.MatrixGate(matrix, qid_shape=(D,) * round(np.log(len(matrix)) / np.log(D)))

    swap = np.eye(D * D).reshape([D] * 4).transpose(1, 0, 2, 3).reshape(D * D, -1)
    circuit = cirq.Circuit(
        [shift(a), (clock**2)(b).with_tags("tag"), cirq.IdentityGate(qid_shape=(D,))(c)],
        gate(1j * W ** -np.outer(LEVELS, LEVELS) / np.sqrt(D))(c),
        [(shift**k)(a).controlled_by(c, control_values=[k]) for k in range(1, D)],
        gate(np.diag(W ** np.outer(LEVELS**2, LEVELS + 1).ravel()))(b, a),
        cirq.CircuitOperation(cirq.FrozenCircuit(gate(swap)(a, c), shift(c)), repetitions=2),
        cirq.global_phase_operation(-1j * W),
    )
    ours = QuditCircuit.from_cirq(circuit)
    np.testing.assert_allclose(big_endian(optimize(ours)), circuit.unitary(qudits), atol=1e-9)
    turned = QuditCircuit.from_cirq(circuit, qudits=[c, a, b])
    np.testing.assert_allclose(big_endian(turned), circuit.unitary([c, a, b]), atol=1e-9)
    cirq.to_json(circuit, tmp_path / "cirq.json")
    assert QuditCircuit.load(tmp_path / "cirq.json") == ours


def test_other_operations_of_cirq_are_named(cirq):
    a, b = cirq.LineQid.range(2, dimension=D)
    shift = cirq.XPowGate(dimension=D)

    def named(matrix):
        return cirq.MatrixGate(matrix, name="Mine", qid_shape=(D,))(b)

    for operation, message in [
        (named(np.diag(W ** (LEVELS**4))), r"Mine on q\(1\).* in moment 1 is not one"),
        (named(np.eye(D)[[1, 0, 2, 3, 4]]), "Mine"),
        (named(np.diag(np.exp(1e-4j * LEVELS))), "Mine"),
        (named(1j * np.eye(D)), "global phase .* 1.5708, which begins with Mine"),
        ((shift**0.5)(b), r"0\.5.* is not one"),
        ([shift(b).controlled_by(a, control_values=[1]), shift(a)], "moment 1 is not one"),
        (cirq.measure(b), "Measurement.* has no unitary"),
        (cirq.X(cirq.LineQubit(7)), r"dimensions \[2, 5\]"),
    ]:
        with pytest.raises(ValueError, match=message):
            QuditCircuit.from_cirq(cirq.Circuit(shift(a), shift(b), operation))
    with pytest.raises(ValueError, match="each of the circuit's qudits"):
        QuditCircuit.from_cirq(cirq.Circuit(shift(a)), qudits=[b])
    with pytest.raises(TypeError, match=r"cirq\.Circuit"):
        QuditCircuit.from_cirq(QuditCircuit(D, 1))


def test_mqt_simulates_the_same_state_as_the_optimized_import(mqt_circuit):
    x, y = np.indices((D, D)).reshape(2, -1)
    for qudit in range(3):
        mqt_circuit.h(qudit)
    for first, second in permutations(range(3), 2):
        mqt_circuit.csum([first, second])
        mqt_circuit.cu_one(second, np.diag(W ** (LEVELS**3)))
        mqt_circuit.s(first)
        mqt_circuit.cu_two([first, second], np.diag(W ** (x * y * y)))
    mqt_circuit.z(0).dag()
    mqt_circuit.x(1)
    for level in range(1, D):
        mqt_circuit.cu_one(0, np.roll(np.eye(D), level, axis=0)).control([1], [level])
    mqt_circuit.h(2).dag()
    ours = QuditCircuit.from_mqt(mqt_circuit)
    better = optimize(ours)
    assert better.m_count <= 5 < ours.m_count
    np.testing.assert_allclose(big_endian(better)[:, 0], mqt_circuit.simulate()[0], atol=1e-9)


def test_other_gates_of_mqt_are_named(mqt_circuit):
    mqt_circuit.h(0)
    mqt_circuit.r(1, [0, 1, 0.3, 0.1])
    with pytest.raises(ValueError, match=r"gate 1, R on qudits \[1\], is not one"):
        QuditCircuit.from_mqt(mqt_circuit)
    with pytest.raises(TypeError, match="MQT"):
        QuditCircuit.from_mqt([])


def test_the_report_of_the_first_release_opens():
    circuit = QuditCircuit.load(Path(__file__).with_name("report_d131ebf.json"))
    x, y, z = np.indices((D, D, D)).reshape(3, -1)
    expected = np.diag(W ** (x * y * z + 2 * x * x + y + 3))
    np.testing.assert_allclose(big_endian(circuit), expected, atol=1e-9)


def stored(**changes):
    data = {"format": 1, "dimension": 5, "num_qudits": 2, "global_phase": 0, "gates": []}
    return json.dumps(data | changes)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "line 1: not JSON"),
        ("[]", "not a qudit circuit"),
        ('{"format": 1, "dimension": 5}', "lacks 'num_qudits'"),
        ('{"format": 2}', "format 2"),
        (stored().replace("{", '{"dimension": 7,'), "'dimension' is given twice"),
        (stored(dimension=6), "prime"),
        (stored(gates=[{"name": "m", "qudits": [0], "power": 2}]), r"gates\[0\].*'value'"),
        (stored(gates=[{"name": "save", "qudits": [0], "value": 1}]), "name must be one of"),
        (stored(gates=[{"name": "sum", "qudits": [0], "value": 1}]), "2 qudits"),
        (stored(gates=[{"name": "m", "qudits": [2], "value": 1}]), "from 0 to 1"),
        (stored(gates=[{"name": "m", "qudits": [0], "value": 1.5}]), "integer"),
        (stored(gates=[{"name": "p", "qudits": [0], "value": 5}]), "multiple of 5"),
    ],
)
def test_bad_files_are_refused(tmp_path, text, message):
    (tmp_path / "bad.json").write_text(text)
    with pytest.raises(ValueError, match=f"bad.json: .*{message}"):
        QuditCircuit.load(tmp_path / "bad.json")


def test_damaged_cirq_json_is_refused(tmp_path):
    pytest.importorskip("cirq")
    (tmp_path / "c.json").write_text('{"cirq_type": "REF", "key": 1}')
    with pytest.raises(ValueError, match="not JSON that this Cirq reads"):
        QuditCircuit.load(tmp_path / "c.json")
