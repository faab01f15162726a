import math
from itertools import product

import numpy as np
import pytest

from qiskit_fermion_select import TooLargeError
from qiskit_fermion_select.hamiltonians import example_molecule, hubbard, kitaev_chain, syk
from tests.reference import fermions
from tests.reference.integrals import assert_matrix


@pytest.mark.parametrize("periodic", [True, False])
@pytest.mark.parametrize(("rows", "cols"), [(1, 1), (1, 2), (4, 1), (2, 2), (2, 3), (3, 2)])
def test_hubbard(rows, cols, periodic):
    n, terms = rows * cols, {}
    for p, q in product(range(n), repeat=2):
        dr, dc = abs(p // cols - q // cols), abs(p % cols - q % cols)
        if periodic:
            dr, dc = min(dr, rows - dr), min(dc, cols - dc)
        for s in (0, n):
            terms[f"+_{p + s} -_{q + s}"] = {0: -0.2, 1: -0.7}.get(dr + dc, 0)
        terms[f"+_{p} -_{p} +_{p + n} -_{p + n}"] = 3.0
    h = hubbard(rows, cols, 0.7, 3.0, periodic, chemical_potential=0.2)
    assert_matrix(h, fermions.from_terms(terms, 2 * n))


def test_large_hubbard_model():
    h = hubbard(32, 32)
    assert (h.num_modes, h.num_terms, h.one_norm) == (2048, 11 * 1024, 7 * 1024)


@pytest.mark.parametrize(("n", "periodic", "bonds"), [(1, True, 0), (4, False, 3), (4, True, 4)])
def test_kitaev_chain(n, periodic, bonds):
    terms = {"": 0.15 * n} | {f"+_{p} -_{p}": -0.3 for p in range(n)}
    for p in range(bonds):
        q = (p + 1) % n
        terms |= {f"+_{p} -_{q}": -0.7, f"+_{q} -_{p}": -0.7}
        terms |= {f"-_{p} -_{q}": 1 + 2j, f"+_{q} +_{p}": 1 - 2j}
    h = kitaev_chain(n, 0.7, 1 + 2j, 0.3, periodic=periodic)
    assert_matrix(h, fermions.from_terms(terms, n))


def test_kitaev_chain_leaves_two_majoranas_unpaired():
    assert sorted(kitaev_chain(5).majorana_terms[2].indices.ravel()) == list(range(1, 9))


@pytest.mark.parametrize("degree", [3, 4])
def test_syk_has_every_term_with_the_stated_variance(degree):
    h = syk(12, 2.0, degree=degree, seed=1)
    assert (h.degree, h.num_terms) == (degree, math.comb(24, degree))
    variance = math.factorial(degree - 1) * 4 / 24 ** (degree - 1) / 2**degree
    assert np.var(h.majorana_terms[degree].coefficients) == pytest.approx(variance, rel=0.1)
    assert h == syk(12, 2.0, degree=degree, seed=1) != syk(12, 2.0, degree=degree, seed=2)


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: hubbard(0, 2), ValueError, "rows"),
        (lambda: hubbard(2, 2.0), TypeError, "cols"),
        (lambda: hubbard(2, 2, np.nan), ValueError, "tunneling"),
        (lambda: hubbard(2, 2, periodic="no"), TypeError, "periodic"),
        (lambda: hubbard(10**6, 10**6), TooLargeError, "limit"),
        (lambda: syk(1), ValueError, "degree"),
        (lambda: syk(1000), TooLargeError, "limit"),
        (lambda: example_molecule("../h2"), ValueError, "'h2', 'h4'"),
    ],
)
def test_bad_input(call, error, message):
    with pytest.raises(error, match=message):
        call()
