"""Exact exponentials on a sector. Each changes a stack of matrices of its shape, in place."""

from typing import Protocol

import numpy as np

from ...gadgets.givens import Givens, rotation_network
from .basis import Actions, Sector, signs
from .operator import diagonal_of


class Propagator(Protocol):
    """The exponential of one part of a Hamiltonian."""

    def apply(self, states: np.ndarray, time: float) -> None:
        """Evolve a contiguous, complex stack of states for this time."""


class DiagonalPropagator:
    """``exp(-i E time)`` for an array E of the determinants' energies."""

    def __init__(self, energies: np.ndarray) -> None:
        self._energies = energies

    def apply(self, states: np.ndarray, time: float) -> None:
        """Evolve the states for this time."""
        states *= np.exp(-1j * time * self._energies)


class FlipPropagator:
    """``exp(-i B time)`` for a sum B of terms that all flip the same modes.

    B joins each determinant to one other, so this is a 2 x 2 rotation of every such pair. Strings
    that give all terms the same signs form a class, and the angles are found once for each pair of
    classes.
    """

    def __init__(self, sector: Sector, terms: Actions) -> None:
        places, self._classes, term_signs, directions = [], [], [], []
        masks = zip(sector.split(terms.flips), sector.split(terms.reads), strict=True)
        for group, (flips, reads) in enumerate(masks):
            sources, targets = sector.moves(group, flips[0])
            if flips[0]:  # in this order, reversing the strings exchanges the partners
                lower = sources < targets
                sources = np.r_[sources[lower], targets[lower][::-1]]
            strings = sector.strings[group][sources]
            differing = np.bitwise_or.reduce(reads ^ reads[0])
            keys = 2 * (strings & differing) + (np.bitwise_count(strings & reads[0]) & 1)
            _, examples, classes = np.unique(keys, return_index=True, return_inverse=True)
            places.append(sources)
            self._classes.append(classes)
            term_signs.append(signs(strings[examples, None] & reads))
            directions.append(slice(None, None, -1 if flips[0] else 1))
        # The element into a determinant is the conjugate of the element out of it.
        elements = ((term_signs[0] * terms.values) @ term_signs[1].T).conj()
        self._sizes = abs(elements)
        self._phases = -1j * np.exp(1j * np.angle(elements))
        self._rows, self._columns = places[0][:, None] * sector.shape[1], places[1]
        self._partners = (..., *directions)

    def apply(self, states: np.ndarray, time: float) -> None:
        """Evolve the states for this time."""
        rows, columns = self._classes
        angles = time * self._sizes
        staying = np.cos(angles).take(columns, 1).take(rows, 0)
        arriving = (np.sin(angles) * self._phases).take(columns, 1).take(rows, 0)
        flat, places = states.reshape(len(states), -1), self._rows + self._columns
        moved = flat.take(places, 1)
        moved = staying * moved + arriving * moved[self._partners]
        if len(flat) == 1:  # indexing one axis is twice as fast
            flat[0][places] = moved[0]
        else:
            flat[:, places] = moved


def propagator(sector: Sector, terms: Actions) -> Propagator:
    """The exponential of terms that all flip the same modes, or none."""
    if terms.flips[0]:
        return FlipPropagator(sector, terms)
    return DiagonalPropagator(diagonal_of(sector, terms))


def string_rotation(sector: Sector, group: int, orbitals: np.ndarray) -> np.ndarray:
    """The matrix, on a group's strings, of the change of its modes by a real orthogonal matrix."""
    occupations = sector.occupations(group)
    matrix = np.eye(len(occupations))
    hops = []
    for mode in range(len(orbitals) - 1):
        sources, targets = sector.moves(group, 3 << mode)
        upwards = occupations[sources, mode] > occupations[sources, mode + 1]
        hops.append((sources[upwards], targets[upwards]))
    for step in rotation_network(orbitals):
        cos, sin = np.cos(step.angle), np.sin(step.angle)
        if isinstance(step, Givens):
            low, high = (matrix[places] for places in hops[step.mode])
            matrix[hops[step.mode][0]] = cos * low - sin * high
            matrix[hops[step.mode][1]] = sin * low + cos * high
        else:  # the phases of a real matrix are signs
            matrix[occupations[:, step.mode] == 1] *= cos
    return matrix


class RotatedPropagator:
    """``exp(-i E time)`` for energies E of the determinants of other orbitals.

    Args:
        sector: one whose groups are the two spins.
        orbitals: a real orthogonal matrix, with one orbital of both spins in each column.
        energies: an array of the sector's shape.
    """

    def __init__(self, sector: Sector, orbitals: np.ndarray, energies: np.ndarray) -> None:
        self._diagonal = DiagonalPropagator(energies)
        self._rotations = []
        if not np.array_equal(orbitals, np.eye(len(orbitals))):
            rows = string_rotation(sector, 0, orbitals)
            same = sector.counts[0] == sector.counts[1]
            self._rotations = [rows, rows if same else string_rotation(sector, 1, orbitals)]

    def apply(self, states: np.ndarray, time: float) -> None:
        """Evolve the states for this time."""
        _rotate(states, [matrix.T for matrix in self._rotations])
        self._diagonal.apply(states, time)
        _rotate(states, self._rotations)


def _rotate(states: np.ndarray, matrices: list[np.ndarray]) -> None:
    """Multiply the rows and then the columns by real matrices, if there are any."""
    result = states
    for matrix in matrices:
        result = (matrix @ np.ascontiguousarray(result).view(float)).view(complex).swapaxes(1, 2)
    states[...] = result
