"""The state that an energy is estimated from."""

from contextlib import suppress

import numpy as np
from qiskit import QuantumCircuit
from qiskit.quantum_info import SparsePauliOp

from .._checks import TooLargeError
from .._progress import Progress, portion
from ..hamiltonians import FermionHamiltonian
from ..simulation.sector import Sector, SectorHamiltonian, particle_sector, sector_state
from .initial_state import starting_circuit
from .mean_field import MAX_MODES, Orbitals, determinant_state, mean_field_minima, mean_field_state
from .product_state import product_state
from .survey import check_emulable

_ENOUGH_WEIGHT = 0.15
_STRENGTHS = (1.0, 0.6, 0.3, 0.1)


def start_of(
    h: FermionHamiltonian | SparsePauliOp,
    initial_state: QuantumCircuit | None,
    progress: Progress | None = None,
) -> QuantumCircuit:
    """The user's circuit, checked, or else a mean-field state of ``h``."""
    if isinstance(h, SparsePauliOp):
        if initial_state is None:
            return product_state(h)
        h = FermionHamiltonian.from_sparse_pauli_op(h)
    if initial_state is not None or h.num_modes > MAX_MODES:
        return starting_circuit(h, initial_state)
    start = mean_field_state(h, progress=portion(progress, 0, 0.5))
    with suppress(TooLargeError):
        return _with_ground_weight(h, start, portion(progress, 0.5, 1))
    return start


def _with_ground_weight(
    h: FermionHamiltonian, start: QuantumCircuit, progress: Progress
) -> QuantumCircuit:
    """``start``, or if it has little weight in the ground state, a mean field that has more.

    The determinant of least energy can have the wrong spin or momentum, since the mean field
    overrates order. Other minima, and those of a weaker interaction, then do better.
    """
    sector = particle_sector(h)
    check_emulable(h, sector)
    if h.degree > 4 or [len(counts) for counts in sector.counts] != [1, 1] or not sector.groups[1]:
        return start
    ground = SectorHamiltonian(h, sector).ground_state()[1]
    weight = abs(np.vdot(ground, sector_state(h, start)[1])) ** 2
    for done, strength in enumerate(_STRENGTHS if weight < _ENOUGH_WEIGHT else ()):
        part = portion(progress, done / len(_STRENGTHS), (done + 1) / len(_STRENGTHS))
        for orbitals in mean_field_minima(h, strength, part):
            if (found := abs(np.vdot(ground, _vector(sector, orbitals))) ** 2) > weight:
                start, weight = determinant_state(h, orbitals), found
    return start


def _vector(sector: Sector, orbitals: Orbitals) -> np.ndarray:
    """A determinant's amplitude on a string is the minor of the filled rows of its orbitals."""
    minors = []
    for group, matrix in enumerate(orbitals):
        occupations = sector.occupations(group)
        filled = np.nonzero(occupations)[1].reshape(len(occupations), -1)
        minors.append(np.linalg.det(matrix[filled]))
    return np.outer(*minors).ravel()
