import numpy as np
import pytest
from qiskit.circuit import Parameter
from qiskit.quantum_info import Statevector
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel, pauli_error
from scipy.sparse.linalg import expm_multiply

from qiskit_fermion_select import TooLargeError, count_resources
from qiskit_fermion_select.gauge import SchwingerModel
from tests.reference.aer import evolve, random_state
from tests.reference.gauge import kogut_susskind, schwinger_parts, schwinger_physical


@pytest.mark.parametrize(
    ("sites", "bits", "periodic"),
    [(2, 1, True), (4, 2, True), (2, 3, True), (3, 2, False), (2, 5, False)],
)
def test_hamiltonian_and_exact_step(sites, bits, periodic):
    model = SchwingerModel(sites, bits, x=0.7, mu=0.4, periodic=periodic, e_min=-1)
    diagonal, hops = schwinger_parts(sites, bits, 0.7, 0.4, -1, periodic)
    assert abs(model.hamiltonian().to_matrix(sparse=True) - diagonal - sum(hops)).max() < 1e-12
    expected = state = random_state(model.lattice.num_qubits)
    for part in (diagonal, *hops[::2], *hops[1::2]):
        expected = expm_multiply(-0.3j * part, expected)
    assert np.allclose(evolve(model.trotter_step(0.3), state), expected)
    time = Parameter("t")
    assert np.allclose(evolve(model.trotter_step(time).assign_parameters([0.3]), state), expected)
    if bits == 1:
        assert np.allclose(evolve(model.trotter_step(0.3, method="pauli"), state), expected)


def test_second_order_goes_through_the_parts_and_back():
    diagonal, hops = schwinger_parts(4, 2, 0.7, 0.4, -2)
    parts = [diagonal, hops[0] + hops[2], hops[1] + hops[3]]
    expected = state = random_state(12)
    for part in 3 * [*parts, *reversed(parts)]:
        expected = expm_multiply(-0.15j * part, expected)
    circuit = SchwingerModel(4, 2, x=0.7, mu=0.4).trotter_step(0.9, order=2, steps=3)
    assert np.allclose(evolve(circuit, state), expected)


@pytest.mark.parametrize("method", ["exact", "pauli"])
def test_fermionic_sign_and_background_field(method):
    model = SchwingerModel(4, 2, x=0.7, mu=0.4, background_field=0.3, fermionic_sign=True)
    matrix = kogut_susskind(model.lattice, 1, 0, 0.7, 0.4, [0.3])
    assert abs(model.hamiltonian().to_matrix(sparse=True) - matrix).max() < 1e-12
    state = random_state(12)
    exact = expm_multiply(-0.2j * matrix, state)
    coarse, fine = (
        np.linalg.norm(
            evolve(model.trotter_step(0.2, method=method, order=2, steps=k), state) - exact
        )
        for k in (2, 4)
    )
    assert coarse / fine == pytest.approx(4, rel=0.03)


@pytest.mark.parametrize(("mu", "low", "high"), [(0.5, 0, 0.5), (10, 0.95, 1.05)])
def test_a_string_breaks_unless_the_fermions_are_heavy(mu, low, high):
    model = SchwingerModel(4, 2, x=0.5, mu=mu, periodic=False, static_charges={0: 1, 3: -1})
    start = int(model.lattice.string(0, 3), 2)
    after = Statevector(evolve(model.trotter_step(2.0, order=2, steps=20), start))
    assert low < after.expectation_value(model.field((0, 0))).real < high


def test_hop_is_the_papers():
    first = {"XIXX": 1, "XIYY": 1, "YIYX": -1, "YIXY": 1}
    second = dict.fromkeys(["XXXX", "XYYX", "XYXY", "YXYX", "YXXY", "YYYY"], 1)
    second |= {"XXYY": -1, "YYXX": -1}
    expected = {k: v / 4 for k, v in first.items()} | {k: v / 8 for k, v in second.items()}
    assert dict(SchwingerModel(2, 2).hop_terms()) == expected


def leak(bits, **options):
    """The most weight that one step takes out of a random physical state."""
    physical = schwinger_physical(2, bits)
    state = random_state(2 * bits + 2) * physical
    step = SchwingerModel(2, bits).trotter_step(0.8, **options)
    return np.sum(abs(evolve(step, state / np.linalg.norm(state))[~physical]) ** 2)


