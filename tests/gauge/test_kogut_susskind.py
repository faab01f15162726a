import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from qiskit.circuit import Parameter
from qiskit.quantum_info import Statevector
from qiskit_aer.primitives import EstimatorV2
from scipy.sparse.linalg import expm_multiply

from qiskit_fermion_select import TooLargeError, count_resources
from qiskit_fermion_select.gauge import KogutSusskindModel, Lattice
from tests.reference.aer import evolve, random_state
from tests.reference.gauge import kogut_susskind, physical_states, residuals

COUPLINGS = {"electric": 0.6, "magnetic": 0.8, "x": 0.7, "mu": 0.4}
LATTICES = [
    Lattice((2, 2), 2, matter="staggered", periodic=False),
    Lattice((2, 2), 1, matter="staggered", e_min=0),
    Lattice((2, 2), 1, matter="staggered", modulus=2),
    Lattice((2, 2), 2, matter="staggered", modulus=3, periodic=False),
    Lattice((2, 2), 2, matter="staggered", modulus=4, periodic=False),
    Lattice((2, 2), 3, periodic=False),
    Lattice((2, 2), 3, modulus=5, periodic=False),
    Lattice((2, 2), 3, modulus=3, periodic=False, e_min=-1),
    Lattice((3, 2), 1, matter="staggered", periodic=False),
    Lattice((3, 2), 1, modulus=2),
    Lattice((2, 2, 2), 1, periodic=False),
    Lattice((2, 1, 2), 1, matter="staggered", periodic=(False, True, False)),
    Lattice((1, 1), 2, matter="staggered", modulus=3),
    Lattice((1, 2), 2, matter="staggered"),
    Lattice(2, 3, matter="staggered", modulus=6),
]


def name(lattice):
    return f"{lattice.shape}-{lattice.link_bits}-{lattice.modulus}-{lattice.charges}"


def columns(operator, indices):
    """Some columns of an operator whose whole matrix would be slow to add up."""
    places = 1 << np.arange(operator.num_qubits)
    x, z = operator.paulis.x @ places, operator.paulis.z @ places
    weights = operator.coeffs * 1j ** np.bitwise_count(x & z)
    found = np.zeros((len(indices), 2**operator.num_qubits), complex)
    for column, index in zip(found, indices, strict=True):
        np.add.at(column, x ^ index, np.where(np.bitwise_count(z & index) % 2, -weights, weights))
    return found.T


def model_and_matrix(lattice):
    couplings = COUPLINGS | ({} if lattice.charges else {"mu": 0})
    background = (0.3, -0.2, 0.1)[: len(lattice.shape)]
    model = KogutSusskindModel(lattice, **couplings, background_field=background)
    return model, kogut_susskind(lattice, **couplings, background=background)


@pytest.mark.parametrize("lattice", LATTICES, ids=name)
def test_hamiltonian_and_the_order_of_its_steps(lattice):
    model, matrix = model_and_matrix(lattice)
    state = random_state(lattice.num_qubits)
    indices = np.random.default_rng(0).integers(len(state), size=200)
    assert np.allclose(columns(model.hamiltonian(), indices), matrix[:, indices].toarray())
    for order in (1, 2):
        long, short = (
            np.linalg.norm(
                evolve(model.trotter_step(time, order=order), state)
                - expm_multiply(-1j * time * matrix, state)
            )
            for time in (0.02, 0.01)
        )
        assert long / short == pytest.approx(2 ** (order + 1), rel=0.03)


@pytest.mark.parametrize("lattice", LATTICES, ids=name)
def test_a_long_step_keeps_the_law_exactly(lattice):
    physical = physical_states(lattice, 2**12)
    state = np.zeros(2**lattice.num_qubits, complex)
    state[physical] = random_state(12)[: len(physical)]
    state /= np.linalg.norm(state)
    after = evolve(model_and_matrix(lattice)[0].trotter_step(1.3, order=2), state)
    reached = np.flatnonzero(abs(after) > 1e-11).tolist()
    assert reached
    assert not any(any(residuals(lattice, index)) for index in reached)
    assert all(lattice.is_physical(f"{index:0{lattice.num_qubits}b}") for index in reached)


