"""The state that phase estimation starts from."""

from itertools import combinations, product
from math import comb

import numpy as np
from qiskit import QuantumCircuit

from .._checks import check_int, check_type
from ..hamiltonians import FermionHamiltonian

_MOST_TRIED = 20_000


def hartree_fock_state(
    h: FermionHamiltonian, *, num_particles: tuple[int, int] | None = None
) -> QuantumCircuit:
    """X gates that make the determinant of least energy with these (up, down) electrons.

    The default is ``h.num_particles``. The spin-up modes come first, with their orbitals in any
    order. Up to 20,000 determinants are all tried. Past that, electrons
    are added greedily and then moved one at a time while the energy falls.
    """
    check_type("h", h, FermionHamiltonian)
    given = h.num_particles if num_particles is None else num_particles
    if given is None:
        raise ValueError(
            "the Hamiltonian's num_particles is unknown: give it to the constructor, "
            "or pass a circuit as initial_state"
        )
    half, counts = h.num_modes // 2, [check_int("num_particles", count, 0) for count in given]
    if h.num_modes % 2 or len(counts) != 2 or max(counts) > half:
        raise ValueError(f"num_particles {given} does not fit two spins on {h.num_modes} modes")
    spins = (range(half), range(half, h.num_modes))
    diagonal = []  # products of i c_p d_p = 2 n_p - 1
    for degree, (indices, coefficients) in h.majorana_terms.items():
        if degree % 2 == 0:
            rows = (indices[:, ::2] >> 1 == indices[:, 1::2] >> 1).all(axis=1)
            diagonal.append((indices[rows, ::2] >> 1, coefficients[rows]))

    def energy(occupied: frozenset[int]) -> float:
        signs = -np.ones(h.num_modes)
        signs[list(occupied)] = 1
        return sum(float(signs[modes].prod(axis=1) @ weights) for modes, weights in diagonal)

    if comb(half, counts[0]) * comb(half, counts[1]) <= _MOST_TRIED:
        choices = product(*map(combinations, spins, counts))
        best = min((frozenset(up + down) for up, down in choices), key=energy)
    else:
        best = frozenset()
        for _, spin in sorted((k, s) for s in (0, 1) for k in range(counts[s])):
            best = min((best | {p} for p in spins[spin] if p not in best), key=energy)
        while True:
            moves = (
                best ^ {p, q} for s in spins for p in s if p in best for q in s if q not in best
            )
            moved = min(moves, key=energy)
            if energy(moved) >= energy(best):
                break
            best = moved
    circuit = QuantumCircuit(h.num_modes, name="hartree_fock")
    for mode in sorted(best):
        circuit.x(mode)
    return circuit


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
