import gzip
from importlib import import_module

import pytest

from qiskit_fermion_select import FermionHamiltonian, TooLargeError
from tests.hamiltonians.test_molecules import energy

pyscf = pytest.importorskip("pyscf")
pytestmark = pytest.mark.filterwarnings("error::UserWarning")
H2 = "2\nhydrogen\nH 0 0 0\nH 0 0 0.735\n"


@pytest.fixture
def read(tmp_path):
    def read(data, *arguments, **options):
        (tmp_path / "m.xyz").write_bytes(data if isinstance(data, bytes) else data.encode())
        return FermionHamiltonian.from_xyz(tmp_path / "m.xyz", *arguments, **options)

    return read


@pytest.mark.parametrize(
    "data",
    [
        H2.replace("hydrogen", "").replace("\n", "\r\n").encode("utf-16"),
        gzip.compress(f"\n{H2}\n\n".encode()),
        "2\n0 1\nh1\t0 0 0 0.3\n1 0.0 0 7.35D-1",
    ],
    ids=["windows", "gzip", "labels"],
)
def test_spellings(read, data):
    assert energy(read(data)) == -1.137306035753


def test_an_active_space_of_an_ion(read):
    h = read("2\n\nLi 0 0 0\nH 0 0 1.6\n", "6-31g", charge=-1, active=(3, 3))
    field = pyscf.M(atom="Li 0 0 0; H 0 0 1.6", basis="6-31g", charge=-1, spin=1, verbose=0).RHF()
    assert import_module("pyscf.mcscf").CASCI(field.run(), 3, 3).kernel()[0] == energy(h)
    assert h.num_particles == (2, 1) and read(H2, spin=2).num_particles == (2, 0)


@pytest.mark.parametrize("spin", [None, 0])
def test_a_closed_shell_ion_of_a_radical(read, spin):
    h = read("1\n\nH 0 0 0\n", "6-31g", charge=-1, spin=spin)
    field = pyscf.M(atom="H 0 0 0", basis="6-31g", charge=-1, verbose=0).RHF().run()
    assert import_module("pyscf.fci").FCI(field).kernel()[0] == energy(h)
    assert h.num_particles == (1, 1)


def test_a_basis_brings_its_core_potential(read):
    assert read("1\n\nRb 0 0 0\n", "lanl2dz").num_particles == (5, 4)


def test_a_comment_that_disagrees_is_not_passed_over(read):
    with pytest.warns(UserWarning, match="charge=1"):
        read(H2.replace("hydrogen", "Charge = +1"))
    with pytest.warns(UserWarning, match="spin=2"):
        read(H2.replace("hydrogen", "0 3"))
    assert read(H2.replace("hydrogen", "1 2"), charge=1).num_particles == (1, 0)


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        ("", {}, "line 1: .*number of atoms"),
        ("H 0 0 0\n", {}, "line 1: .*number of atoms"),
        (H2.replace("hydrogen\n", ""), {}, "lacks its comment"),
        (H2 + H2, {}, "line 5: .*one geometry"),
        (H2.replace("0.735", "0,735"), {}, "line 4: .*decimal points"),
        (H2.replace("0.735", "nan"), {}, "line 4: .*finite"),
        (H2.replace(" 0.735", ""), {}, "line 4: .*three"),
        (H2.replace("0.735", "0"), {}, "lines 3 and 4 .*same place"),
        (H2.replace("H 0 0 0\n", "Xx 0 0 0\n"), {}, "line 3: 'Xx' is not an element"),
        (H2.replace("hydrogen", 'Lattice="3 0 0 0 3 0 0 0 3"'), {}, "periodic"),
        (H2.replace("hydrogen", "in Bohr"), {}, "angstrom"),
        (H2, {"basis": "nonsense"}, "no basis 'nonsense' for H"),
        (H2, {"basis": ""}, "no basis '' for H"),
        (H2, {"basis": "gth-szv"}, "pseudopotential"),
        (H2, {"spin": 1}, "multiplicity less 1"),
        (H2, {"charge": 2}, "0 electrons"),
        (H2, {"charge": -3}, "do not fit"),
        (H2, {"active": (3, 2)}, "do not fit"),
    ],
)
def test_bad_input(read, data, options, message):
    with pytest.raises(ValueError, match=message):
        read(data, **options)


def test_a_large_basis_needs_an_active_space(read):
    with pytest.raises(TooLargeError, match="active space"):
        read(H2, "cc-pv5z")
