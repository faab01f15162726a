import json

import pytest
from qiskit import qpy

from qiskit_fermion_select import hubbard, trotter_circuit


def report(run_cli, *arguments):
    code, out, _ = run_cli("trotter", "--json", *arguments)
    assert code == 0
    return json.loads(out)


@pytest.mark.parametrize("extra", [(), ("--controls", 2, "--ancillas"), ("--connectivity", "line")])
def test_reported_error_falls_with_the_steps(run_cli, extra):
    coarse, fine = (
        report(run_cli, "--example", "h2", "--order", 2, "--steps", n, *extra)["error"]
        for n in (1, 2)
    )
    assert coarse / fine == pytest.approx(4, rel=0.05)


def test_written_circuit_is_the_library_s(run_cli, tmp_path):
    code, out, _ = run_cli("trotter", "--hubbard", "3x3", "--time", 0.2, "-o", tmp_path / "c.qpy")
    assert code == 0
    assert "too large to simulate" in out
    with (tmp_path / "c.qpy").open("rb") as file:
        assert qpy.load(file) == [trotter_circuit(hubbard(3, 3), 0.2)]


def test_count_only_agrees_with_the_circuit(run_cli):
    built = report(run_cli, "--example", "h4", "--no-verify")
    counted = report(run_cli, "--example", "h4", "--count-only")
    assert built["error"] is None
    for key in ("num_qubits", "rotation_count", "rotation_depth", "two_qubit_count"):
        assert built["cost"][key] == counted["cost"][key]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("--order", 3), "1, 2, 4"),
        (("--time", "nan"), "finite"),
        (("--connectivity", "line", "--controls", 1), "cannot be combined"),
        (("--steps", 10**9), "count_trotter"),
        (("--count-only",), "--output"),
    ],
)
def test_bad_input_writes_nothing(run_cli, tmp_path, arguments, message):
    code, _, err = run_cli("trotter", "--example", "h2", "-o", tmp_path / "c.qpy", *arguments)
    assert code != 0
    assert message in err
    assert not list(tmp_path.iterdir())
