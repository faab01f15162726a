"""The spectrum that a state sees, from an operator's action alone.

Applying the operator m times spans a *Krylov space*. The operator's eigenvalues within that space
are its *nodes*, and with their weights they have the first 2m moments of the state's true spectrum.
A node is *resolved* once it is an eigenvalue to within a tolerance. Any other node stands for the
several eigenvalues between its neighbours. See Golub and Meurant, "Matrices, Moments and Quadrature
with Applications", Princeton University Press, 2010.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import scipy

from .._progress import Progress

Action = Callable[[np.ndarray], np.ndarray]
MAX_AMPLITUDES = 100_000_000
"""The most amplitudes that a Krylov space holds: 1.6 GB."""
_MAX_NODES = 600
_EXHAUSTED = 1e-11


class Goal(NamedTuple):
    """When a Krylov space is large enough.

    The lowest node that weighs ``least_weight`` and the heaviest node must be resolved to
    ``tolerance``. For the other nodes of that weight it grows to ``effort`` nodes at most.
    """

    tolerance: float
    least_weight: float
    effort: int


class Spectrum(NamedTuple):
    """Nodes in ascending order. ``spans[k]`` is the interval over which node k's weight lies."""

    energies: np.ndarray
    weights: np.ndarray
    resolved: np.ndarray
    spans: np.ndarray
    basis: np.ndarray
    coordinates: np.ndarray

    def vectors(self, nodes: np.ndarray) -> np.ndarray:
        """The states of these nodes, as rows."""
        return self.coordinates[:, nodes].T @ self.basis

    def leading(self, least_weight: float) -> np.ndarray:
        """The nodes of at least this weight: the lowest, and then the others by falling weight."""
        heavy = np.flatnonzero(self.weights >= min(least_weight, self.weights.max()))
        return np.r_[heavy[0], heavy[1:][np.argsort(-self.weights[heavy[1:]])]]

    def essential(self, least_weight: float) -> np.ndarray:
        """The lowest node of at least this weight, and the heaviest node."""
        return np.unique([self.leading(least_weight)[0], self.weights.argmax()])

    def support(self, tail: float) -> tuple[float, float]:
        """Two energies with at most ``tail`` of the weight beyond each.

        By the Chebyshev-Markov-Stieltjes inequalities, the true weight beyond a node is at most
        that of the nodes from it outwards.
        """
        first = int(np.argmax(np.cumsum(self.weights) > tail))
        last = len(self.weights) - 1 - int(np.argmax(np.cumsum(self.weights[::-1]) > tail))
        edges = np.r_[self.spans[0, 0], self.energies, self.spans[-1, 1]]
        return float(edges[first + self.resolved[first]]), float(
            edges[last + 2 - self.resolved[last]]
        )

    def draw(self, shots: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        """Energies that ``shots`` measurements find, and how many find each.

        The shots of a node that is not resolved are spread evenly over its span.
        """
        counts = rng.multinomial(shots, self.weights / self.weights.sum())
        pieces = np.where(self.resolved, 1, np.clip(counts, 1, 10_000))
        nodes = np.repeat(np.arange(len(counts)), pieces)
        shares = [
            rng.multinomial(n, np.full(k, 1 / k)) for n, k in zip(counts, pieces, strict=True)
        ]
        return rng.uniform(*self.spans[nodes].T), np.concatenate(shares)


_Nodes = tuple[np.ndarray, np.ndarray, np.ndarray]
"""Energies, the coordinates of their states as columns, and the residual of each, in energy."""


def hamiltonian_spectrum(
    apply: Action, state: np.ndarray, goal: Goal, progress: Progress
) -> Spectrum:
    """The spectrum of a Hermitian operator, by Lanczos's method."""

    def nodes(matrix: np.ndarray, leak: float) -> _Nodes:
        energies, states = scipy.linalg.eigh_tridiagonal(
            matrix.diagonal().real, matrix.diagonal(-1).real
        )
        return energies, states, leak * abs(states[-1])

    return _grow(apply, state, nodes, goal, progress)


def step_spectrum(
    apply: Action, state: np.ndarray, time: float, centre: float, goal: Goal, progress: Progress
) -> Spectrum:
    """The energies E, nearest ``centre``, of a unitary whose eigenvalues are ``exp(-i E time)``."""

    def nodes(matrix: np.ndarray, leak: float) -> _Nodes:
        # The last column lacks what leaks out of the space. Made whole, it gives Szego's rule.
        unitary, triangle = np.linalg.qr(matrix)
        unitary = unitary * np.exp(1j * np.angle(triangle.diagonal()))
        diagonal, states = scipy.linalg.schur(unitary, output="complex")
        energies = centre - np.angle(diagonal.diagonal() * np.exp(1j * centre * time)) / time
        residual = np.hypot(leak, 1 - abs(triangle[-1, -1]))
        return energies, states, residual * abs(states[-1]) / time

    return _grow(apply, state.astype(complex), nodes, goal, progress)


def _grow(
    apply: Action,
    state: np.ndarray,
    nodes: Callable[[np.ndarray, float], _Nodes],
    goal: Goal,
    progress: Progress,
) -> Spectrum:
    """Arnoldi's iteration, until the goal is met or the space is as large as it may be."""
    most = min(len(state), _MAX_NODES, MAX_AMPLITUDES // len(state))
    basis, matrix = np.empty((most, len(state)), state.dtype), np.zeros((most, most), state.dtype)
    basis[0], look = state / np.linalg.norm(state), 8
    for size in range(1, most + 1):
        new = apply(basis[size - 1])
        # The last two vectors hold nearly all of it; the second pass removes rounding too.
        for first in (max(size - 2, 0), 0):
            overlaps = (basis[first:size] @ new.conj()).conj()
            new = new - overlaps @ basis[first:size]
            matrix[first:size, size - 1] += overlaps
        leak = float(np.linalg.norm(new))
        final = size == most or leak <= _EXHAUSTED * abs(matrix[:size, :size]).max()
        if final or size in (look, goal.effort):
            spectrum = _spectrum(nodes(matrix[:size, :size], leak), basis[:size], goal.tolerance)
            wanted = spectrum.leading if size < goal.effort else spectrum.essential
            if final or spectrum.resolved[wanted(goal.least_weight)].all():
                break
            look = size + max(4, size // 8)
        basis[size], matrix[size, size - 1] = new / leak, leak
        progress(size, max(min(goal.effort, most), look))
    progress(1, 1)
    return spectrum


def _spectrum(nodes: _Nodes, basis: np.ndarray, tolerance: float) -> Spectrum:
    order = np.argsort(nodes[0])
    energies, states, residuals = nodes[0][order], nodes[1][:, order], nodes[2][order]
    gaps = np.diff(energies)
    below, above = np.r_[np.inf, gaps], np.r_[gaps, np.inf]
    # An eigenvalue is within the residual r of a node, and within r**2 / gap of a lone one.
    nearest = np.minimum(below, above) if len(gaps) else 0.0
    resolved = (residuals <= tolerance) | (residuals**2 <= tolerance * nearest / 10)
    reach = np.minimum(residuals, np.array([below, above]) / 2) * ~resolved
    spans = np.c_[energies - reach[0], energies + reach[1]]
    return Spectrum(energies, abs(states[0]) ** 2, resolved, spans, basis, states)