@given(st.integers(2, 8), st.booleans(), st.booleans(), st.integers(-2, 2))
def test_any_modulus_and_form(modulus, cosine, eta, e_min):
    bits = (modulus - 1).bit_length()
    lattice = Lattice((2, 1), bits, modulus=modulus, matter="staggered", e_min=e_min,
                      periodic=(False, True))  # fmt: skip
    form = "cosine" if cosine else "square"
    model = KogutSusskindModel(lattice, **COUPLINGS, electric_form=form, staggered_phases=eta)
    matrix = kogut_susskind(lattice, **COUPLINGS, cosine=cosine, eta=eta)
    assert abs(model.hamiltonian().to_matrix(sparse=True) - matrix).max() < 1e-12


def test_many_steps_reach_exact_evolution_from_a_string():
    model, matrix = model_and_matrix(LATTICES[0])
    start = int(model.lattice.string((0, 1), (1, 1)), 2)
    exact = expm_multiply(-1j * matrix, np.eye(1, 2**12, start, complex)[0])
    time = Parameter("t")
    circuit = model.trotter_step(time, order=2, steps=20).assign_parameters([1.0])
    assert abs(exact[start]) < 0.6
    assert np.linalg.norm(evolve(circuit, start) - exact) < 3e-3


def test_staggered_phases_give_the_dirac_spectrum():
    """With all links at U = 1, one fermion's levels are +-2x sqrt(cos^2 k0 + cos^2 k1)."""
    lattice = Lattice((4, 4), 1, modulus=2, matter="staggered")
    hopping = np.zeros((16, 16))
    hamiltonian = KogutSusskindModel(lattice, electric=0, magnetic=0).hamiltonian()
    for letters, qubits, weight in hamiltonian.to_sparse_list():
        ends = [q - 32 for letter, q in zip(letters, qubits, strict=True) if letter != "Z"][1:]
        hopping[tuple(ends)] += weight.real
    cosines = np.cos(np.arange(4) * np.pi / 2) ** 2
    levels = np.linalg.eigvalsh(hopping + hopping.T)
    assert np.allclose(np.sort(levels**2), np.sort(4 * np.add.outer(cosines, cosines).ravel()))


def test_observables_on_an_estimator():
    lattice = Lattice((2, 2), 2, matter="staggered", periodic=False)
    model = KogutSusskindModel(lattice, **COUPLINGS)
    start = lattice.prepare(lattice.string((0, 1), (1, 1)))
    observables = [
        *map(model.field, lattice.links),
        *map(model.charge, lattice.sites),
        model.condensate(),
        model.wilson_loop((0, 0)),
    ]
    circuit = start.compose(model.trotter_step(Parameter("t"), order=2))
    before, after = EstimatorV2().run([(circuit, observables, [t]) for t in (0, 0.9)]).result()
    assert np.allclose(before.data.evs, [0, 0, 1, 0, 0, 1, 0, -1, 0, 0])
    fields, charges = after.data.evs[:4], after.data.evs[4:8]
    assert np.allclose(charges[[0, 3]], [fields[0] + fields[1], -fields[2] - fields[3]])
    state = Statevector(circuit.assign_parameters([0.9])).data
    mass, loop = kogut_susskind(lattice, 0, 0, 0, 1 / 4), kogut_susskind(lattice, 0, -0.5, 0, 0)
    assert np.allclose(after.data.evs[8:], [np.vdot(state, m @ state) for m in (mass, loop)])
    assert abs(after.data.evs[9]) > 0.05


def test_a_large_wilson_loop_is_the_product_of_its_plaquettes():
    model = KogutSusskindModel(Lattice((3, 3, 2), 1, modulus=2, periodic=(True, False, False)))
    left, right = (model.wilson_loop((k, 1, 0), axes=(0, 2)) for k in (2, 0))
    assert model.wilson_loop((2, 1, 0), (2, 1), (0, 2)).equiv(left @ right)


