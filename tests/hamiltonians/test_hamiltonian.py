import copy
import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from qiskit.circuit import Parameter
from qiskit.quantum_info import Pauli, SparsePauliOp

from qiskit_fermion_select import FermionHamiltonian, TooLargeError, hubbard
from qiskit_fermion_select.hamiltonians import example_molecule
from qiskit_fermion_select.hamiltonians.jordan_wigner import to_paulis
from tests.reference import fermions
from tests.reference.integrals import assert_matrix, random_matrix, random_tensor

N = 4
F = FermionHamiltonian
values = st.builds(complex, st.integers(-9, 9), st.integers(-9, 9))
products = st.lists(st.tuples(st.booleans(), st.integers(0, N - 1)), max_size=7)
operators = st.lists(st.tuples(products, values), max_size=6)


def hermitian_terms(operator, rename=lambda mode: mode):
    terms = {}
    for factors, value in operator:
        adjoint = [(not create, mode) for create, mode in reversed(factors)]
        for product, weight in [(factors, value), (adjoint, value.conjugate())]:
            label = " ".join(f"{'-+'[create]}_{rename(mode)}" for create, mode in product)
            terms[label] = terms.get(label, 0) + weight
    return terms


def majorana_product(indices):
    matrix = np.eye(2**N)
    for index in indices:
        matrix = matrix @ fermions.majorana(int(index), N)
    return matrix


