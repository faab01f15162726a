import json
from pathlib import Path

import pytest
from qiskit import QuantumCircuit, qasm2, qasm3, qpy
from qiskit.quantum_info import Operator

from qiskit_fermion_select.files import write_circuit
from qiskit_fermion_select.files.reading import read_circuit, read_with_format
from tests.reference import circuits as ref
from tests.reference.files import QASM3, outcome, unitary

HEADER = 'OPENQASM 2.0;\ninclude "qelib1.inc";\nqreg q[2];\n'


@pytest.mark.parametrize("source", ["qasm2", "qasm3", "qpy"])
@pytest.mark.parametrize("suffix", [".qasm", ".qasm2", ".qasm3", ".qpy"])
def test_every_format_in_and_out(run_cli, tmp_path, source, suffix):
    circuit, path, output = ref.plain_inject("z", 3), tmp_path / "in", tmp_path / f"out{suffix}"
    circuit.crx(0.3, 0, 1)
    if source == "qpy":
        with path.open("wb") as file:
            qpy.dump(circuit, file)
    else:
        path.write_text({"qasm2": qasm2, "qasm3": qasm3}[source].dumps(circuit))
    code, out, _ = run_cli("optimize", path, "-o", output, "--json")
    report = json.loads(out)
    assert (code, report["before"]["t_count"], report["after"]["t_count"]) == (0, 28, 8)
    result, kind = read_with_format(output)
    assert (kind == "OpenQASM 2") == (suffix == ".qasm2" or (suffix, source) == (".qasm", "qasm2"))
    if kind == "OpenQASM 2":
        assert Operator(result).equiv(circuit)
    else:
        ref.assert_same_action(circuit, result)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_encodings_and_the_table(run_cli, tmp_path, encoding):
    path = tmp_path / "in.qasm"
    path.write_text(f"// café\n{HEADER}t q[0]; t q[0];", encoding, newline="\r\n")
    code, out, _ = run_cli("optimize", path)
    rows = {row[0]: row[2] for row in map(str.split, out.splitlines()) if len(row) > 2}
    assert (code, rows["before"], rows["after"]) == (0, "2", "0")


def test_a_files_own_gate_wins_over_qiskits(run_cli, tmp_path):
    path, output = tmp_path / "in.qasm", tmp_path / "out.qpy"
    path.write_text(f"{HEADER}gate swap a,b {{ cz a,b; }} swap q[0],q[1]; sx q[0];")
    expected = QuantumCircuit(2)
    expected.cz(0, 1)
    expected.sx(0)
    assert run_cli("optimize", path, "-o", output)[0] == 0
    ref.assert_same_action(expected, read_circuit(output))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "no circuit"),
        (f"{HEADER}foo q[0];", "'foo'"),
        (f"{HEADER}opaque foo a;\nfoo q[0];", "line 5: 'foo' is an opaque"),
        (f"{HEADER}opaque foo a; gate g a {{ foo a; }}\ng q[0];", "line 5: 'foo' is an opaque"),
        (f"{QASM3}qubit q;\nwhile (true) t q;", "line 4: a 'while' loop whose test is always"),
        (f"{QASM3}qubit q; bit c;\nwhile (!c) c = measure q;", "line 4: a 'while' loop"),
        ("OPENQASM 3; qubit q; h", "not OpenQASM 3"),
        ("QISKIT\x0d\x02", "not QPY"),
    ],
)
def test_bad_files_leave_the_output_alone(run_cli, tmp_path, content, cause):
    path, output = tmp_path / "in.qasm", tmp_path / "out.qasm"
    path.write_text(content)
    output.write_text("old")
    code, _, err = run_cli("optimize", path, "-o", output)
    assert (code, output.read_text()) == (1, "old")
    assert cause in err


@pytest.fixture
def optimized(run_cli, tmp_path):
    """Optimizes a program; gives the T count, the circuit that is written, and the warnings."""

    def run(text, *options):
        path, output = tmp_path / "in.qasm", tmp_path / "out.qasm"
        path.write_text(text)
        code, out, err = run_cli("optimize", path, "-o", output, "--json", *options)
        assert code == 0, err
        return json.loads(out)["after"]["t_count"], read_circuit(output), err

    return run


def test_effort_searches_and_the_seed_fixes_the_result(optimized, tmp_path):
    program = f"{HEADER}qreg r[3]; ccz q[0],q[1],r[0]; ccz q[0],r[1],r[2]; cx r[0],r[1];"
    program += "ccz q[1],r[1],r[2]; ccz r[0],r[1],r[2];"
    plain, first, second = (
        optimized(program, *options) for options in ([], *[["--effort", 1, "--seed", 3]] * 2)
    )
    assert first[0] < plain[0]
    assert first[1] == second[1]
    assert Operator(first[1]) == Operator(read_circuit(tmp_path / "in.qasm"))


def test_measured_uncomputation(optimized):
    pair = "ccx q[0],q[1],a[0]; cx a[0],a[1]; ccx q[0],q[1],a[0];"
    program = f"{HEADER}qreg a[2]; creg c[2]; reset a[0]; h q; {pair} h q[0]; {pair}"
    t_count, circuit, _ = optimized(f"{program} measure a -> c;", "--measured")
    assert (t_count, circuit.cregs[-1].name) == (8, "uncompute")
    assert {result[-2:] for result in outcome(circuit)} == {"00", "10"}


def test_physical_qubits_are_kept(optimized):
    _, circuit, err = optimized(f"{QASM3}t $3; cx $3, $5; t $3;", "--max-ancillas", 2)
    assert (circuit.layout is not None, circuit.num_qubits) == (True, 6)
    assert err == "warning: no qubits are added to a circuit on physical qubits\n"


def test_loops_and_inputs_keep_their_phases(optimized, tmp_path):
    body = "p(0.3) q; t q; p(a) q; t q; rx(0.1 * i) q;"
    _, after, _ = optimized(f"{QASM3}input float a; qubit q; for int i in [0:2] {{ {body} }}")
    before = read_circuit(tmp_path / "in.qasm")
    assert unitary(after.assign_parameters([0.7])) == unitary(before.assign_parameters([0.7]))


def test_classical_logic_keeps_its_order_and_needs_qasm3(optimized):
    program = (Path(__file__).parents[1] / "files/samples/pytket_conditions.qasm").read_text()
    _, circuit, err = optimized(f"{program}t q[0]; t q[0];")
    assert outcome(circuit) == {"0100 10101 101"}
    assert "out.qasm is OpenQASM 3" in err


def test_an_opaque_gate_that_is_never_reached_does_no_harm(optimized):
    assert optimized(f"{HEADER}opaque foo a; gate g a {{ foo a; }} t q[0];")[0] == 1


def test_a_huge_loop_is_never_unrolled(optimized, tmp_path):
    t_count, circuit, _ = optimized(
        f"{QASM3}for int i in [1:100000] for int j in [1:100000] {{ t $0; cx $0, $2; t $0; t $2; }}"
    )
    assert t_count == 10**10
    assert qasm3.load(tmp_path / "out.qasm").count_ops()["for_loop"] == 1
    with pytest.raises(ValueError, match="a loop that unrolls to over"):
        write_circuit(circuit, tmp_path / "out.qasm2")
