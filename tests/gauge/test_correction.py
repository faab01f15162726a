import itertools
import random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from qiskit import QuantumCircuit
from qiskit.quantum_info import Statevector
from qiskit_aer import AerSimulator

from qiskit_fermion_select import count_resources
from qiskit_fermion_select.gauge import Lattice
from tests.reference.aer import evolve
from tests.reference.gauge import physical_states, run_basis_states


def corrected(lattice, states, errors, **options):
    """For each error, what the correction makes of each state that has suffered it.

    The resets are left out, to see what they would learn: it must be the same for all states.
    """
    whole = lattice.correction_circuit(**options)
    circuit, reset = whole.copy_empty_like(), 0
    for instruction in whole.data:
        if instruction.name == "reset":
            reset |= 1 << whole.find_bit(instruction.qubits[0]).index
        else:
            assert not reset
            circuit.append(instruction)
    outputs, amplitudes = run_basis_states(circuit, [s ^ e for e in errors for s in states])
    assert np.allclose(amplitudes, 1)
    rows = [outputs[k : k + len(states)] for k in range(0, len(outputs), len(states))]
    assert all(len({output & reset for output in row}) == 1 for row in rows)
    return [[output & ~reset for output in row] for row in rows]


def charged_qubits(lattice):
    neutral = [not (q % lattice.modulus if lattice.modulus else q) for q in lattice.charges]
    skipped = {
        qubit
        for site in lattice.sites
        for qubit, is_neutral in zip(lattice.matter_qubits(site), neutral, strict=True)
        if is_neutral
    }
    return [qubit for qubit in range(lattice.num_qubits) if qubit not in skipped]


def assert_corrects_every_flip(lattice, count=6, **options):
    states = physical_states(lattice, count)
    errors = [0, *(1 << qubit for qubit in charged_qubits(lattice))]
    assert corrected(lattice, states, errors, **options) == [states] * len(errors)


@pytest.mark.parametrize(
    "lattice",
    [
        Lattice(4, 3, matter="staggered"),
        Lattice(3, 1),
        Lattice(2, 2, matter="staggered", periodic=False),
        Lattice(1, 2, matter=(1, 2), periodic=False),
        Lattice(4, 2, matter="staggered", periodic=False, static_charges={0: 1, 3: -1}),
        Lattice(3, 2, matter=(1, -3, 4, 0)),
        Lattice(3, 3, matter=(1, 3, 4, 8), modulus=8),
        Lattice(4, 3, matter="staggered", modulus=4),
        Lattice((3, 3), 3),
        Lattice((4, 2), 2, matter="staggered", periodic=(True, False)),
        Lattice((3, 3), 1, matter=(1,), modulus=2),
        Lattice((3, 3, 3), 1, matter=(-1,)),
        Lattice((3, 2, 2), 2, matter="staggered", modulus=4, periodic=False),
    ],
    ids=lambda lattice: f"{lattice.shape}-{lattice.modulus}-{lattice.charges}",
)
def test_every_single_flip_is_undone_and_nothing_else_is_learnt(lattice):
    assert_corrects_every_flip(lattice)


@given(
    st.lists(st.sampled_from([(1, False), (2, False), (3, True)]), min_size=1, max_size=2),
    st.sampled_from([(1, None), (2, None), (3, None), (2, 4), (3, 8), (4, 4)]),
    st.sampled_from([(), (1,), (-2,), (3,), (1, -2), (0, 1)]),
    st.sampled_from([{}, {"low_width": True}, {"method": "low_t"}]),
)
def test_any_small_lattice(axes, group, charges, options):
    (shape, periodic), (bits, modulus) = zip(*axes, strict=True), group
    if charges or max(shape) > 1:
        lattice = Lattice(shape, bits, modulus=modulus, matter=charges, periodic=periodic)
        assert_corrects_every_flip(lattice, 3, **options)


def test_flips_that_break_no_neighbouring_sites_are_all_undone():
    lattice, rng = Lattice((6, 4), 2, matter="staggered"), random.Random(0)
    breaks = {lattice.matter_qubits(site)[0]: [site] for site in lattice.sites}
    for link in lattice.links:
        end = tuple((np.add(link.site, np.eye(2, dtype=int)[link.axis]) % (6, 4)).tolist())
        breaks |= dict.fromkeys(lattice.link_qubits(link), (link.site, end))

    def apart(a, b):
        gaps = abs(np.subtract(a, b))
        return np.minimum(gaps, (6, 4) - gaps).sum() > 1

    errors = []
    for _ in range(20):
        chosen, broken = [], []
        for qubit in rng.sample(sorted(breaks), 40):
            if all(apart(a, b) for a, b in itertools.product(broken, breaks[qubit])):
                chosen.append(qubit)
                broken += breaks[qubit]
        errors.append(sum(1 << qubit for qubit in chosen))
    states = physical_states(lattice, 3)
    assert min(error.bit_count() for error in errors) >= 3
    assert corrected(lattice, states, errors) == [states] * len(errors)


