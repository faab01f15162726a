import json

import numpy as np
import pytest
from qiskit import qasm3, qpy

from qiskit_fermion_select.qudit import QuditCircuit
from tests.reference import aer
from tests.reference import qudit as reference


def test_report(run_cli):
    code, out, err = run_cli("qudit", "--dimension", 5, "x0*x1*x2 + 2*x0^3", "--draw")
    assert (code, err) == (0, "")
    assert "M count 4, proven optimal" in out
    assert "x2: -" in out


def test_json(run_cli):
    options = ["--dimension", 7, "--json", "--method", "legacy", "--qudits", 4]
    code, out, _ = run_cli("qudit", *options, "--", "-x0*x1*x2 + x1")
    data = json.loads(out)
    assert (code, data["format"], data["num_qudits"], data["m_count"]) == (0, 1, 4, 7)
    assert (data["lower_bound"], data["proven_optimal"]) == (4, False)
    assert reference.multiplied_out(data["forms"], data["coefficients"], 7) == {(0, 1, 2): 6}
    assert {"name": "z", "qudits": [1], "value": 1} in data["gates"]


@pytest.mark.parametrize("name", ["phase.qpy", "phase.qasm"])
def test_written_circuit_is_the_phase(run_cli, tmp_path, name):
    path = tmp_path / name
    assert run_cli("qudit", "--dimension", 5, "(x0 + 2*x1)^3 + x0^2 + 3", "-o", path)[0] == 0
    with path.open("rb") as file:
        circuit = qpy.load(file)[0] if name.endswith("qpy") else qasm3.loads(file.read().decode())
    a, b = np.array(reference.basis_states(5, 2)).T
    np.testing.assert_allclose(
        aer.unitary(circuit)[a + 8 * b, a + 8 * b],
        np.exp(2j * np.pi * ((a + 2 * b) ** 3 + a * a + 3) / 5),
        atol=1e-8,
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((6, "x0^3"), "prime above 3"),
        ((3, "x0^3"), "prime above 3"),
        ((5, "x0^4"), "degree must be at most 3"),
        ((5, "x0^3", "--method", "best"), "method must be one of"),
        ((11, "x0*x1*x2 + x3^3", "--method", "exhaustive"), "limited to 400"),
        ((5, "open('made.txt', 'w')"), "cannot read the polynomial"),
        ((5, "x0^3", "-o", "phase.txt"), "--output"),
        ((131, "x0^3", "-o", "phase.qpy"), "at most 127"),
    ],
)
def test_errors_are_one_line_and_write_nothing(run_cli, tmp_path, monkeypatch, arguments, message):
    monkeypatch.chdir(tmp_path)
    code, out, err = run_cli("qudit", "--dimension", *arguments)
    assert (code, out, err.count("\n")) == (1, "", 1)
    assert message in err
    assert not list(tmp_path.iterdir())


def test_a_file_is_optimized_and_its_report_loads(run_cli, tmp_path):
    source, output, printed = (tmp_path / name for name in ("in", "out.json", "report.json"))
    circuit = QuditCircuit(5, 4, global_phase=2).ccz(0, 1, 2).ccz(0, 1, 3).h(3).m(3)
    circuit.save(source)
    code, out, err = run_cli("qudit", source, "-o", output, "--draw")
    assert (code, err) == (0, "")
    assert "9 -> 5" in " ".join(out.split())
    result = QuditCircuit.load(output)
    np.testing.assert_allclose(result.unitary(), circuit.unitary(), atol=1e-9)
    printed.write_text(run_cli("qudit", source, "--json")[1], "utf-16")  # as PowerShell redirects
    assert QuditCircuit.load(printed) == result


def test_a_file_and_a_polynomial_are_told_apart(run_cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert run_cli("qudit", "--dimension", 5, "x0^3", "-o", "a.json")[0] == 0
    (tmp_path / "x0").write_text("not a circuit")
    assert run_cli("qudit", "--dimension", 5, "x0")[0] == 0
    for arguments, expected, message in (
        (["x0^3"], 2, "needs --dimension"),
        (["b.json"], 1, "b.json: No such file"),
        (["a.json", "--dimension", 7], 1, "a.json has 5"),
    ):
        code, _, err = run_cli("qudit", *arguments)
        assert code == expected
        assert message in err
