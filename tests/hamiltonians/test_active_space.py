from importlib import import_module

import numpy as np
import pytest

from qiskit_fermion_select import FermionHamiltonian, hubbard
from qiskit_fermion_select.hamiltonians import example_molecule, syk
from tests.hamiltonians.test_integrals import KINDS, field, molecule
from tests.reference.integrals import assert_matrix, matrix_of, sector_energy


def energy(h):
    return pytest.approx(sector_energy(h.to_sparse_pauli_op(), *h.num_particles), abs=1e-9)


@pytest.mark.parametrize(("charge", "spin"), [(0, 0), (1, 1), (0, 2)])
def test_against_casci(charge, spin):
    pyscf, mcscf = pytest.importorskip("pyscf"), import_module("pyscf.mcscf")
    atoms = "O 0 0 0; H 0 0.7 0.6; H 0 -0.8 0.5"
    mol = pyscf.M(atom=atoms, basis="sto-3g", charge=charge, spin=spin, verbose=0)
    restricted, unrestricted, count = mol.RHF().run(), mol.UHF().run(), 4 - charge
    h = FermionHamiltonian.from_pyscf(restricted)
    assert mcscf.CASCI(restricted, 4, count).kernel()[0] == energy(h.active_space(4, count))
    pair = (3, count - 3)
    assert mcscf.CASCI(restricted, 4, pair).kernel()[0] == energy(h.active_space(4, pair))
    chosen = mcscf.CASCI(restricted, 4, count)
    exact = chosen.kernel(chosen.sort_mo([1, 4, 5, 6], base=0))[0]
    for options in ({"num_electrons": count}, {"frozen": [0, 2, 3]}, {}):
        assert exact == energy(h.active_space(orbitals=[5, 1, 4, 6], **options))
    exact = mcscf.UCASCI(unrestricted, 4, count).kernel()[0]
    assert exact == energy(FermionHamiltonian.from_pyscf(unrestricted).active_space(4, count))


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("extra", [0.0, field()], ids=["restricted", "unrestricted"])
def test_it_is_the_block_in_which_the_frozen_orbital_is_full(kind, extra):
    h = molecule(kind) + extra
    states = [state for state in range(64) if state & 0b100100 == 0b100100]
    small = h.active_space(frozen=[2])
    down_parity = np.diag([(-1) ** (state >> 2).bit_count() for state in range(16)])
    assert_matrix(small, down_parity @ matrix_of(h)[states][:, states] @ down_parity)
    assert small.num_particles == (1, 0)
    mixed = h.reorder([0, 3, 1, 4, 2, 5]).active_space(frozen=[2])
    assert mixed.spins == (0, 1, 0, 1)
    assert_matrix(mixed, matrix_of(small.reorder([0, 2, 1, 3])))


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        ((2,), {}, "needs num_electrons"),
        ((2, 3), {}, "3 of the 4 electrons"),
        ((2, 6), {}, "6 of the 4 electrons"),
        ((6, 2), {}, "1 are frozen, which leaves 5"),
        ((1, 4), {}, "do not fit 1 orbitals"),
        ((0, 2), {}, "at least 1"),
        (([1, 2], 2), {}, "orbitals="),
        ((2, 2.0), {}, "integer"),
        ((3,), {"orbitals": [1, 2]}, "lists 2"),
        ((), {"orbitals": [1, 1]}, "distinct"),
        ((), {"orbitals": [-1]}, "from 0 to 5"),
        ((), {"orbitals": []}, "no orbital"),
        ((), {"frozen": 1}, "list of orbitals"),
        ((), {"orbitals": [1], "frozen": [1]}, "in both"),
        ((2, 4), {"frozen": [0]}, "leave 2"),
        ((), {"frozen": [0, 1, 2]}, "more electrons"),
        ((None, 2), {"orbitals": range(6)}, "0 inactive"),
    ],
)
def test_bad_spaces(arguments, options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        example_molecule("lih").active_space(*arguments, **options)


def test_hamiltonians_that_lack_something():
    with pytest.raises(ValueError, match="with_particles"):
        hubbard(2, 2).active_space(2, 2)
    assert hubbard(2, 2).active_space(2, (1, 1), frozen=[0]).num_particles == (1, 1)
    with pytest.raises(ValueError, match="does not conserve"):
        syk(4, seed=0).active_space(1, 2)
