import io
import random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from qiskit import QuantumCircuit, qpy

from qiskit_fermion_select import TooLargeError, count_resources, gauss_oracle
from qiskit_fermion_select.gauge import GaussOracleGate
from tests.reference.aer import evolve, random_state
from tests.reference.gauge import run_basis_states, site_is_physical

DIRAC = {1: (1, -1), 2: (1, -1), 3: (1, 1, -1, -1)}
WAYS = [{"method": "ripple"}, {"method": "low_t"}, {"method": "low_t", "measured": True}]


def num_inputs(dimension, link_bits, modulus=None, charges=(), static_charge=0):
    return 2 * dimension * link_bits + len(charges)


def near_physical(count, dimension, link_bits, modulus=None, charges=(), static_charge=0):
    """Inputs, query included, that obey the law or just miss it, with many long carries."""
    rng, size, states = random.Random(0), modulus or 2**link_bits, []
    width = num_inputs(dimension, link_bits, charges=charges)
    for _ in range(count):
        choices = (0, size - 1, size // 2, size // 2 - 1, *(rng.randrange(size) for _ in range(6)))
        links = [rng.choice(choices) for _ in range(2 * dimension)]
        matter = [rng.randrange(2) for _ in charges]
        wanted = sum(links[dimension:]) - sum(links[1:dimension]) + static_charge
        links[0] = (wanted + sum(q * bit for q, bit in zip(charges, matter, strict=True))) % size
        if rng.random() < 0.2:  # the right residue, but past N
            k = rng.randrange(len(links))
            links[k] = (links[k] + size) % 2**link_bits
        state = sum(value << k * link_bits for k, value in enumerate(links))
        state += sum(bit << k for k, bit in enumerate(matter, 2 * dimension * link_bits))
        flip = (rng.random() < 0.3) << rng.randrange(width)
        states.append(state ^ flip | rng.randrange(2) << width)
    return states


def assert_oracle(circuit, law, states, form="query"):
    physical = np.array([site_is_physical(state, *law) for state in states])
    outputs, amplitudes = run_basis_states(circuit, states)
    if form == "query":
        query = 1 << num_inputs(*law)
        assert outputs == [s ^ query if ok else s for s, ok in zip(states, physical, strict=True)]
        assert np.allclose(amplitudes, 1)
    else:
        assert outputs == list(states)
        assert np.allclose(amplitudes, 1 - 2 * physical)
    return physical


SMALL = [
    (dimension, bits, modulus, charges)
    for dimension, bits in [(1, 1), (1, 2), (1, 3), (1, 4), (2, 1), (2, 2), (3, 1)]
    for modulus in (None, 2**bits)
    for charges in ((), DIRAC[dimension])
] + [
    (3, 2, None, ()),
    *[(1, 3, modulus, (1, -1)) for modulus in (2, 3, 4, 5, 6, 7)],
    (1, 3, 5),
    (1, 3, 6, (), 2),
    (2, 2, 3, (1,), 1),
    (1, 2, None, (2, -3, 0, 7), -2),
    (1, 3, None, (1, 1, 1, -1), 5),
    (1, 2, None, (10**30, -(10**30)), 0),
    (1, 2, None, (1,), 99),
    (1, 1, 2, (2,), 1),
]


@pytest.mark.parametrize("law", SMALL, ids=str)
def test_whole_truth_table_with_phases(law):
    width = num_inputs(*law)
    for way in WAYS:
        assert_oracle(gauss_oracle(*law, **way), law, range(2 ** min(width + 1, max(width, 11))))
        if width <= 8:
            assert_oracle(gauss_oracle(*law, form="phase", **way), law, range(2**width), "phase")


@pytest.mark.parametrize("dimension", [1, 2, 3])
@pytest.mark.parametrize("modulus", [None, 2**16, 44_202])
def test_sixteen_link_bits(dimension, modulus):
    law = (dimension, 16, modulus, DIRAC[dimension])
    for way in WAYS:
        physical = assert_oracle(gauss_oracle(*law, **way), law, near_physical(40, *law))
        assert 5 < physical.sum() < 35


@st.composite
def laws(draw):
    bits = draw(st.integers(1, 6))
    modulus = draw(st.none() | st.just(2**bits) | st.integers(2, 2**bits))
    charges = draw(st.lists(st.integers(-2, 2) | st.integers(-70, 70), max_size=5))
    return draw(st.integers(1, 3)), bits, modulus, tuple(charges), draw(st.integers(-9, 9))


@settings(max_examples=100)
@given(laws(), st.sampled_from([WAYS[0], *WAYS]))
def test_any_group_and_charges(law, way):
    assert_oracle(gauss_oracle(*law, **way), law, near_physical(60, *law))


@pytest.mark.parametrize("way", WAYS)
def test_superposition_splits_into_its_two_projections_on_aer(way):
    law = (1, 2, None, (1, -1))
    circuit, state = gauss_oracle(*law, **way), random_state(6)
    physical = np.array([site_is_physical(index, *law) for index in range(64)])
    start, expected = np.zeros((2, 2**circuit.num_qubits), complex)
    start[:64], expected[:64], expected[64:128] = state, state * ~physical, state * physical
    for seed in range(3):
        assert np.allclose(evolve(circuit, start, seed), expected)


@pytest.mark.parametrize("n", [1, 2, 3, 4, 5, 16])
def test_t_count_with_a_dirac_fermion(n):
    def counts(dimension):
        oracles = (gauss_oracle(dimension, n, charges=DIRAC[dimension], **way) for way in WAYS)
        return [count_resources(oracle).t_count for oracle in oracles]

    assert counts(1) == [16 * n - 1, 16 * n - 1, 8 * n]
    assert counts(2) == [32 * n - 9, 24 * n - 1, 12 * n]
    assert counts(3) == [64 * n - 9, 40 * n + 15, 20 * n + 8]


def test_pure_gauge_in_one_dimension_is_a_zero_test():
    assert [count_resources(gauss_oracle(1, n)).t_count for n in (1, 2, 3, 9)] == [0, 7, 15, 63]


def work(circuit):
    return sum(register.size for register in circuit.qregs if register.name == "work")


@pytest.mark.parametrize(("dimension", "expected"), [(1, 2), (2, 2), (3, 6)])
def test_ripple_work_does_not_grow(dimension, expected):
    for n in (2, 5, 40):
        assert work(gauss_oracle(dimension, n, charges=DIRAC[dimension])) == expected
    for modulus in (lambda n: None, lambda n: 2**n - 3):
        sizes = [work(gauss_oracle(dimension, n, modulus(n), (3, 1, -2), 5)) for n in (10, 40)]
        assert sizes[0] == sizes[1]


def test_registers():
    def names(circuit):
        return [(register.name, register.size) for register in circuit.qregs]

    assert names(gauss_oracle(1, 1)) == [("out0", 1), ("in0", 1), ("query", 1)]
    links = [(name, 3) for name in ("out0", "out1", "in0", "in1")]
    phase_form = gauss_oracle(2, 3, charges=np.array([1, -1]), form="phase")
    assert names(phase_form) == [*links, ("matter", 2), ("work", 2)]
    assert not phase_form.clbits


@pytest.mark.parametrize(
    ("changes", "error", "words"),
    [
        ({"dimension": 4}, ValueError, "1, 2 or 3, got 4"),
        ({"dimension": 2.0}, TypeError, "dimension must be an integer"),
        ({"link_bits": 0}, ValueError, "link_bits must be at least 1"),
        ({"link_bits": 10**12}, TooLargeError, "count_resources"),
        ({"modulus": 1}, ValueError, "modulus must be at least 2"),
        ({"modulus": 5}, ValueError, "modulus 5 needs link_bits of at least 3"),
        ({"charges": (0.5,)}, TypeError, "charges must be an integer, got 0.5"),
        ({"charges": 1}, TypeError, "sequence of integers"),
        ({"charges": {1, -1}}, TypeError, "sequence of integers"),
        ({"static_charge": True}, TypeError, "static_charge"),
        ({"method": "qft"}, ValueError, "'ripple', 'low_t'"),
        ({"form": "sign"}, ValueError, "'query', 'phase'"),
        ({"measured": True}, ValueError, "needs method 'low_t'"),
    ],
)
def test_impossible_arguments(changes, error, words):
    with pytest.raises(error, match=words):
        gauss_oracle(**{"dimension": 1, "link_bits": 2, **changes})


def test_gate_gets_cheaper_with_each_few_ancillas():
    law = (3, 4, None, DIRAC[3])
    gate, counts = GaussOracleGate(*law), []
    assert gate.num_qubits == gauss_oracle(*law).num_qubits
    for ancillas in (0, 3, 6, 9, 100):
        circuit = gate.synthesize(ancillas)
        assert gate.num_qubits <= circuit.num_qubits <= gate.num_qubits + ancillas
        assert_oracle(circuit, law, near_physical(30, *law))
        counts.append(count_resources(circuit).t_count)
    assert counts == [247, 223, 199, 175, 175]


@pytest.mark.parametrize("form", ["query", "phase"])
@pytest.mark.parametrize(
    "law", [(1, 1), (1, 2), (1, 2, None, (1, -1)), (1, 2, 3), (2, 1), (1, 1, None, (), 7)], ids=str
)
def test_controlled_gate(law, form):
    gate, width = GaussOracleGate(*law, form=form), num_inputs(*law)
    controlled = gate.control(2, ctrl_state="01").inverse()
    states = range(4 << gate.num_qubits - gate.num_work_qubits)
    hit = np.array([s & 3 == 1 and site_is_physical(s >> 2, *law) for s in states])
    for circuit in (controlled.definition, controlled.synthesize(3)):
        outputs, amplitudes = run_basis_states(circuit, states)
        assert outputs == list(states ^ hit * (4 << width) * (form == "query"))
        assert np.allclose(amplitudes, 1 - 2 * hit * (form == "phase"))


def test_a_control_costs_one_toffoli():
    gate = GaussOracleGate(2, 5, charges=(1, -1))
    plain, controlled = (count_resources(g.definition).t_count for g in (gate, gate.control()))
    assert controlled == plain + 8


def test_gate_survives_qpy():
    law = (2, 2, 3, (1, -1))
    gate, file = GaussOracleGate(*law), io.BytesIO()
    circuit = QuantumCircuit(gate.num_qubits)
    circuit.append(gate, circuit.qubits)
    qpy.dump(circuit, file)
    (loaded,) = qpy.load(io.BytesIO(file.getvalue()))
    assert loaded.data[0].name == "gauss_oracle"
    assert_oracle(loaded, law, near_physical(50, *law))
