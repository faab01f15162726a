"""Naive qudit oracles in Python integers: values, matrices and the least M count."""

from collections import Counter
from functools import cache
from itertools import combinations_with_replacement, product
from math import prod

import numpy as np


def value(terms, x, d):
    return sum(c * prod(x[i] for i in key) for key, c in terms.items()) % d


def multiplied_out(forms, coefficients, d):
    """The monomials of sum_j coefficients[j] * (forms[j] . x)^3."""
    total = Counter()
    for form, coefficient in zip(forms, coefficients, strict=True):
        entries = [(i, int(a)) for i, a in enumerate(form) if a]
        for (i, a), (j, b), (k, c) in product(entries, repeat=3):
            total[tuple(sorted((i, j, k)))] += int(coefficient) * a * b * c
    return {key: c % d for key, c in total.items() if c % d}


def random_terms(d, n, rng, degrees=(3,)):
    """Each monomial has a non-zero coefficient with probability 1/2."""
    keys = [key for k in degrees for key in combinations_with_replacement(range(n), k)]
    return {key: int(rng.integers(1, d)) for key in keys if rng.random() < 0.5}


def random_invertible(d, n, rng):
    matrix = np.eye(n, dtype=object)[rng.permutation(n)] * int(rng.integers(1, d))
    for _ in range(4 * n * (n - 1)):
        i, j = rng.choice(n, 2, replace=False)
        matrix[i] = (matrix[i] + int(rng.integers(d)) * matrix[j]) % d
    return matrix.tolist()


def substituted(terms, matrix, d):
    """The monomials of f(matrix @ x)."""
    total = Counter()
    for key, c in terms.items():
        for new in product(range(len(matrix[0])), repeat=len(key)):
            total[tuple(sorted(new))] += c * prod(
                matrix[i][j] for i, j in zip(key, new, strict=True)
            )
    return {key: c % d for key, c in total.items() if c % d}


def basis_states(d, n):
    """In the order of a matrix's rows, where qudit 0 is the lowest digit."""
    return [digits[::-1] for digits in product(range(d), repeat=n)]


def unitary(circuit):
    """The matrix of a qudit circuit, from the definitions of its gates."""
    d, states = circuit.dimension, basis_states(circuit.dimension, circuit.num_qudits)
    w, index = np.exp(2j * np.pi / d), {x: i for i, x in enumerate(states)}
    matrix = w**circuit.global_phase * np.eye(len(states), dtype=complex)
    for name, qudits, k in circuit.gates:
        for _ in range(k if name == "h" else 1):
            result = np.zeros_like(matrix)
            for x, row in zip(states, matrix, strict=True):
                for last, amplitude in _images(name, [x[q] for q in qudits], k, d, w):
                    y = (*x[: qudits[-1]], last % d, *x[qudits[-1] + 1 :])
                    result[index[y]] += amplitude * row
            matrix = result
    return matrix


def _images(name, values, k, d, w):
    t = values[-1]
    if name == "h":
        return [(y, w ** (t * y) / d**0.5) for y in range(d)]
    exponent = {"z": t, "s": t**2, "m": t**3, "ccz": prod(values)}.get(name, 0)
    image = {"x": t + k, "p": k * t, "sum": t + k * values[0]}.get(name, t)
    return [(image, w ** (k * exponent % d))]


def follow(circuit, x):
    """The power of w and the basis state that a circuit without H gates makes of x."""
    d, x, exponent = circuit.dimension, list(x), circuit.global_phase
    for name, qudits, k in circuit.gates:
        t = qudits[-1]
        if name in "zsm":
            exponent += k * x[t] ** (1 + "zsm".index(name))
        elif name == "ccz":
            exponent += k * prod(x[q] for q in qudits)
        else:
            x[t] = {"x": x[t] + k, "p": k * x[t], "sum": x[t] + k * x[qudits[0]]}[name] % d
    return exponent % d, x


@cache
def _short_sums(d):
    """Ternary cubics as rows: all single cubes (and zero), and all sums of two."""
    keys = list(combinations_with_replacement(range(3), 3))
    cubes = [
        multiplied_out([form], [c], d) for form in product(range(d), repeat=3) for c in range(d)
    ]
    ones = np.unique([[cube.get(key, 0) for key in keys] for cube in cubes], axis=0).astype(np.int8)
    i, j = np.triu_indices(len(ones))
    digits = d ** np.arange(len(keys))
    twos = (ones[i] + ones[j]) % d
    codes, first = np.unique(twos @ digits, return_index=True)
    return keys, digits, ones, twos[first], codes


def least_ternary_count(terms, d):
    """The least M count of a cubic in three variables, or 6 for any above 5, by brute force."""
    keys, digits, ones, twos, codes = _short_sums(d)
    target = np.array([terms.get(key, 0) for key in keys], np.int8)

    def leaves_two(taken):
        left = (target - taken) % d @ digits
        return (codes[np.searchsorted(codes, left) % len(codes)] == left).any()

    if (ones == target).all(axis=1).any():
        return int(target.any())
    for count, taken in ((2, ones[:1]), (3, ones), (4, twos)):
        if leaves_two(taken):
            return count
    return 5 if any(leaves_two(twos + one) for one in ones[1:]) else 6
