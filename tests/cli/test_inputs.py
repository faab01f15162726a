import json

import pytest

from qiskit_fermion_select import hubbard
from qiskit_fermion_select.cli.inputs import Source
from qiskit_fermion_select.hamiltonians import example_molecule

SPIN_ORBITALS = "&FCI NORB=4 /\n1 1 1 1 1\n1 2 2 1 1\n1 2 2 2 2\n0.2 3 1 3 1\n0.0 0 0 0 0\n"
EXCHANGE = "&FCI NORB=2 /\n0.6 1 1 1 1\n0.6 2 2 2 2\n0.5 1 1 2 2\n0.04 1 2 2 1\n0.0 0 0 0 0\n"


@pytest.fixture
def loaded(run_cli, monkeypatch):
    """The Hamiltonian that a command gets from these arguments, and what is printed as warnings."""
    seen, load = [], Source.load
    monkeypatch.setattr(Source, "load", lambda source: seen.append(load(source)) or seen[-1])

    def run(*arguments):
        code, out, err = run_cli("select", *arguments, "--samples", 0, "--json")
        assert code == 0 and json.loads(out), err
        return seen[-1][1], err

    return run


def test_hubbard_options(loaded):
    h, _ = loaded("--hubbard", "1x3", "--interaction", -2, "--tunneling", 0.5, "--open")
    assert h == hubbard(1, 3, 0.5, -2.0, periodic=False)
    h, _ = loaded("--hubbard", "1x3", "--interaction", 0, "--particles", 2, 1)
    assert h == hubbard(1, 3, interaction=0.0, num_particles=(2, 1))


def test_an_active_space(loaded):
    h, _ = loaded("--example", "lih", "--active", 2, 1, "--particles", 2, 1)
    assert h == example_molecule("lih").with_particles((2, 1)).active_space(2, 1)


def test_a_geometry(loaded, tmp_path):
    pytest.importorskip("pyscf")
    (path := tmp_path / "H2.XYZ").write_text("2\n\nH 0 0 0\nH 0 0 0.7\n")
    h, _ = loaded(path, "--basis", "6-31g", "--charge", -1, "--spin", 3, "--active", 3, 3)
    assert (h.num_modes, h.num_particles) == (6, (3, 0))


def test_the_advice_of_warnings_can_be_followed(loaded, tmp_path):
    (path := tmp_path / "FCIDUMP").write_text(SPIN_ORBITALS)
    assert "--spinors" in loaded(path)[1]
    for flag, modes in [("--spinors", 4), ("--no-spinors", 8)]:
        h, err = loaded(path, flag)
        assert h.num_modes == modes and "warning" not in err
    path.write_text(EXCHANGE)
    assert "--symmetry" in loaded(path)[1]
    for symmetry in (4, 8):
        h, err = loaded(path, "--symmetry", symmetry)
        assert h.has_real_integrals == (symmetry == 8) and "warning" not in err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--example h2 --basis cc-pvdz", "--basis goes with an .xyz file"),
        ("--example h2 --charge 0", "--charge goes with"),
        ("--example h2 --open", "--open goes with --hubbard"),
        ("--hubbard 2x2 --spinors", "--spinors goes with an FCIDUMP"),
        ("--hubbard 2x2 --active 2 2", "--active goes with"),
        ("--example h2 --active 2 1", "1 of the 2 electrons"),
    ],
)
def test_an_option_is_never_ignored(run_cli, arguments, message):
    code, _, err = run_cli("cost", *arguments.split())
    assert code == 1 and message in " ".join(err.split())