@given(operators)
def test_terms_match_naive_matrices_and_are_canonical(operator):
    terms = hermitian_terms(operator)
    h, expected = F.from_terms(terms, N), fermions.from_terms(terms, N)
    assert_matrix(h, expected)
    total = h.constant * np.eye(2**N)
    assert list(h.majorana_terms) == sorted(h.majorana_terms)
    for k, (indices, coefficients) in h.majorana_terms.items():
        assert (indices.dtype, coefficients.dtype) == (np.int32, np.float64)
        assert (np.diff(indices) > 0).all() and coefficients.all()
        assert np.array_equal(indices, np.unique(indices, axis=0))
        for row, value in zip(indices, coefficients, strict=True):
            total = total + value * 1j ** (k // 2) * majorana_product(row)
    assert np.allclose(total, expected.toarray())
    assert F.from_sparse_pauli_op(h.to_sparse_pauli_op()) == h


@given(st.lists(st.integers(0, 2 * N - 1), max_size=9), values)
def test_majorana_products_in_any_order(indices, value):
    terms = {tuple(indices): value}
    terms[tuple(indices[::-1])] = terms.get(tuple(indices[::-1]), 0) + value.conjugate()
    matrix = value * majorana_product(indices)
    assert_matrix(F.from_majorana(terms, N, 2.0), matrix + matrix.conj().T + 2 * np.eye(2**N))


def test_every_majorana_product_has_its_pauli():
    for mask in range(4**N):
        row = [index for index in range(2 * N) if mask >> index & 1]
        z, x, sign = to_paulis(np.array([row], dtype=np.int32), N)
        expected = 1j ** (len(row) // 2) * majorana_product(row)
        assert np.array_equal(sign[0] * Pauli((z[0], x[0])).to_matrix(), expected)


def test_terms_of_high_degree():
    h = F.from_terms({" ".join(f"+_{p} -_{p}" for p in range(12)): 1.0})
    assert (h.num_terms, h.degree, h.constant) == (4095, 24, 1 / 4096)
    op = SparsePauliOp(["X" + "I" * 99, "X" + "I" * 99, "Y" * 100], [1, 2, -4])
    assert F.from_sparse_pauli_op(op).to_sparse_pauli_op().equiv(op)
    with pytest.raises(TooLargeError):
        F.from_terms({" ".join(f"+_{p} -_{p}" for p in range(40)): 1.0})


@pytest.mark.parametrize("n", [1, 2, 3])
@pytest.mark.parametrize("kind", ["real", "fourfold", "complex"])
@pytest.mark.parametrize("exchange", [True, False])
def test_integrals(n, kind, exchange):
    rng = np.random.default_rng(n)
    one, two = random_matrix(n, rng, kind), random_tensor(n, rng, kind, exchange)
    assert_matrix(F.from_integrals(one, two, 0.3), fermions.from_integrals(one, two, 0.3))


def test_the_order_check_can_be_waived():
    one, two = np.eye(2), np.zeros((2,) * 4)
    two[0, 1, 1, 0] = two[1, 0, 0, 1] = 1
    assert_matrix(F.from_integrals(one, two, check_order=False), fermions.from_integrals(one, two))


def test_cutoff_is_relative_and_ignores_the_constant():
    terms = {"": 1e20, "+_0 -_0": 1.0, "+_1 -_1": 1e-11, "+_2 -_2": 1e-13}
    for unit in (1e-30, 1.0, 1e30):
        scaled = {label: unit * value for label, value in terms.items()}
        assert F.from_terms(scaled).num_terms == 2
        assert F.from_terms(scaled, cutoff=0).num_terms == 3
        assert F.from_terms(scaled, cutoff=1e-3).num_terms == 1
        with pytest.raises(ValueError, match="not Hermitian"):
            F.from_terms(scaled | {"+_0 -_1": unit})


@given(operators, st.permutations(range(N)))
def test_reorder_renames_modes(operator, order):
    h = F.from_terms(hermitian_terms(operator), N)
    assert h.reorder(order) == F.from_terms(hermitian_terms(operator, order.index), N)


def test_it_is_an_immutable_value():
    h = example_molecule("h2")
    for twin in (h, pickle.loads(pickle.dumps(h)), copy.deepcopy(h)):
        assert twin == h and hash(twin) == hash(h)
        assert not any(array.flags.writeable for t in twin.majorana_terms.values() for array in t)
    assert hubbard(2, 2) != hubbard(2, 2, 1.1) != "hubbard"
    assert "(1, 1)" in repr(h) and "<table>" in h._repr_html_()


def test_zero_and_constant_operators():
    for constant in (0.0, 2.0):
        h = F.from_terms({"": constant, "+_0 +_0": 1.0}, 2)
        assert (h.degree, h.num_terms, h.one_norm) == (0, 0, 0.0)
        assert h.to_sparse_pauli_op() == SparsePauliOp("II", constant)


ONE, TWO = np.eye(2), np.ones((2,) * 4)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: F.from_terms({"+_0 -_1": 1}), r"not Hermitian.*modes \[0, 1\]"),
        (lambda: F.from_terms({"": 1j}, 1), "not Hermitian.*constant"),
        (lambda: F.from_terms({"+_0 -_0": np.nan}), "NaN"),
        (lambda: F.from_terms({"+_0 -_0": "1"}), "must be a number"),
        (lambda: F.from_terms({"+_4 -_4": 1}, 4), "mode 4 .* out of range"),
        (lambda: F.from_terms({"+_-1": 1}, 4), "cannot read"),
        (lambda: F.from_terms({(0, 1): 1}), "must be a string"),
        (lambda: F.from_terms([("+_0", 1)]), "must map"),
        (lambda: F.from_terms({}), "num_modes is needed"),
        (lambda: F.from_terms({}, 0), "at least 1"),
        (lambda: F.from_terms({}, 10**12), "past the limit"),
        (lambda: F.from_terms({}, 2, cutoff=-1), "cutoff"),
        (lambda: F.from_terms({}, 2, num_particles=2), "pair"),
        (lambda: F.from_terms({}, 2, num_particles=(2, 0)), "does not fit"),
        (lambda: F.from_majorana({(0, 1): 1}), "not Hermitian"),
        (lambda: F.from_majorana({(-1,): 1}), "at least 0"),
        (lambda: F.from_majorana({(0,): 1e308, (0, 1, 1): 1e308}), "overflow"),
        (lambda: F.from_integrals([[0, 1], [0, 0]], TWO), "one_body is not Hermitian"),
        (lambda: F.from_integrals(ONE, np.arange(16).reshape(TWO.shape) ** 2), "not Hermitian"),
        (lambda: F.from_integrals(ONE, TWO * np.nan), "NaN"),
        (lambda: F.from_integrals(ONE, TWO, np.inf), "constant must be finite"),
        (lambda: F.from_integrals(ONE, np.ones((3, 3))), "must have shape"),
        (lambda: F.from_integrals([1, 2], TWO), "square"),
        (lambda: F.from_integrals("h", TWO), "array of numbers"),
        (lambda: F.from_sparse_pauli_op(SparsePauliOp("X", 1j)), "not Hermitian"),
        (lambda: F.from_sparse_pauli_op(SparsePauliOp("X", [Parameter("a")])), "must be a number"),
        (lambda: F.from_operator({"+_0": 1}), "from_terms for a dict"),
        (lambda: F({"+_0": 1}), "from_terms"),
        (lambda: hubbard(1, 1).reorder([0, 0]), "each mode"),
        (lambda: hubbard(1, 1).reorder({0: 1, 1: 0}), "sequence"),
        (lambda: hubbard(128, 128).to_sparse_pauli_op(), "past the limit"),
    ],
)
def test_bad_input_names_the_cause(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call()