def test_which_steps_leak():
    rng = np.random.default_rng(0)
    assert all(leak(1, method="pauli", term_order=rng.permutation(4)) < 1e-20 for _ in range(8))
    leaks = [leak(2, method="pauli", term_order=rng.permutation(12)) for _ in range(20)]
    assert sum(weight > 1e-6 for weight in leaks) > 15
    assert leak(2, method="pauli") < 1e-20
    assert all(leak(bits) < 1e-20 for bits in (1, 2, 3, 4))


def test_rejection_rate_is_the_leaked_weight():
    model = SchwingerModel(2, 2)
    step = model.trotter_step(
        1.5, method="pauli", term_order=np.random.default_rng(1).permutation(12)
    )
    stage = model.lattice.prepare().compose(step)
    leaked = np.sum(abs(evolve(stage, 0)[~schwinger_physical(2, 2)]) ** 2)
    checked = evolve(model.lattice.check_circuit().compose(stage, front=True), 0)
    assert leaked > 0.02
    assert 1 - np.sum(abs(checked[:64]) ** 2) == pytest.approx(leaked)
    run = AerSimulator().run(model.lattice.checked_circuit([stage]), shots=4000, seed_simulator=0)
    kept = model.lattice.post_select(run.result().get_counts())
    assert 1 - sum(kept.values()) / 4000 == pytest.approx(leaked, abs=0.025)


# Flips between steps are caught by checks in the circuit. With noisy CNOTs those checks would add
# more error than they remove, so there the final counts alone are post-selected.
@pytest.mark.parametrize(("noisy_gate", "rate", "gain"), [("id", 0.02, 3), ("cx", 0.002, 1)])
def test_post_selection_brings_an_observable_closer(noisy_gate, rate, gain):
    model = SchwingerModel(2, 2, x=0.6, mu=0.5)
    lattice, step = model.lattice, model.trotter_step(0.2)
    step.id(step.qubits)
    stages = [lattice.prepare().compose(step), step, step]
    unchecked = stages[0].compose(step).compose(step)

    def energy(weights):
        squares = [sum(e**2 for e in lattice.fields(key).values()) for key in weights]
        return np.average(squares, weights=list(weights.values()))

    true = energy({f"{k:06b}": abs(a) ** 2 for k, a in enumerate(evolve(unchecked, 0))})
    noise, flip = NoiseModel(), pauli_error([("X", rate), ("I", 1 - rate)])
    noise.add_all_qubit_quantum_error(flip if noisy_gate == "id" else flip.tensor(flip), noisy_gate)
    unchecked.measure_all()
    simulator = AerSimulator(noise_model=noise, seed_simulator=0)
    raw = checked = simulator.run(unchecked, shots=50_000).result().get_counts()
    if noisy_gate == "id":
        checked = simulator.run(lattice.checked_circuit(stages), shots=1000).result().get_counts()
    assert abs(energy(lattice.post_select(checked)) - true) < abs(energy(raw) - true) / gain


def test_exact_hop_takes_four_rotations():
    for n in (1, 2, 4):
        still, moving = (
            count_resources(SchwingerModel(4, n, x=x).trotter_step(0.1)) for x in (0, 1)
        )
        assert moving.rotation_count - still.rotation_count == 4 * 4


@pytest.mark.parametrize(
    ("call", "error", "words"),
    [
        (lambda: SchwingerModel(3, 1), ValueError, "even"),
        (lambda: SchwingerModel(2, 1, x=np.nan), ValueError, "finite"),
        (lambda: SchwingerModel(2, 20).hamiltonian(), TooLargeError, "link bits"),
        (lambda: SchwingerModel(2, 1).trotter_step(1, term_order=range(4)), ValueError, "pauli"),
        (
            lambda: SchwingerModel(2, 1).trotter_step(1, method="pauli", term_order=[0, 0, 1, 2]),
            ValueError,
            "permutation",
        ),
    ],
)
def test_impossible_arguments(call, error, words):
    with pytest.raises(error, match=words):
        call()
