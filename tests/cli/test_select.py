import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from qiskit import qasm3, qpy

from qiskit_fermion_select import BlockEncoding, hubbard
from tests.reference.aer import unitary

FCIDUMP = "&FCI NORB=1,NELEC=2,MS2=0\n&END\n0.5 1 1 1 1\n-1.0 1 1 0 0\n0.25 0 0 0 0\n"


def test_table(run_cli):
    code, out, err = run_cli("select", "--example", "h2")
    assert (code, err) == (0, "")
    assert "one-norm 1.894493149" in out and "verified on Aer: 8 terms" in out
    assert all(f"\n{method} " in out for method in ("majorana", "wan", "wan_exact", "unary"))


def test_json_of_a_file_with_an_awkward_name(run_cli, tmp_path):
    file = tmp_path / "[red]é\x1b[2J.fcidump"
    file.write_text(FCIDUMP)
    data = json.loads(run_cli("select", file, "--json", "--controlled")[1])
    assert (data["format"], data["verified"], data["hamiltonian"]) == (1, True, str(file))
    assert data["one_norm"] == pytest.approx(0.875)
    assert "[red]é\\x1b[2J" in run_cli("select", file)[1]


@pytest.mark.parametrize("suffix", ["qpy", "qasm"])
def test_output(run_cli, tmp_path, suffix):
    path = tmp_path / f"select.{suffix}"
    path.write_text("old")
    assert run_cli("select", "--hubbard", "1x2", "--method", "wan", "-o", path)[0] == 0
    with path.open("rb") as file:
        circuit = qpy.load(file)[0] if suffix == "qpy" else qasm3.loads(file.read().decode())
    expected = unitary(BlockEncoding(hubbard(1, 2), "wan").select())
    np.testing.assert_allclose(unitary(circuit), expected, atol=1e-10)
    assert list(tmp_path.iterdir()) == [path]


def test_a_failed_write_keeps_the_old_file(run_cli, tmp_path, monkeypatch):
    def full_disk(*_):
        raise OSError(28, "No space left on device")

    path = tmp_path / "select.qpy"
    path.write_text("old")
    monkeypatch.setattr(Path, "replace", full_disk)
    code, _, err = run_cli("select", "--hubbard", "1x1", "-o", path)
    assert (code, err) == (1, f"error: {path}: No space left on device\n")
    assert list(tmp_path.iterdir()) == [path] and path.read_text() == "old"


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ([], "exactly one of"),
        (["--example", "h2", "--hubbard", "2x2"], "exactly one of"),
        (["missing.fcidump"], "missing.fcidump"),
        (["--example", "water"], "'water'"),
        (["--hubbard", "8"], "ROWSxCOLS"),
        (["--hubbard", "0x3"], "at least 1"),
        (["--hubbard", "999999x999999"], "limit"),
        (["--example", "h2", "--method", "fast"], "'fast'"),
        (["--example", "h2", "-o", "select.txt"], "must end in"),
        (["--example", "h2", "-o", "nowhere/select.qpy"], "no such folder"),
    ],
)
def test_errors_are_one_line(run_cli, arguments, cause):
    code, out, err = run_cli("select", *arguments)
    assert (code, out, err.count("\n")) == (1, "", 1) and cause in err


def test_help_does_not_load_qiskit():
    command = [sys.executable, "-X", "importtime", "-m", "qiskit_fermion_select.cli", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    loaded = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert "select" in done.stdout and not loaded & {"qiskit", "numpy"}


def test_a_mapping_is_verified_and_keeps_the_t_counts(run_cli):
    plain, mapped = (
        json.loads(run_cli("select", "--example", "h2", "--json", *more)[1])
        for more in ((), ("--mapping", "bravyi_kitaev"))
    )
    assert mapped["verified"] and mapped["mapping"] == "bravyi_kitaev"
    assert mapped["costs"] != plain["costs"]
    for method, cost in plain["costs"].items():
        assert mapped["costs"][method]["t_count"] == cost["t_count"]
