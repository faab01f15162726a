import json

import pytest

from qiskit_fermion_select import FactorizedEncoding
from qiskit_fermion_select.hamiltonians import example_molecule


def test_energy(run_cli):
    data = json.loads(run_cli("energy", "--example", "h2", "--json")[1])
    assert data["format"] == 1 and data["energy"] == pytest.approx(-1.137306, abs=1e-3)
    assert data["lowest"] == data["levels"][0][0] and data["run"] == "emulated"
    assert data["exact"] == pytest.approx(-1.137306035753399)
    assert sum(share for _, share in data["distribution"]) == pytest.approx(1)


def test_a_model_needs_its_particles(run_cli):
    code, _, err = run_cli("energy", "--hubbard", "1x1")
    assert code == 1 and "--particles" in err
    code, out, _ = run_cli("energy", "--hubbard", "1x1", "--particles", 1, 1)
    assert code == 0 and float(out.split()[2]) == pytest.approx(4, abs=1e-3)


def test_the_lowest_level_leads_and_the_exact_energy_follows(run_cli):
    arguments = "--hubbard", "2x2", "--particles", 2, 2, "--precision", 0.01
    code, out, _ = run_cli("energy", *arguments)
    first, second, *_ = lines = out.splitlines()
    assert code == 0 and float(first.split()[2]) == pytest.approx(-2.1027, abs=0.01)
    assert second.startswith("exact ground energy: -2.102748") and max(map(len, lines)) <= 80


def test_too_large(run_cli):
    code, out, err = run_cli("energy", "--hubbard", "4x4", "--particles", 8, 8)
    assert (code, out) == (1, "") and "the cost command" in err


def test_cost(run_cli):
    data = json.loads(run_cli("cost", "--hubbard", "4x4", "--precision", 0.01, "--json")[1])
    assert data["format"] == 1 and data["factorized"] is None
    assert data["cheapest"] == min(("walk", "trotter"), key=lambda k: data[k]["toffoli_count"])


def test_cost_with_a_saved_fit(run_cli, tmp_path):
    FactorizedEncoding(example_molecule("h2"), method="double").save(fit := tmp_path / "h2.json")
    options = "--fit", fit, "--readout", "rms", "--measured"
    code, out, _ = run_cli("cost", "--example", "h2", *options)
    assert code == 0 and "Toffolis" in out and "(double)" in out
    assert max(map(len, out.splitlines())) <= 80
    assert "another Hamiltonian" in run_cli("cost", "--example", "h4", *options)[2]
