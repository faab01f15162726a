import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from qiskit_fermion_select.qudit.algebra.field import Field, check_dimension

# On both sides of the switch from machine integers to Python's, and the largest allowed.
PRIMES = st.sampled_from([5, 7, 1048573, 1048583, 2**31 - 1, 2**63 - 25])
SEEDS = st.integers(0, 2**32)


def exact_product(left, right, p):
    return left.astype(object) @ right.astype(object) % p


def test_primes_are_told_from_composites():
    for number in range(-2, 1500):
        if number > 3 and all(number % k for k in range(2, number)):
            assert check_dimension(number) == number
        else:
            with pytest.raises(ValueError, match=f"prime above 3.*got {number}"):
                check_dimension(number)


@pytest.mark.parametrize("number", [3215031751, 3825123056546413051, (2**31 - 1) ** 2])
def test_strong_pseudoprimes_are_refused(number):
    with pytest.raises(ValueError, match="prime"):
        check_dimension(number)


@pytest.mark.parametrize("length", [8000, 9000])
def test_long_products_of_large_residues_are_exact(length):
    p = 1048573
    row = np.full((1, length), p - 2)
    assert Field(p).matmul(row, row.T) == 4 * length % p


@given(PRIMES, SEEDS, st.integers(1, 6), st.integers(1, 6), st.integers(0, 6))
def test_kernel_and_rank(p, seed, height, width, inner):
    field, rng = Field(p), np.random.default_rng(seed)
    matrix = field.matmul(field.random(rng, height, inner), field.random(rng, inner, width))
    kernel, rank = field.kernel(matrix), field.rank(matrix)
    assert not exact_product(matrix, kernel.T, p).any()
    assert rank == field.ranks(matrix[None])[0] == field.rank(matrix.T) <= inner
    assert field.rank(kernel) == width - rank
    if rank == width:
        assert (exact_product(field.inverse(matrix), matrix, p) == np.eye(width)).all()


@given(PRIMES, SEEDS, st.lists(st.integers(0, 2**63), min_size=1, max_size=4))
def test_roots(p, seed, roots):
    polynomial = [1]
    for root in roots:
        polynomial = [a - root * b for a, b in zip([0, *polynomial], [*polynomial, 0], strict=True)]
    assert Field(p).roots(polynomial, np.random.default_rng(seed)) == sorted({r % p for r in roots})


def test_a_non_square_has_no_root():
    assert Field(7).roots([-3, 0, 1], np.random.default_rng(0)) == []
