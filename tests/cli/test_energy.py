import json

import pytest


def test_energy(run_cli):
    data = json.loads(run_cli("energy", "--example", "h2", "--json")[1])
    assert data["format"] == 1 and data["energy"] == pytest.approx(-1.137306, abs=1e-3)
    assert sum(share for _, share in data["distribution"]) == pytest.approx(1)


def test_a_model_needs_its_particles(run_cli):
    code, _, err = run_cli("energy", "--hubbard", "1x1")
    assert code == 1 and "--particles" in err
    code, out, _ = run_cli("energy", "--hubbard", "1x1", "--particles", 1, 1)
    assert code == 0 and float(out.split()[2]) == pytest.approx(4, abs=1e-3)


def test_too_large(run_cli):
    code, out, err = run_cli("energy", "--example", "lih")
    assert (code, out) == (1, "") and "T gates" in err


def test_cost(run_cli):
    data = json.loads(run_cli("cost", "--hubbard", "4x4", "--precision", 0.01, "--json")[1])
    assert data["format"] == 1 and 0 < data["walk"]["t_count"] < data["trotter"]["t_count"]
    assert "logical qubits" in run_cli("cost", "--example", "h2")[1]
