"""Phase estimation on Aer against full configuration interaction."""

import numpy as np

from qiskit_fermion_select import FermionHamiltonian, estimate_energy
from qiskit_fermion_select._table import Table
from qiskit_fermion_select.hamiltonians import example_molecule

from .measure import Part, timed

TITLE = "Phase estimation"


def _fci_energy(h: FermionHamiltonian) -> float:
    states = np.arange(2**h.num_modes)
    sector = np.bitwise_count(states) == sum(h.num_particles or ())
    return float(np.linalg.eigvalsh(h.to_sparse_pauli_op().to_matrix()[sector][:, sector])[0])


def run() -> list[Part]:
    """The section on phase estimation."""
    rows = []
    for name, method, precision in (
        ("h2", "trotter", 1e-3),
        ("h2", "walk", 0.05),
        ("h4", "trotter", 1e-3),
    ):
        h = example_molecule(name)
        found, seconds = timed(estimate_energy, h, method, precision, seed=0)
        errors = (f"{1e3 * abs(found.energy - _fci_energy(h)):.2f}", f"{1e3 * found.error:.2f}")
        rows.append((name, method, precision, f"{found.energy:.6f}", *errors, found.bits, seconds))
    columns = ("molecule", "route", "precision", "energy", "from FCI, mHa", "error bar, mHa")
    return [
        "`estimate_energy` from the Hartree-Fock determinant, with 1,000 shots and seed 0. The FCI "
        "energy is the least eigenvalue with the molecule's number of electrons.",
        Table((*columns, "bits", "seconds"), rows, "Energies in hartree"),
    ]
