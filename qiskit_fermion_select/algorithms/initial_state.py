"""The state that phase estimation starts from."""

from collections.abc import Callable, Sequence
from itertools import combinations, product
from math import comb, prod

import numpy as np
from qiskit import QuantumCircuit

from .._checks import check_type
from .._mappings import JORDAN_WIGNER, check_mapping
from ..hamiltonians import FermionHamiltonian
from ..hamiltonians.spins import spin_modes
from .states import occupation_state

_MOST_TRIED = 20_000

_Determinant = frozenset[int]
"""The filled modes."""


def hartree_fock_state(
    h: FermionHamiltonian,
    *,
    num_particles: tuple[int, int] | None = None,
    mapping: str = JORDAN_WIGNER,
) -> QuantumCircuit:
    """X gates that fill the modes which give the least energy.

    In a molecule's Hartree-Fock orbitals, in any order, that is the Hartree-Fock state, unless
    a determinant with more unpaired electrons lies lower, as in C2 or at a stretched bond. Up to
    20,000 determinants are all tried. Past that, electrons are added greedily and then moved one
    at a time while the energy falls.

    Args:
        h: The Hamiltonian, whose ``spins`` say which modes the electrons of each spin may fill.
        num_particles: The electrons (up, down); by default ``h.num_particles``.
        mapping: ``"jordan_wigner"``, ``"bravyi_kitaev"`` or ``"parity"``.
    """
    check_type("h", h, FermionHamiltonian)
    check_mapping(mapping)
    counts = (h if num_particles is None else h.with_particles(num_particles)).num_particles
    if counts is None:
        raise ValueError(
            "the Hamiltonian's num_particles is unknown: use h.with_particles((up, down)), "
            "or pass a circuit as initial_state"
        )
    modes, energy = spin_modes(h), energy_function(h)
    if prod(map(comb, map(len, modes), counts)) <= _MOST_TRIED:
        choices = product(*map(combinations, modes, counts))
        best = min((frozenset(up + down) for up, down in choices), key=energy)
    else:
        best = _search(modes, counts, energy)
    circuit = occupation_state([mode in best for mode in range(h.num_modes)], mapping=mapping)
    circuit.name = "hartree_fock"
    return circuit


def energy_function(h: FermionHamiltonian) -> Callable[[_Determinant], float]:
    """A determinant's energy less the constant, from the products of ``i c_p d_p = 2 n_p - 1``."""
    diagonal = []
    for degree, (indices, coefficients) in h.majorana_terms.items():
        if degree % 2 == 0:
            rows = (indices[:, ::2] >> 1 == indices[:, 1::2] >> 1).all(axis=1)
            diagonal.append((indices[rows, ::2] >> 1, coefficients[rows]))

    def energy(filled: _Determinant) -> float:
        signs = -np.ones(h.num_modes)
        signs[list(filled)] = 1
        return sum(float(signs[modes].prod(axis=1) @ weights) for modes, weights in diagonal)

    return energy


def _search(
    modes: Sequence[Sequence[int]], counts: Sequence[int], energy: Callable[[_Determinant], float]
) -> _Determinant:
    """A determinant that no move of one electron improves."""
    best: _Determinant = frozenset()
    for _, spin in sorted((k, s) for s in (0, 1) for k in range(counts[s])):
        best = min((best | {p} for p in modes[spin] if p not in best), key=energy)
    while True:
        moves = (best ^ {p, q} for s in modes for p in s if p in best for q in s if q not in best)
        moved = min(moves, key=energy)
        if energy(moved) >= energy(best):
            return best
        best = moved


def starting_circuit(h: FermionHamiltonian, initial_state: QuantumCircuit | None) -> QuantumCircuit:
    """The user's circuit, checked, or else the Hartree-Fock determinant."""
    if initial_state is None:
        return hartree_fock_state(h)
    check_type("initial_state", initial_state, QuantumCircuit)
    if initial_state.num_qubits != h.num_modes:
        raise ValueError(
            f"initial_state must have {h.num_modes} qubits, got {initial_state.num_qubits}"
        )
    if initial_state.num_clbits or initial_state.num_parameters:
        raise ValueError("initial_state must have no classical bit and no free parameter")
    return initial_state
