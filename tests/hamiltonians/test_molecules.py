from importlib import import_module

import numpy as np
import pytest

from qiskit_fermion_select import FermionHamiltonian, TooLargeError
from qiskit_fermion_select.hamiltonians import example_molecule
from tests.reference.integrals import sector_energy

pyscf = pytest.importorskip("pyscf")
fci, mcscf, scf, fcidump = (
    import_module(f"pyscf.{name}") for name in ("fci", "mcscf", "scf", "tools.fcidump")
)


def energy(h):
    return pytest.approx(sector_energy(h.to_sparse_pauli_op(), *h.num_particles), abs=1e-8)


@pytest.mark.parametrize("charge", [0, 1])
def test_every_mean_field_gives_the_exact_energy(charge, tmp_path):
    atoms = "H 0 0 0; H 0 0 0.9; H 0 0.3 1.9; H 0.2 0 2.9"
    mol = pyscf.M(atom=atoms, basis="sto-3g", charge=charge, spin=charge, verbose=0)
    restricted = scf.RHF(mol).run()
    exact = fci.FCI(restricted).kernel()[0]
    for source in (mol, restricted, scf.UHF(mol).run()):
        h = FermionHamiltonian.from_pyscf(source)
        assert h.num_particles == (2, 2 - charge)
        assert exact == energy(h)
    fcidump.from_scf(restricted, str(tmp_path / "FCIDUMP"))
    assert exact == energy(FermionHamiltonian.from_fcidump(tmp_path / "FCIDUMP"))


def test_active_space():
    mol = pyscf.M(atom="Li 0 0 0; H 0 0 1.6", basis="sto-3g", verbose=0)
    space = mcscf.CASCI(scf.RHF(mol).run(), 3, 2)
    h = FermionHamiltonian.from_pyscf(space)
    assert (h.num_modes, h.num_particles) == (6, (1, 1))
    assert space.kernel()[0] == energy(h)


def test_bad_input():
    mol = pyscf.M(atom="H 0 0 0; H 0 0 0.7", verbose=0)
    for source in ("H 0 0 0", scf.GHF(mol), mcscf.UCASCI(scf.UHF(mol), 2, 2)):
        with pytest.raises(TypeError, match="takes a Mole"):
            FermionHamiltonian.from_pyscf(source)
    with pytest.raises(ValueError, match="no orbitals"):
        FermionHamiltonian.from_pyscf(scf.RHF(mol))
    with pytest.raises(TooLargeError):
        FermionHamiltonian.from_pyscf(pyscf.M(atom="N 0 0 0; N 0 0 1.1", basis="cc-pv5z"))


def test_a_core_hamiltonian_for_each_spin():
    mol = pyscf.M(atom="H 0 0 0; H 0 0 0.9", spin=2, verbose=0)
    field = scf.UHF(mol)
    core, overlap = field.get_hcore(), field.get_ovlp()
    field.get_hcore = lambda *_: np.array([core + 0.01 * overlap, core - 0.01 * overlap])
    h = FermionHamiltonian.from_pyscf(field.run())
    assert scf.UHF(mol).run().e_tot + 0.02 == energy(h)
    assert scf.UHF(mol).run().e_tot - 0.02 == energy(h.with_particles((0, 2)))


def test_a_periodic_cell_is_named():
    cells, fields = import_module("pyscf.pbc.gto"), import_module("pyscf.pbc.scf")
    cell = cells.M(atom="H 0 0 0; H 0 0 0.8", a=3 * np.eye(3), mesh=[9] * 3, verbose=0)
    for source in (cell, fields.RHF(cell), fields.KUHF(cell)):
        with pytest.raises(TypeError, match="periodic cell"):
            FermionHamiltonian.from_pyscf(source)


@pytest.mark.parametrize(
    ("name", "particles", "orbitals", "hartree_fock"),
    [("n2_dz", 5, 26, -108.95408660586625), ("h2o_dz", 5, 24, -76.0267607337689)],
)
def test_the_larger_examples(name, particles, orbitals, hartree_fock):
    h = example_molecule(name)
    assert (h.num_modes, h.num_particles) == (2 * orbitals, (particles, particles))
    assert hartree_fock == energy(h.active_space(1, 2))
