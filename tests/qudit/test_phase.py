import pickle
from itertools import permutations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from qiskit_fermion_select import TooLargeError
from qiskit_fermion_select.qudit import CubicPhase
from tests.reference import qudit as reference


def test_monomials_are_sorted_added_and_reduced():
    phase = CubicPhase(5, 3, {(2, 0, 1): 3, (0, 1, 2): 4, (1, 1): 5, (np.int64(2),): -1})
    assert phase.terms == {(0, 1, 2): 2, (2,): 4}
    assert phase((2, 3, 4)) == (2 * 24 + 16) % 5
    assert pickle.loads(pickle.dumps(phase)) == phase != CubicPhase(7, 3, phase.terms)


def test_signature_tensor_is_symmetric_and_gives_the_cubic_part():
    terms = reference.random_terms(7, 3, np.random.default_rng(0))
    tensor = CubicPhase(7, 3, {**terms, (0, 1): 1}).signature_tensor()
    assert all((tensor == tensor.transpose(order)).all() for order in permutations(range(3)))
    for x in reference.basis_states(7, 3):
        assert tensor @ x @ x @ x % 7 == reference.value(terms, x, 7)


def test_from_cubes_with_large_integers():
    d, forms, coefficients = 2**61 - 1, [[2**70, -1, 0], [3, 2**63, 5]], [2**60, -7]
    expected = reference.multiplied_out(forms, coefficients, d)
    assert CubicPhase.from_cubes(d, forms, coefficients).terms == expected


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ((2, 1, {}), ValueError, "prime above 3"),
        ((3, 1, {}), ValueError, "prime above 3"),
        ((9, 1, {}), ValueError, "prime above 3"),
        ((5.0, 1, {}), TypeError, "dimension"),
        ((2**89 - 1, 1, {}), TooLargeError, "2\\^63"),
        ((5, 0, {}), ValueError, "num_qudits"),
        ((5, 10**9, {}), TooLargeError, "num_qudits"),
        ((5, 2, [(0, 0, 0)]), TypeError, "mapping"),
        ((5, 2, {"011": 1}), TypeError, "tuple"),
        ((5, 2, {(0, 0, 1, 1): 1}), ValueError, "degree 4"),
        ((5, 2, {(0, 1, 2): 1}), ValueError, "from 0 to 1, got 2"),
        ((5, 2, {(0, 1, -1): 1}), ValueError, "got -1"),
        ((5, 2, {(0, 1, 1): 0.5}), TypeError, "coefficient"),
    ],
)
def test_bad_phases(arguments, error, message):
    with pytest.raises(error, match=message):
        CubicPhase(*arguments)


def test_other_bad_requests():
    with pytest.raises(TypeError, match="entry of forms"):
        CubicPhase.from_cubes(5, [[0.5, 1]], [1])
    with pytest.raises(ValueError, match="one coefficient"):
        CubicPhase.from_cubes(5, [[1, 1]], [1, 2])
    with pytest.raises(TooLargeError, match="terms"):
        CubicPhase(5, 500, {}).signature_tensor()
    with pytest.raises(ValueError, match="names x4"):
        CubicPhase.from_text(5, "x4", num_qudits=3)


@pytest.mark.parametrize(
    ("text", "terms"),
    [
        ("x0*x1*x2 + 2*x0^3", {(0, 1, 2): 1, (0, 0, 0): 2}),
        (" -x1**2 * x_0\n+ 3", {(0, 1, 1): 6, (): 3}),
        ("((x0+x1)^3 + (x0-x1)^3 - 2*x0^3) / 6", {(0, 1, 1): 1}),
        ("x0 - -x1*-2^2", {(0,): 1, (1,): 3}),
        ("x0/2*x1 \u2212 2\u00b7x10", {(0, 1): 4, (10,): 5}),
        ("3^999999999999999999996*x0 + x1^0", {(0,): 1, (): 1}),
        ("x0 - x0", {}),
    ],
)
def test_text(text, terms):
    assert CubicPhase.from_text(7, text).terms == terms


@given(st.sampled_from([5, 11, 2**61 - 1]), st.integers(1, 12), st.integers(0, 2**32))
def test_printed_polynomials_read_back(d, n, seed):
    phase = CubicPhase(d, n, reference.random_terms(d, n, np.random.default_rng(seed), range(4)))
    assert CubicPhase.from_text(d, str(phase), num_qudits=n) == phase
    assert len(repr(phase)) < 400


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "its end"),
        ("x0 +", "its end"),
        ("(x0", "closing bracket"),
        ("x0)", "character 3"),
        ("2x0", "'x0'"),
        ("x0 x1", "'x1'"),
        ("x 1", "'x'"),
        ("1 000*x0", "'000'"),
        ("1.5*x0", "'.'"),
        ("1e3*x0", "'e'"),
        ("x0\u00b3", "character 3"),
        ("x0^\u00b3", "exponent"),
        ("x0^-1", "exponent"),
        ("x0^1^3", "'\\^'"),
        ("y0", "variable x0"),
        ("print(1)", "'p'"),
        ("x0^4", "degree 4"),
        ("x0^99999999999", "degree 99999999999"),
        ("x0*x1*(x2*x3 + 1)", "degree 4"),
        ("x0/x1", "divisor"),
        ("x0/14", "multiple of 7"),
        ("x99999999999", "at most 1024"),
        pytest.param("9" * 5000, "digits", id="long"),
        pytest.param("(" * 5000, "nested", id="deep"),
    ],
)
def test_bad_text(text, message):
    with pytest.raises(ValueError, match=message):
        CubicPhase.from_text(7, text)