@pytest.mark.parametrize("feed_forward", [False, True])
def test_a_superposition_survives_a_partial_flip_on_aer(feed_forward):
    lattice = Lattice(3, 2, matter=(1,), periodic=False, static_charges={0: -1})
    circuit = lattice.correction_circuit(low_width=True, feed_forward=feed_forward)
    assert [register.name for register in circuit.qregs] == ["links", "matter", "work"]
    state, states = np.zeros(2**circuit.num_qubits, complex), physical_states(lattice, 3)
    state[states] = [0.6, 0.48j, -0.64]
    for qubit in range(lattice.num_qubits):
        noisy = circuit.copy_empty_like()
        noisy.rx(2.0, qubit)
        result = evolve(noisy.compose(circuit), state, seed=qubit)
        assert abs(np.vdot(state, result)) == pytest.approx(1)


@pytest.mark.parametrize("feed_forward", [False, True])
def test_corrected_circuit_undoes_a_flip_in_every_stage(feed_forward):
    lattice = Lattice(4, 1, matter="staggered", periodic=False)
    flips = [QuantumCircuit(lattice.num_qubits) for _ in range(lattice.num_qubits)]
    for qubit, flip in enumerate(flips):
        flip.x(qubit)
    run = lattice.corrected_circuit([lattice.prepare(), *flips], feed_forward=feed_forward)
    (key,) = AerSimulator().run(run, shots=5).result().get_counts()
    *flags, configuration = key.split()
    assert configuration == lattice.configuration()
    history = ["0000", "0011", "0110", "1100", "0001", "0010", "0100", "1000"]
    assert flags == ["".join(reversed(history))] * feed_forward


def test_unused_link_bits_are_reset_without_harm():
    lattice = Lattice(3, 2, modulus=2)
    circuit = lattice.correction_circuit()
    state = np.zeros(2**circuit.num_qubits)
    state[[0, 0b010101]] = 0.6, 0.8
    flipped = state[np.arange(len(state)) ^ 0b1000]
    assert np.allclose(Statevector(flipped).evolve(circuit).data, state)


@pytest.mark.parametrize(("small", "large"), [((4,), (40,)), ((4, 4), (8, 10)), ((5, 5), (11, 11))])
def test_depth_does_not_grow(small, large):
    costs = [
        count_resources(Lattice(shape, 2, matter=(1,)).correction_circuit())
        for shape in (small, large)
    ]
    assert costs[1].depth == costs[0].depth
    assert costs[1].t_count * np.prod(small) == costs[0].t_count * np.prod(large)


@pytest.mark.parametrize(
    ("lattice", "words"),
    [
        (Lattice((4, 2), 2, matter="staggered"), "periodic side of 2"),
        (Lattice((3, 1), 2, matter=(1,)), "periodic side of 1"),
        (Lattice(3, 2, matter=(1, -1, 3)), "equal up to sign"),
        (Lattice(3, 2, matter=(1, 3, 2), modulus=4), "equal up to sign modulo 4"),
    ],
)
def test_ambiguous_flips_are_refused_or_left_alone(lattice, words):
    with pytest.raises(ValueError, match=words):
        lattice.correction_circuit()
    left = {q for link in lattice.links if link.axis for q in lattice.link_qubits(link)}
    if len(lattice.charges) > 1:
        left = {q for site in lattice.sites for q in lattice.matter_qubits(site)[:2]}
    states, qubits = physical_states(lattice, 4), range(lattice.num_qubits)
    expected = [[state ^ (qubit in left) << qubit for state in states] for qubit in qubits]
    assert corrected(lattice, states, [1 << q for q in qubits], skip_ambiguous=True) == expected


def test_other_moduli_are_refused():
    lattice = Lattice(3, 2, modulus=3)
    for call in (lattice.correction_circuit, lambda: lattice.decode({})):
        with pytest.raises(ValueError, match="power of two, got 3"):
            call()
