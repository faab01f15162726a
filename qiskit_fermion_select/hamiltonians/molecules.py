"""Molecular Hamiltonians from PySCF."""

from typing import Any

import numpy as np

from .._checks import import_extra
from .integrals import check_integral_count, sum_dense, sum_unrestricted
from .majorana import MajoranaSum


def sum_molecule(source: Any) -> tuple[MajoranaSum, tuple[int, int]]:
    """The terms and the (up, down) electron numbers of a molecule, mean field or active space."""
    gto, scf, mcscf, ao2mo = (
        import_extra(f"pyscf.{name}", "pyscf") for name in ("gto", "scf", "mcscf", "ao2mo")
    )
    if isinstance(source, gto.Mole):
        if not source.nbas:
            raise ValueError("the molecule has no basis functions: call its build() first")
        check_integral_count(int(source.nao) ** 4)
        source = scf.RHF(source).run(verbose=0)
        if not source.converged:
            raise ValueError("Hartree-Fock did not converge: run it yourself and pass the result")
    active = isinstance(source, mcscf.casci.CASBase)
    if (
        not (active or isinstance(source, scf.hf.RHF | scf.uhf.UHF))
        or isinstance(source, mcscf.ucasci.UCASBase)
        or not isinstance(source.mol, gto.Mole)
    ):
        raise TypeError(
            "from_pyscf takes a Mole, such as pyscf.M(atom=..., basis=...), or an RHF, ROHF, UHF, "
            f"CASCI or CASSCF object of a molecule, got {type(source).__name__}"
        )
    if source.mo_coeff is None:
        raise ValueError("the calculation has no orbitals yet: call run() on the mean field first")
    if np.iscomplexobj(source.mo_coeff):
        raise ValueError("the orbitals are complex: transform the integrals and use from_integrals")
    n = int(source.ncas if active else np.shape(source.mo_coeff)[-1])
    check_integral_count(n**4)
    if active:
        one_body, constant = source.get_h1eff()
        two_body = ao2mo.restore(1, source.get_h2eff(), n)
        return sum_dense(_symmetric(one_body), two_body, constant), source.nelecas

    def one(c: np.ndarray) -> np.ndarray:
        return _symmetric(c.T @ source.get_hcore() @ c)

    def two(left: np.ndarray, right: np.ndarray) -> np.ndarray:
        atomic = source.mol if source._eri is None else source._eri
        return ao2mo.restore(1, ao2mo.general(atomic, (left, left, right, right)), n)

    particles = getattr(source, "nelec", source.mol.nelec)
    if isinstance(source, scf.uhf.UHF):
        up, down = source.mo_coeff
        blocks = [two(up, up), two(up, down), two(down, down)]
        return sum_unrestricted([one(up), one(down)], blocks, source.energy_nuc()), particles
    c = source.mo_coeff
    return sum_dense(one(c), two(c, c), source.energy_nuc(), check_order=False), particles


def _symmetric(matrix: np.ndarray) -> np.ndarray:
    return (matrix + matrix.conj().T) / 2
