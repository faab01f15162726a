"""Integrals that are kept, recovered, written and combined."""

import gzip
import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from qiskit_fermion_select import FermionHamiltonian, TooLargeError, hubbard
from qiskit_fermion_select.hamiltonians import example_molecule, forms, kitaev_chain, syk
from tests.reference import fermions
from tests.reference.integrals import assert_matrix, matrix_of, random_matrix, random_tensor

F = FermionHamiltonian
KINDS = ["real", "fourfold", "complex"]
pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def molecule(kind="real", n=3, seed=0, particles=(2, 1)):
    rng = np.random.default_rng(seed)
    one, two = random_matrix(n, rng, kind), random_tensor(n, rng, kind)
    return F.from_integrals(one, two, 0.3, num_particles=particles)


def as_terms(h):
    """The same Hamiltonian without its integrals."""
    return F.from_sparse_pauli_op(h.to_sparse_pauli_op(), num_particles=h.num_particles)


def field(n=3):
    return F.from_terms({"+_0 -_1": 0.2, "+_1 -_0": 0.2, "+_0 -_0 +_2 -_2": 0.7}, 2 * n)


def test_nothing_is_expanded_until_terms_are_asked_for(monkeypatch, tmp_path):
    monkeypatch.setattr(forms, "expand", lambda _: pytest.fail("expanded"))
    h = pickle.loads(pickle.dumps(example_molecule("lih")))
    g = (2 * h - h + 1.0).with_particles((3, 1)).shifted().active_space(4, 2)
    g.reorder([0, 4, 1, 5, 2, 6, 3, 7]).to_fcidump(tmp_path / "FCIDUMP")
    assert g.has_real_integrals and g.to_integrals().two_body.shape == (4,) * 4
    assert {g: 1}[g] and (g.num_particles, g.spins) == ((2, 0), (0,) * 4 + (1,) * 4)
    assert "1,185,921" in repr(F.from_integrals(np.eye(33), np.ones((33,) * 4)))


@pytest.mark.parametrize("n", [1, 2, 3])
@pytest.mark.parametrize("kind", KINDS)
def test_integrals_come_back_however_they_are_held(kind, n):
    rng = np.random.default_rng(n)
    given = random_matrix(n, rng, kind), random_tensor(n, rng, kind), 0.3
    h = F.from_integrals(*given)
    interleaved = h.reorder(np.arange(2 * n).reshape(2, n).T.ravel())
    for same in (h, as_terms(h), interleaved, as_terms(interleaved)):
        for found, expected in zip(same.to_integrals(), given, strict=True):
            assert np.allclose(found, expected, atol=1e-12)
        assert same.has_real_integrals == (kind == "real" or n == 1)


def test_arrays_are_not_shared():
    one, two = np.eye(2), np.ones((2,) * 4)
    h, twin = F.from_integrals(one, two), F.from_integrals(one.copy(), two.copy())
    for array in (one, two, *h.to_integrals()[:2]):
        array += 1
    assert h == twin


def test_hubbard_models_have_real_integrals():
    one, two, constant = hubbard(1, 2, 0.5, 3.0, chemical_potential=0.1).to_integrals()
    assert np.allclose(one, [[-0.1, -0.5], [-0.5, -0.1]]) and constant == pytest.approx(0)
    assert np.argwhere(two).tolist() == [[0] * 4, [1] * 4] and two.sum() == pytest.approx(6)
    assert hubbard(8, 8).has_real_integrals
    for other in (hubbard(32, 32), kitaev_chain(4), syk(3, seed=0), molecule() + field()):
        assert not other.has_real_integrals


@given(st.sampled_from(KINDS), st.permutations(range(6)))
def test_spin_orbital_integrals_follow_the_modes(kind, order):
    h = (molecule(kind) + field()).reorder(order)
    with pytest.raises(ValueError, match="spin_orbitals=True"):
        h.to_integrals()
    one, two, constant = h.to_integrals(spin_orbitals=True)
    terms = {"": constant} | {f"+_{i} -_{j}": one[i, j] for i, j in np.argwhere(one)}
    terms |= {f"+_{i} +_{k} -_{m} -_{j}": two[i, j, k, m] / 2 for i, j, k, m in np.argwhere(two)}
    assert_matrix(h, fermions.from_terms(terms, 6))


