import json
import pickle
import shlex
import shutil

import pytest
from typer.main import get_command

import qiskit_fermion_select
from qiskit_fermion_select.cli import _application
from tests.released.promises import (
    RELEASES,
    broken_arguments,
    lost_from_report,
    lost_from_surface,
    recorded,
)

COMMANDS = [
    pytest.param(release, name, command, id=f"{release.name}-{name}")
    for release in RELEASES
    for name, command in recorded(release, "commands").items()
]


@pytest.mark.parametrize("release", RELEASES, ids=lambda release: release.name)
def test_names_arguments_and_defaults_stay(release):
    assert lost_from_surface(recorded(release, "surface")) == []


@pytest.mark.parametrize(("release", "name", "command"), COMMANDS)
def test_flags_and_report_keys_stay(release, name, command, run_cli, tmp_path, monkeypatch):
    options = get_command(_application()).commands[name].params
    flags = {"--help"} | {flag for o in options for flag in (*o.opts, *o.secondary_opts)}
    assert set(command["flags"]) <= flags
    monkeypatch.chdir(shutil.copytree(release, tmp_path / "release"))
    code, out, err = run_cli(*shlex.split(command["command"]))
    assert code == 0, err
    assert json.loads(out)["format"] == command["report"]["format"]
    assert lost_from_report(command["report"], json.loads(out)) == []


def test_a_lost_name_is_noticed(monkeypatch):
    monkeypatch.delattr(qiskit_fermion_select.BlockEncoding, "walk")
    lost = lost_from_surface(
        recorded(RELEASES[0], "surface") | {"entry point qiskit.synthesis no.such": None}
    )
    assert "qiskit_fermion_select.lcu.BlockEncoding.walk is gone" in lost
    assert "entry point qiskit.synthesis no.such is gone" in lost


@pytest.mark.parametrize(
    ("function", "faults"),
    [
        (lambda h, time=1, seed=0, *, more=None: 0, []),
        (lambda h, time=1: 0, ["seed is gone"]),
        (lambda h, *, time=1, seed=0: 0, ["time has moved"]),
        (lambda h, more=0, time=1, seed=0: 0, ["time has moved"]),
        (lambda h, time=2, seed=0: 0, ["the default of time is no longer 1"]),
        (lambda h, time=1, *, seed: 0, ["the default of seed is no longer 0"]),
        (lambda h, time=1, *, seed=0, more: 0, ["more is new and required"]),
    ],
)
def test_a_broken_argument_is_noticed(function, faults):
    old = [
        ["h", "POSITIONAL_OR_KEYWORD", None],
        ["time", "POSITIONAL_OR_KEYWORD", "1"],
        ["seed", "KEYWORD_ONLY", "0"],
    ]
    assert broken_arguments(old, function) == faults


def test_a_lost_key_is_noticed():
    old = {"cost": {"t": 1}, "gates": [{"name": "m"}], "error": 0.5}
    assert lost_from_report(old, old | {"added": 1}) == []
    assert sorted(lost_from_report(old, {"cost": {}, "gates": [{}], "error": "0.5"})) == [
        "report.cost.t is gone",
        "report.error is no longer a float",
        "report.gates[0].name is gone",
    ]


def test_a_moved_class_is_noticed(monkeypatch):
    monkeypatch.delattr("qiskit_fermion_select.hamiltonians.hamiltonian.FermionHamiltonian")
    with pytest.raises(AttributeError, match="FermionHamiltonian"):
        pickle.loads((RELEASES[0] / "h4.pickle").read_bytes())
