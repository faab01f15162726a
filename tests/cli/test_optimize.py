import json

import pytest
from qiskit import QuantumCircuit, qasm2, qasm3, qpy
from qiskit.quantum_info import Operator

from qiskit_fermion_select.files.reading import read_circuit, read_with_format
from tests.reference import circuits as ref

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
        (f"{HEADER}opaque foo a; foo q[0];", "opaque"),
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
