"""Fermionic Hamiltonians: from files, integrals, other libraries and models."""

from .hamiltonian import FermionHamiltonian
from .majorana import MajoranaTerms
from .models import example_molecule, hubbard, kitaev_chain, syk

__all__ = [
    "FermionHamiltonian",
    "MajoranaTerms",
    "example_molecule",
    "hubbard",
    "kitaev_chain",
    "syk",
]
