"""Files whose header does not say what their integrals are."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from qiskit_fermion_select import FermionHamiltonian, hubbard
from qiskit_fermion_select.hamiltonians import example_molecule
from qiskit_fermion_select.hamiltonians.fcidump.charges import conserved_charges
from tests.reference.integrals import entry_lines, listed, random_tensor, sector_energy

F = FermionHamiltonian
pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def every(array):
    return [(array[tuple(place)], place + 1) for place in np.argwhere(array)]


def members(array, kind, seed=0):
    return list(listed(array, np.random.default_rng(seed), kind))


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("inference") / "FCIDUMP"

    def read(one, entries, keys="", **options):
        body = entry_lines([*entries, *every(one)])
        path.write_text(f"&FCI NORB={len(one)},NELEC=2,MS2=0,{keys} /\n{body}0.0 0 0 0 0\n")
        return F.from_fcidump(path, **options)

    return read


def rotated(one, two, u):
    """Integrals that are real in the complex orbitals u."""
    two = np.einsum("pqrs,pi,qj,rk,sl->ijkl", two, u.conj(), u, u.conj(), u, optimize=True)
    parts = u.conj().T @ one @ u, two
    assert all(abs(part.imag).max() < 1e-8 for part in parts)
    return [np.where(abs(part) > 1e-8, part.real, 0) for part in parts]


def plane_waves(rows, cols):
    waves = np.kron(*(np.fft.fft(np.eye(n), norm="ortho") for n in (rows, cols)))
    return rotated(*hubbard(rows, cols).to_integrals()[:2], waves)


def assert_two_body(h, expected):
    assert np.allclose(h.to_integrals().two_body, expected, atol=1e-9)


@pytest.mark.parametrize("shape", [(1, 3), (1, 4), (1, 5), (1, 6), (2, 2), (2, 3), (3, 3), (2, 4)])
def test_hubbard_models_in_momentum_space(read, shape):
    one, two = plane_waves(*shape)
    for entries in (every(two), members(two, "fourfold"), members(two, "fourfold", 1)):
        assert_two_body(read(one, entries), two)
        assert_two_body(read(one + 0.1, entries), two)  # An impurity breaks the momentum.
    assert_two_body(F.from_integrals(one, two), two)


def test_the_ring_of_three_has_the_energy_of_its_sites(read):
    one, two = plane_waves(1, 3)
    for options, energy in [({}, -3.123106), ({"symmetry": 8}, -3.648161)]:
        op = read(one, every(two), **options).to_sparse_pauli_op()
        assert sector_energy(op, 1, 1) == pytest.approx(energy, abs=1e-6)


def test_unrestricted_plane_waves(tmp_path):
    one, two = plane_waves(1, 3)
    unique = [
        (value, place) for value, place in every(two) if tuple(place) >= (*place[[1, 0, 3, 2]],)
    ]
    for entries in (every(two), unique):
        blocks = ["", "", *map(entry_lines, (entries, every(one), every(one))), "", ""]
        (tmp_path / "f").write_text("&FCI NORB=3,IUHF=1 /\n" + "0.0 0 0 0 0\n".join(blocks))
        assert_two_body(F.from_fcidump(tmp_path / "f"), two)


@pytest.mark.parametrize("orbitals", [range(6), [1, 3, 4], [3, 4]])
def test_a_linear_molecule_in_complex_orbitals(read, orbitals):
    u = np.eye(6, dtype=complex)
    u[3:5, 3:5] = np.array([[1, 1], [1j, -1j]]) / np.sqrt(2)
    one, two = rotated(*example_molecule("lih").to_integrals()[:2], u[:, orbitals])
    assert_two_body(read(one, every(two)), two)
    if len(orbitals) > 2:
        assert_two_body(read(one, members(two, "fourfold")), two)
    else:  # This is also what a degenerate pair of real orbitals would list.
        with pytest.warns(UserWarning, match="does not tell.*symmetry=4"):
            read(one, members(two, "fourfold"))
        assert_two_body(read(one, members(two, "fourfold"), symmetry=4), two)
        assert read(one, members(two, "fourfold"), symmetry=8).has_real_integrals


def test_mates_that_differ(read):
    two = random_tensor(3, np.random.default_rng(0), "fourfold")
    for entries in (every(two), members(two, "fourfold")):
        assert_two_body(read(np.eye(3), entries), two)
    exchange = [(0.6, [1, 1, 1, 1]), (0.5, [1, 1, 2, 2]), (0.04, [1, 2, 2, 1]), (0, [1, 2, 1, 2])]
    found = read(np.eye(2), exchange).to_integrals().two_body
    assert (found[1, 0, 0, 1], found[1, 0, 1, 0]) == (0.04, 0)


@pytest.mark.parametrize("name", ["h2", "h4"])
def test_one_stray_mate_is_a_fault(read, name):
    one, two, _ = example_molecule(name).to_integrals()
    ordered = [(value, p) for value, p in every(two) if p[0] >= p[1] and p[2] >= p[3]]
    with pytest.raises(ValueError, match=r"contradicts.*damaged, unless.*symmetry=4"):
        read(one, [*ordered, (0.9, [1, 2, 2, 1])])


ORDERS = {
    "descending": lambda p: p[0] >= p[1] and p[2] >= p[3] and tuple(p[:2]) >= tuple(p[2:]),
    "both pairs": lambda p: p[0] >= p[1] and p[2] >= p[3],
    "ascending": lambda p: p[0] <= p[1] and p[2] <= p[3],
    "crossed": lambda p: p[0] >= p[1] and p[2] <= p[3],
    "all": lambda p: True,
}


@pytest.mark.parametrize("name", ["h2", "h4", "lih", "h2o"])
def test_molecules_in_real_orbitals_load_in_any_order(read, name):
    one, two, _ = example_molecule(name).to_integrals()
    for keep in ORDERS.values():
        if (name, keep) != ("h2", ORDERS["crossed"]):  # That is every 4-fold image and no other.
            assert_two_body(read(one, [entry for entry in every(two) if keep(entry[1])]), two)
    for seed in range(4):
        assert_two_body(read(one, members(two, "real", seed)), two)


@given(st.integers(2, 6), st.integers(0, 999), st.sampled_from(["descending", "ascending", "all"]))
def test_sparse_real_files_load_without_a_warning(read, n, seed, order):
    rng = np.random.default_rng(seed)
    two = random_tensor(n, rng, "real")
    two[abs(two) < 1.5 * two.std()] = 0
    assert_two_body(read(np.eye(n), [e for e in every(two) if ORDERS[order](e[1])]), two)


@pytest.mark.parametrize("axes", [(0, 2, 1, 3), (0, 2, 3, 1)])
def test_physicists_order_is_not_taken_for_complex_orbitals(read, axes):
    one, two, _ = example_molecule("h4").to_integrals()
    with pytest.raises(ValueError, match="physicists' order"):
        read(one, every(two.transpose(axes)))


@given(st.lists(st.tuples(*[st.integers(0, 3)] * 4), min_size=1, max_size=4))
def test_conserved_charges_against_all_small_ones(rows):
    """A row is forbidden exactly if some charge modulo m allows the listed rows and not it."""
    everything = np.array(list(product(range(4), repeat=4)))
    expected = np.zeros(len(everything), dtype=bool)
    for modulus in (5, 7, 8, 9):
        q = np.array([(0, *rest) for rest in product(range(modulus), repeat=3)])
        conserved = q[~(q[:, np.array(rows)] @ [1, -1, 1, -1] % modulus).any(axis=1)]
        expected |= (conserved[:, everything] @ [1, -1, 1, -1] % modulus).any(axis=0)
    assert np.array_equal(conserved_charges(np.array(rows), 4).forbid(everything), expected)


@pytest.mark.parametrize("split", [0, 1e-5, 3e-3])
@pytest.mark.parametrize("order", [[0, 2, 1, 3], [0, 1, 2, 3]])
@pytest.mark.parametrize("form", ["descending", "all", "no self-repulsion"])
def test_spin_orbitals_without_a_flag(read, split, order, form):
    h = F.from_integrals(*example_molecule("h2").to_integrals()[:2])
    one, two, _ = h.to_integrals(spin_orbitals=True)
    one, two = one[np.ix_(order, order)], two[np.ix_(*[order] * 4)]
    np.einsum("iiii->i", two)[:] *= 0 if form == "no self-repulsion" else 1 - split
    entries = [entry for entry in every(two) if ORDERS.get(form, ORDERS["all"])(entry[1])]
    with pytest.warns(UserWarning, match="spinors=True"):
        assert read(one, entries).num_modes == 8
    assert read(one, entries, spinors=False).num_modes == 8
    for keys in ("", "IUHF=1"):  # DIRAC's flag, whose error gives the same advice.
        found = read(one, entries, keys, spinors=True)
        assert (found.num_modes, found.spins) == (4, None)
        assert (found - h.reorder(order)).one_norm < 1e-12
    assert found.with_particles((1, 1)).spins == h.reorder(order).spins


def test_bad_options(read):
    for options in ({"symmetry": 2}, {"symmetry": "4"}, {"spinors": 1}):
        with pytest.raises((ValueError, TypeError), match=next(iter(options))):
            read(np.eye(1), [], **options)
