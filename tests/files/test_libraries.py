"""What Qiskit, Cirq, pytket, PyZX and Braket write, against each library's own unitary."""

import json
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from qiskit import QuantumCircuit, qasm2, qasm3, transpile
from qiskit.circuit.random import random_circuit
from qiskit.quantum_info import Operator

from qiskit_fermion_select.files import read_circuit, write_circuit
from tests.reference.files import built, outcome, unitary

SAMPLES = Path(__file__).parent / "samples"
ACTIONS = json.loads((SAMPLES / "actions.json").read_text())


@pytest.mark.parametrize("name", ACTIONS)
def test_unitaries_of_braket_and_pytket(name):
    circuit = read_circuit(SAMPLES / f"{name}.qasm")
    matrix = unitary(circuit.assign_parameters([0.25] * circuit.num_parameters)).data
    image = matrix @ np.exp(1j * np.arange(len(matrix)) ** 2)
    expected = np.dot([1, 1j], ACTIONS[name])
    if name.startswith("pytket"):  # OpenQASM 2 has no global phase
        image *= expected[0] / image[0]
    np.testing.assert_allclose(image, expected, atol=1e-9)


def test_brakets_physical_qubits():
    with pytest.warns(UserWarning, match="line 3: the pragma 'braket verbatim' is left out"):
        circuit = read_circuit(SAMPLES / "braket_verbatim.qasm")
    assert circuit.layout is not None
    assert unitary(circuit) == Operator(built(5, [("rx", 0.1, 1), ("cz", 1, 4)]))


def test_pytkets_classical_logic(rewritten):
    circuit = read_circuit(SAMPLES / "pytket_conditions.qasm")
    assert outcome(circuit) == outcome(rewritten(circuit)) == {"0100 10101 101"}


@pytest.mark.parametrize("exporter", [qasm2, qasm3])
def test_qiskits_gates(read_text, exporter):
    circuit = random_circuit(4, 25, max_operands=4, seed=5)
    circuit.mcx([0, 1, 2], 3, ctrl_state=5)
    assert Operator(read_text(exporter.dumps(circuit))).equiv(circuit)


def test_qiskits_control_flow(read_text):
    circuit = QuantumCircuit(2, 2)
    circuit.x(0)
    circuit.delay(20, 0)
    circuit.measure([0, 1], [0, 1])
    with circuit.switch(circuit.cregs[0]) as case:
        with case(1), circuit.for_loop(range(3)) as index:
            circuit.rx(index * np.pi / 3, 1)
        with case(case.DEFAULT):
            circuit.x(0)
    circuit.measure([0, 1], [0, 1])
    again = read_text(qasm3.dumps(circuit))
    assert outcome(again) == {"11"}
    assert not again.num_vars


def test_qiskits_physical_qubits(read_text):
    circuit = built(2, [("h", 0), ("cx", 0, 1)])
    laid_out = transpile(circuit, coupling_map=[[0, 1], [1, 2], [2, 1]], initial_layout=[2, 1])
    assert read_text(qasm3.dumps(laid_out)) == laid_out


@pytest.mark.parametrize("version", ["2.0", "3.0"])
def test_cirq(read_text, version):
    cirq = pytest.importorskip("cirq")
    a, b, c = qubits = cirq.LineQubit.range(3)
    circuit = cirq.Circuit(
        [(gate**power)(a) for gate in (cirq.X, cirq.Y, cirq.Z, cirq.H) for power in (1, -0.5, 0.3)],
        [(gate**0.3)(b, a) for gate in (cirq.CX, cirq.CZ, cirq.SWAP, cirq.ISWAP, cirq.XX, cirq.ZZ)],
        [cirq.I(c), cirq.CCZ(a, b, c), cirq.CCX(c, a, b), cirq.CSWAP(b, c, a), cirq.SWAP(a, c)],
        cirq.PhasedXPowGate(phase_exponent=0.2, exponent=0.5)(c),
        cirq.FSimGate(0.2, 0.4)(c, b),
    )
    expected = Operator(circuit.unitary(qubits[::-1]))
    assert Operator(read_text(circuit.to_qasm(version=version))).equiv(expected, atol=1e-7)

    controls = ["m"] if version == "2.0" else ["m", "n"]
    circuit = cirq.Circuit(
        [cirq.X(a), cirq.X(b), cirq.measure(a, key="m"), cirq.measure(b, key="n")],
        [cirq.X(c).with_classical_controls(*controls), cirq.measure(c, key="o")],
    )
    assert outcome(read_text(circuit.to_qasm(version=version))) == {"1 1 1"}


@pytest.mark.parametrize("version", [2, 3])
def test_pyzx(read_text, version):
    pyzx = pytest.importorskip("pyzx")
    circuit, third = pyzx.Circuit(3), Fraction(1, 3)
    for name, *arguments in [
        *[("HAD", 0), ("SX", 1), ("T", 2), ("CSX", 0, 1), ("CHAD", 2, 0), ("CY", 1, 2)],
        *[("CCZ", 0, 1, 2), ("TOF", 2, 0, 1), ("CSWAP", 1, 2, 0), ("SWAP", 0, 2), ("XCX", 0, 1)],
        *[(name, 1, 0, third) for name in ("CRX", "CRY", "CRZ", "CPhase", "RXX", "RZZ")],
        *[("U2", 0, third, 1), ("U3", 1, third, 1, third), ("CU3", 0, 2, third, third, 1)],
    ]:
        circuit.add_gate(name, *arguments)
    expected = Operator(circuit.to_matrix()).reverse_qargs()
    assert Operator(read_text(circuit.to_qasm(version))).equiv(expected)


def test_pyzx_reads_what_is_written(tmp_path):
    pyzx = pytest.importorskip("pyzx")
    circuit = built(3, [("sx", 0), ("ccz", 0, 1, 2), ("swap", 0, 1), ("p", 3 * np.pi / 4, 1)])
    write_circuit(circuit, tmp_path / "out.qasm2")
    matrix = pyzx.Circuit.from_qasm_file(str(tmp_path / "out.qasm2")).to_matrix()
    assert Operator(matrix).reverse_qargs().equiv(circuit)
