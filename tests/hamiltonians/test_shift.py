import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from qiskit.quantum_info import SparsePauliOp
from scipy.optimize import linprog

from qiskit_fermion_select import FermionHamiltonian, hubbard
from qiskit_fermion_select.hamiltonians import example_molecule, kitaev_chain
from tests.hamiltonians.test_integrals import KINDS, field, molecule
from tests.reference import fermions
from tests.reference.integrals import matrix_of, sector_energy

F = FermionHamiltonian


def assert_same_on_the_sector(g, h):
    inside = np.bitwise_count(np.arange(2**h.num_modes)) == sum(h.num_particles)
    assert abs((matrix_of(g) - matrix_of(h))[:, inside]).max() < 1e-10
    assert (g.num_particles, g.spins) == (h.num_particles, h.spins)


@pytest.mark.parametrize(("name", "most"), [("lih", 6.41), ("n2", 59.8), ("n2_dz", 277)])
def test_one_norms(name, most):
    shifted = example_molecule(name).shifted()
    assert shifted.one_norm <= most and shifted.has_real_integrals


@given(
    st.sampled_from(KINDS),
    st.tuples(st.integers(0, 3), st.integers(0, 3)),
    st.booleans(),
    st.permutations(range(6)),
)
def test_the_sector_is_unchanged(kind, particles, unrestricted, order):
    h = molecule(kind, particles=particles)
    h = (h + field()).reorder(order) if unrestricted else h
    assert_same_on_the_sector(h.shifted(), h)
    assert h.shifted().one_norm < h.one_norm


@pytest.mark.parametrize("kind", ["real", "complex"])
@pytest.mark.parametrize("unrestricted", [False, True])
@pytest.mark.parametrize("particles", [(1, 0), (2, 1), (3, 2)])
def test_no_shift_is_better(kind, unrestricted, particles):
    """Against one linear program over the Pauli coefficients of every shift."""
    h = molecule(kind, particles=particles) + unrestricted * 1.0 * field()
    number = fermions.from_terms({f"+_{p} -_{p}": 1 for p in range(6)} | {"": -sum(particles)}, 6)
    bilinears = [{"": 1}] + [{f"+_{p} -_{p}": 1} for p in range(6)]
    for p, q in zip(*np.triu_indices(6, 1), strict=True):
        bilinears += [{f"+_{p} -_{q}": z, f"+_{q} -_{p}": np.conj(z)} for z in (1, 1j)]
    matrices = [matrix_of(h), *(number @ fermions.from_terms(b, 6) for b in bilinears)]
    columns = [dict(SparsePauliOp.from_operator(m.toarray()).to_list()) for m in matrices]
    labels = sorted(set().union(*columns) - {"IIIIII"})
    target, *shifts = np.array([[c.get(label, 0).real for label in labels] for c in columns])
    best = -linprog(-target, A_eq=shifts, b_eq=np.zeros(len(shifts)), bounds=(-1, 1)).fun
    assert h.shifted().one_norm == pytest.approx(best, rel=1e-7)


@pytest.mark.parametrize(("side", "particles"), [(2, (2, 2)), (3, (4, 3)), (16, (100, 100))])
def test_a_hubbard_model_loses_only_its_single_densities(side, particles):
    h = hubbard(side, side, num_particles=particles)
    balanced = hubbard(side, side, chemical_potential=2.0, num_particles=particles)
    rest = h.shifted() - balanced
    assert rest.one_norm < 1e-9 and rest.constant == pytest.approx(2.0 * sum(particles))
    assert h.shifted().num_terms == balanced.num_terms


def test_terms_of_higher_degree():
    h = hubbard(1, 3, num_particles=(2, 1)) + F.from_terms({"+_0 -_0 +_1 -_1 +_5 -_5": 1.0})
    assert_same_on_the_sector(h.shifted(), h)
    assert h.shifted().one_norm < h.one_norm


def test_refusals():
    with pytest.raises(ValueError, match="with_particles"):
        hubbard(2, 2).shifted()
    with pytest.raises(ValueError, match="conserves the number"):
        kitaev_chain(4).with_particles((1, 1)).shifted()
    with pytest.raises(ValueError, match="real, spin-free"):
        molecule("complex").shifted(rotate=True)


@pytest.mark.parametrize(("name", "most"), [("lih", 6.0), ("h2o", 31.5)])
def test_rotation_lowers_the_norm_and_keeps_the_levels(name, most):
    h, calls = example_molecule(name), []
    g = h.shifted(rotate=True, progress=lambda *done: calls.append(done))
    assert g.one_norm <= min(most, h.shifted().one_norm) and g.num_terms <= h.num_terms
    energies = [sector_energy(each.to_sparse_pauli_op(), *h.num_particles) for each in (g, h)]
    assert energies[0] == pytest.approx(energies[1], abs=1e-9)
    assert calls == sorted(calls) and calls[-1][0] == calls[-1][1]
    assert example_molecule("h2").shifted(rotate=True) == example_molecule("h2").shifted()


def test_a_chain_gains_from_breaking_its_symmetry():
    h = example_molecule("h10")
    assert h.shifted(rotate=True).one_norm < 0.6 * h.shifted().one_norm
