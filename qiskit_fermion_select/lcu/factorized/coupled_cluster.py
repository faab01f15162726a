"""CCSD(T) energies from PySCF, for a Hamiltonian and then for others that are close to it."""

from typing import Any, NamedTuple

import numpy as np

from ..._checks import import_extra
from .determinant import Determinant, canonical_orbitals
from .integrals import Integrals
from .threads import one_thread


class Energies(NamedTuple):
    """The total energy without and with the perturbative triples."""

    doubles: float
    triples: float


class CoupledCluster:
    """Every run uses the first Hamiltonian's orbitals, and starts from its amplitudes."""

    def __init__(self, integrals: Integrals, determinant: Determinant, tolerance: float) -> None:
        self._determinant = determinant
        self._orbitals = [orbitals for _, orbitals in canonical_orbitals(integrals, determinant)]
        self._tolerance = max(tolerance, 1e-11)
        self._amplitudes: tuple[Any, Any] | None = None

    @one_thread("pyscf.cc")
    def energies(self, integrals: Integrals) -> Energies | None:
        """The energies, or ``None`` if the iteration does not converge."""
        solver = import_extra("pyscf.cc", "pyscf").CCSD(self._mean_field(integrals))
        solver.conv_tol = self._tolerance
        solver.conv_tol_normt = min(500 * self._tolerance, 2e-3)
        solver.max_cycle, solver.diis_space, solver.incore_complete = 150, 12, True
        transformed = solver.ao2mo()
        try:
            with np.errstate(all="ignore"):
                solver.kernel(*(self._amplitudes or (None, None)), eris=transformed)
        except (np.linalg.LinAlgError, ValueError):  # amplitudes that have run off to infinity
            return None
        if not solver.converged:
            return None
        self._amplitudes = self._amplitudes or (solver.t1, solver.t2)
        doubles = integrals.fock(self._determinant.densities)[0] + solver.e_corr
        found = Energies(float(doubles), float(doubles + solver.ccsd_t(eris=transformed)))
        return found if np.isfinite(found).all() else None

    def _mean_field(self, integrals: Integrals) -> Any:
        pyscf = import_extra("pyscf", "pyscf")
        size, (up, down) = integrals.size, integrals.particles
        molecule = pyscf.gto.M(verbose=0)
        molecule.nelectron, molecule.spin, molecule.nao = up + down, up - down, size
        molecule.incore_anyway = True
        occupied = np.array([np.arange(size) < count for count in (up, down)], float)
        if self._determinant.restricted:
            field = pyscf.scf.hf.RHF(molecule)
            field.mo_coeff, field.mo_occ = self._orbitals[0], occupied.sum(0)
        else:
            field = pyscf.scf.uhf.UHF(molecule)
            field.mo_coeff, field.mo_occ = np.array(self._orbitals), occupied
        field.get_hcore, field.get_ovlp = lambda *_: integrals.one_body, lambda *_: np.eye(size)
        field._eri = pyscf.ao2mo.restore(8, integrals.two_body(), size)  # PySCF's way to give them
        return field
