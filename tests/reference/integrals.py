"""Random integrals, a naive FCIDUMP writer, and energies by sector."""

from itertools import combinations

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import eigsh


def random_matrix(n, rng, kind):
    matrix = rng.normal(size=(n, n)) + (1j * rng.normal(size=(n, n)) if kind == "complex" else 0)
    return matrix + matrix.conj().T


def random_tensor(n, rng, kind, exchange=True):
    """``kind`` is "real" (8-fold), "fourfold" (real values) or "complex"."""
    g = rng.normal(size=(n,) * 4) + (1j * rng.normal(size=(n,) * 4) if kind == "complex" else 0)
    g = g + g.transpose(1, 0, 3, 2).conj()
    if kind == "real":
        g = g + g.transpose(1, 0, 2, 3)
    return g + g.transpose(2, 3, 0, 1) if exchange else g


def listed(array, rng, kind, exchange=True):
    """One random member of each symmetry class, as (value, 1-based indices)."""
    seen = set()
    for place in map(tuple, rng.permutation(np.argwhere(array))):
        if place not in seen:
            yield array[place], [index + 1 for index in place]
            left, right = place[:2], place[2:]
            images = {(left, right), (left[::-1], right[::-1])}
            if kind == "real":
                images |= {(left[::-1], right), (left, right[::-1])}
            seen |= {a + b for a, b in images} | {b + a for a, b in images if exchange}


def entry_lines(entries, style="{0.real:.17g}", rename=lambda position, index: index):
    return "".join(
        " ".join([style.format(value), *map(str, [*map(rename, range(4), place), 0, 0, 0, 0][:4])])
        + "\n"
        for value, place in entries
    )


def sector_energy(operator, up, down):
    """The lowest eigenvalue of a SparsePauliOp among states with these particle numbers."""
    n = operator.num_qubits // 2
    ups, downs = ([sum(1 << p for p in c) for c in combinations(range(n), k)] for k in (up, down))
    states = np.sort([a + (b << n) for a in ups for b in downs])
    powers = 1 << np.arange(2 * n)
    xs, zs = operator.paulis.x @ powers, operator.paulis.z @ powers
    weights = operator.coeffs * (-1j) ** np.bitwise_count(xs & zs)
    rows, cols, values = [], [], []
    for x in np.unique(xs):
        found = np.searchsorted(states, states ^ x) % len(states)
        inside = np.flatnonzero(states[found] == states ^ x)
        signs = 1.0 - 2 * (np.bitwise_count(states[inside, None] & zs[xs == x]) & 1)
        rows.append(inside)
        cols.append(found[inside])
        values.append(signs @ weights[xs == x])
    places = np.concatenate(rows), np.concatenate(cols)
    matrix = sparse.csr_array((np.concatenate(values), places), shape=(len(states),) * 2)
    if len(states) < 500:
        return np.linalg.eigvalsh(matrix.toarray())[0]
    assert not matrix.data.imag.any()
    start = np.random.default_rng(0).normal(size=len(states))
    return eigsh(matrix.real, k=1, which="SA", v0=start, tol=1e-10)[0][0]


def sector_levels(h, particles=None):
    """By dense diagonalisation, for spins in halves."""
    up, down = particles or h.num_particles
    states, half = np.arange(2**h.num_modes), h.num_modes // 2
    kept = (np.bitwise_count(states % 2**half) == up) & (np.bitwise_count(states >> half) == down)
    return np.linalg.eigvalsh(matrix_of(h)[kept][:, kept].toarray())


def assert_matrix(h, expected, atol=1e-11):
    assert abs(matrix_of(h) - expected).max() < atol


def matrix_of(h):
    return h.to_sparse_pauli_op().to_matrix(sparse=True)
