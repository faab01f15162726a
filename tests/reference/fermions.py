"""Naive sparse matrices of fermionic operators. Mode j is bit j of the basis state's number."""

from functools import cache
from itertools import product

import numpy as np
from scipy import sparse


@cache
def annihilator(p, n):
    states = [state for state in range(2**n) if state >> p & 1]
    signs = [(-1.0) ** (state % 2**p).bit_count() for state in states]
    emptied = [state - 2**p for state in states]
    return sparse.csr_matrix((signs, (emptied, states)), shape=(2**n, 2**n), dtype=complex)


def majorana(index, n):
    a = annihilator(index // 2, n)
    return (-1j * (a - a.T) if index % 2 else a + a.T).tocsr()


def from_terms(terms, n):
    total = sparse.csr_matrix((2**n, 2**n), dtype=complex)
    for label, coefficient in terms.items():
        matrix = sparse.identity(2**n, dtype=complex, format="csr")
        for word in label.split():
            a = annihilator(int(word[2:]), n)
            matrix = matrix @ (a.T if word[0] == "+" else a)
        total = total + coefficient * matrix
    return total.tocsr()


def from_spin_integrals(one, two, constant=0.0):
    """``one`` is (up, down), and ``two`` is (up-up, down-down, up-down) in chemists' order."""
    n = len(one[0])
    blocks = {(0, 0): two[0], (n, n): two[1], (0, n): two[2], (n, 0): two[2].transpose(2, 3, 0, 1)}
    terms = {"": constant}
    for s, matrix in zip((0, n), one, strict=True):
        for i, j in product(range(n), repeat=2):
            terms[f"+_{i + s} -_{j + s}"] = matrix[i, j]
    for (s, t), block in blocks.items():
        for i, j, k, m in np.argwhere(block):
            terms[f"+_{i + s} +_{k + t} -_{m + t} -_{j + s}"] = block[i, j, k, m] / 2
    return from_terms(terms, 2 * n)


def from_integrals(one, two, constant=0.0):
    two = np.asarray(two)
    up_down = (two + two.transpose(2, 3, 0, 1)) / 2
    return from_spin_integrals([np.asarray(one)] * 2, [two, two, up_down], constant)
