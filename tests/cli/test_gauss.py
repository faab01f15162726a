import json

import pytest
from qiskit import qpy

from qiskit_fermion_select import gauss_oracle


def test_cost_table_and_circuit(run_cli, tmp_path):
    path = tmp_path / "oracle.qpy"
    code, out, _ = run_cli(
        "gauss", "--dimension", 2, "--link-bits", 3, "--matter", "1,-1", "-o", path
    )
    assert code == 0
    assert "low_t, measured" in out
    with path.open("rb") as file:
        assert qpy.load(file) == [gauss_oracle(2, 3, charges=(1, -1))]


def test_lattice_as_json_and_qasm(run_cli, tmp_path):
    path = tmp_path / "check.qasm"
    options = ("--lattice", "2x2", "--matter", "dirac", "--measured", "--json", "-o", path)
    _, out, _ = run_cli("gauss", *options)
    assert json.loads(out)["costs"]["low_t, measured"]["t_count"] == 4 * 24
    assert "qubit[4] syndrome;" in path.read_text()


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (("--matter", "1,x"), "charges like"),
        (("--open",), "need --lattice"),
        (("--lattice", "4", "--dimension", "2"), "for one site"),
        (("--modulus", "9"), "link_bits of at least 4"),
        (("--method", "ripple", "--measured"), "low_t"),
    ],
)
def test_errors_write_nothing(run_cli, tmp_path, options, words):
    code, out, error = run_cli("gauss", *options, "-o", tmp_path / "oracle.qpy")
    assert (code, out, list(tmp_path.iterdir())) == (1, "", [])
    assert words in error