def test_other_matter_stays_put_and_has_a_charge():
    model = KogutSusskindModel(Lattice(3, 1, matter=(2, -1)), x=0)
    state = Statevector(model.lattice.prepare(model.lattice.configuration(matter={1: (1, 1)})))
    assert [state.expectation_value(model.charge(site)) for site in range(3)] == [0, 1, 0]


@pytest.mark.parametrize("lattice", [k for k in LATTICES if k.modulus in (3, 5, 6)], ids=name)
def test_assuming_physical_links_changes_nothing_where_they_are(lattice):
    n, state = lattice.link_bits, random_state(lattice.num_qubits)
    for link in range(len(lattice.links)):
        state[(np.arange(len(state)) >> link * n) % 2**n >= lattice.modulus] = 0
    state /= np.linalg.norm(state)
    model = model_and_matrix(lattice)[0]
    full, cheap = (model.trotter_step(0.7, assume_physical=on) for on in (False, True))
    assert np.allclose(evolve(cheap, state), evolve(full, state))


@pytest.mark.parametrize(
    ("bits", "modulus", "assume", "hop", "plaquette"),
    [
        (1, 2, False, 2, 1),
        (5, 32, False, 2, 2),
        (1, None, False, 4, 8),
        (4, None, True, 4, 24),
        (2, 3, False, 4, 48),
        (2, 3, True, 2, 6),
        (3, 6, False, 4, 32),
        (3, 6, True, 2, 2),
    ],
)
def test_rotations(bits, modulus, assume, hop, plaquette):
    lattice = Lattice((2, 2), bits, modulus=modulus, matter="staggered")
    for x, expected in ((0, 4 * plaquette), (1, 4 * plaquette + 8 * hop)):
        step = KogutSusskindModel(lattice, electric=0, x=x).trotter_step(
            0.1, assume_physical=assume
        )
        assert count_resources(step).rotation_count == expected


def test_depth_without_fermions_does_not_grow():
    steps = [KogutSusskindModel(Lattice((side, side), 2)).trotter_step(0.1) for side in (6, 12)]
    assert steps[0].depth() == steps[1].depth()


def plane(bits=1, **options):
    return KogutSusskindModel(Lattice((3, 3), bits, periodic=False), **options)


@pytest.mark.parametrize(
    ("call", "error", "words"),
    [
        (lambda: KogutSusskindModel((2, 2)), TypeError, "Lattice"),
        (lambda: KogutSusskindModel(Lattice(3, 1, matter="dirac")), ValueError, "staggered"),
        (lambda: KogutSusskindModel(Lattice(3, 15, modulus=5)), TooLargeError, "14 link bits"),
        (lambda: plane(mu=1), ValueError, "staggered"),
        (lambda: plane(electric_form="cosine"), ValueError, "no modulus"),
        (lambda: plane(background_field=(1, 2, 3)), ValueError, "each of 2 axes"),
        (lambda: plane().condensate(), ValueError, "staggered"),
        (lambda: plane().trotter_step(1, order=4), ValueError, "order"),
        (lambda: plane().trotter_step(1, steps=0), ValueError, "steps"),
        (lambda: plane().trotter_step(1, steps=10**12), TooLargeError, "gates"),
        (lambda: plane(6).hamiltonian(), TooLargeError, "Pauli terms"),
        (lambda: plane().wilson_loop((2, 0)), ValueError, "leaves"),
        (lambda: plane().wilson_loop((0, 0), (4, 1)), ValueError, "within the sides"),
        (lambda: plane().wilson_loop((0, 0), axes=(1, 1)), ValueError, "two different axes"),
    ],
)
def test_impossible_arguments(call, error, words):
    with pytest.raises(error, match=words):
        call()


def test_the_background_may_be_an_array():
    model = KogutSusskindModel(Lattice((2, 2), 1), background_field=np.array([0.25, -0.5]))
    assert model.background_field == (0.25, -0.5)