@pytest.mark.parametrize("kind", KINDS)
def test_written_files_read_back(kind, tmp_path):
    flip = F.from_terms({"+_0 -_4": 0.1, "+_4 -_0": 0.1}, 6)
    path = tmp_path / "FCIDUMP.gz"
    for h in (molecule(kind), molecule(kind) + field(), hubbard(1, 3, num_particles=(1, 2))):
        h.to_fcidump(path)
        back = F.from_fcidump(path)
        assert back.num_particles == h.num_particles
        assert_matrix(back, matrix_of(h))
        h.reorder([0, 3, 1, 4, 2, 5]).to_fcidump(path)
        assert_matrix(F.from_fcidump(path), matrix_of(h))
    spinless = F.from_terms({"+_0 -_2": 1j, "+_2 -_0": -1j, "+_1 -_1 +_2 -_2": 2})
    for h in (molecule(kind) + flip, spinless):
        h.to_fcidump(path)
        assert_matrix(F.from_fcidump(path), matrix_of(h))
    assert b"TREL" in gzip.decompress(path.read_bytes())


def test_pyscf_reads_real_files_and_stops_at_others(tmp_path):
    fcidump = pytest.importorskip("pyscf.tools.fcidump")
    path = str(tmp_path / "FCIDUMP")
    for h in (molecule(), hubbard(2, 2, num_particles=(2, 1))):
        h.to_fcidump(path)
        found, (one, two, constant) = fcidump.read(path, verbose=False), h.to_integrals()
        assert (found["NELEC"], found["MS2"], found["ECORE"]) == (3, 1, constant)
        assert np.array_equal(found["H1"], one)
        assert np.array_equal(fcidump.ao2mo.restore(1, found["H2"], len(one)), two)
    molecule("fourfold").to_fcidump(path)
    with pytest.raises(ValueError, match="float"):
        fcidump.read(path, verbose=False)


def test_a_refused_write_leaves_the_file(tmp_path):
    path = tmp_path / "FCIDUMP"
    path.write_text("mine")
    for h, cause in [(kitaev_chain(4), "does not conserve"), (syk(3, degree=6), "degree 6")]:
        with pytest.raises(ValueError, match=cause):
            h.to_fcidump(path)
    with pytest.raises(FileNotFoundError):
        molecule().to_fcidump(tmp_path / "missing" / "FCIDUMP")
    with pytest.raises(TooLargeError):
        hubbard(16, 16).to_integrals()
    assert [file.read_text() for file in tmp_path.iterdir()] == ["mine"]


@given(st.data(), st.floats(-5, 5).map(lambda x: round(x, 3)))
def test_arithmetic(data, x):
    choices = [molecule(), molecule("complex"), hubbard(1, 3), field(), kitaev_chain(6)]
    h, g = (data.draw(st.sampled_from(choices)) for _ in range(2))
    a, b, one = matrix_of(h), matrix_of(g), np.eye(64)
    assert_matrix(h + x * g, a + x * b)
    assert_matrix(np.float64(x) * h - g / 4, x * a - b / 4)
    assert_matrix(x - sum([h, -g]), x * one - a + b)
    assert (h - h).num_terms == 0


def test_sums_keep_what_is_known():
    h = molecule()
    assert (field() + h).num_particles == (2, 1) and (field() + h).spins == h.spins
    assert (h + h.with_particles((1, 1))).num_particles is None
    coarse = F.from_integrals(*h.to_integrals(), cutoff=0.2)
    assert_matrix(h - coarse, matrix_of(h) - matrix_of(coarse))
    mixed = h.reorder([0, 3, 1, 4, 2, 5])
    with pytest.raises(ValueError, match="in halves and interleaved"):
        h + mixed
    assert_matrix(h + mixed.reorder(np.argsort(mixed.spins, kind="stable")), 2 * matrix_of(h))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda h: 1j * h, "real number"),
        (lambda h: h + 1j, "real number"),
        (lambda h: h * np.nan, "finite"),
        (lambda h: h * h, "unsupported operand"),
        (lambda h: h - "1", "unsupported operand"),
        (lambda h: h + hubbard(1, 2), "on 6 and on 4 modes"),
    ],
)
def test_bad_arithmetic(call, message):
    with pytest.raises((TypeError, ValueError), match=message):
        call(molecule())
