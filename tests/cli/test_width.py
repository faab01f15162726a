import shlex

import pytest
from typer.main import get_command

from qiskit_fermion_select.cli import _application

COMMANDS = [
    "select --example h4 --controlled",
    "trotter --example h2 --steps 4 --order 2 --controls 1 --ancillas",
    "trotter --hubbard 1x3 --time 1 --error 1e-2 --state neel",
    "energy --example h2",
    "cost --example h2 --readout rms --measured",
    "walk --example h2 --method double --measured",
    "gauss --dimension 2 --link-bits 2",
    "qudit x0*x1*x2+x3^3 --dimension 5",
    "--help",
    *(f"{name} --help" for name in get_command(_application()).commands),
]


@pytest.mark.parametrize("command", COMMANDS)
def test_output_fits_80_columns(command, run_cli, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    code, out, err = run_cli(*shlex.split(command))
    assert code == 0, err
    assert [line for line in (out + err).splitlines() if len(line) > 80] == []
