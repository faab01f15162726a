"""Product formulas as naive products of exact exponentials."""

from itertools import combinations

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import expm_multiply

from tests.reference.fermions import majorana


def matrix(terms, n):
    """The sum of coefficient * i**(k//2) * product over (Majorana indices, coefficient)."""
    total = sparse.csr_matrix((2**n, 2**n), dtype=complex)
    for indices, coefficient in terms:
        product = sparse.identity(2**n, dtype=complex, format="csr")
        for index in indices:
            product = product @ majorana(index, n)
        total = total + coefficient * 1j ** (len(indices) // 2) * product
    return total


def all_terms(h):
    return [
        (tuple(row), value)
        for indices, values in h.majorana_terms.values()
        for row, value in zip(indices.tolist(), values.tolist(), strict=True)
    ]


def stage_matrices(schedule):
    return [
        matrix([term for block in stage.blocks for term in block.terms], schedule.num_modes)
        for stage in schedule.stages
    ]


def product_formula(parts, constant, state, time, steps=1, order=1, fourth_order="triple_jump"):
    """The formula over the matrices in ``parts``, applied to a state, with nothing merged."""
    factors = [1]
    if order == 4:
        side = {"triple_jump": 1, "suzuki": 2}[fourth_order]
        outer = 1 / (2 * side - (2 * side) ** (1 / 3))
        factors = [outer] * side + [1 - 2 * side * outer] + [outer] * side
    sweep = parts if order == 1 else [part / 2 for part in parts + parts[::-1]]
    for factor in factors * steps:
        for part in sweep:
            state = expm_multiply(-1j * factor * time / steps * part, state)
    return np.exp(-1j * constant * time) * state


def random_majorana_terms(n, density, seed):
    """Coefficients of plain products that make a Hermitian, even operator of degree 4."""
    rng = np.random.default_rng(seed)
    return {
        indices: rng.normal() * 1j ** (degree // 2)
        for degree in (2, 4)
        for indices in combinations(range(2 * n), degree)
        if rng.random() < density
    }


def dense_terms(n, seed=0):
    """Ladder terms of a real, number-conserving Hamiltonian in which nothing vanishes."""
    rng, terms = np.random.default_rng(seed), {}
    for size in (1, 2):
        groups = list(combinations(range(n), size))
        for i, left in enumerate(groups):
            for right in groups[i:]:
                value = rng.normal()
                for made, removed in ((left, right), (right, left)):
                    words = [*(f"+_{p}" for p in made), *(f"-_{p}" for p in removed)]
                    terms[" ".join(words)] = value
    return terms


def on_qubits(sector, vector):
    """A sector's vector as a state of all the qubits."""
    indices, signs = sector.qubit_states()
    state = np.zeros(2 ** len(sector.modes), complex)
    state[indices] = signs * vector
    return state
