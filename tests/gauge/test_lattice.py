import itertools
import random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from qiskit import QuantumCircuit

from qiskit_fermion_select import TooLargeError, count_resources, gauss_oracle
from qiskit_fermion_select.gauge import Lattice, Link
from qiskit_fermion_select.plotting.syndrome import plot_syndrome
from tests.reference.gauge import run_basis_states


def assert_circuit_finds(lattice, configurations, syndromes, **options):
    inputs = [int(configuration, 2) for configuration in configurations]
    outputs, amplitudes = run_basis_states(lattice.check_circuit(**options), inputs)
    assert outputs == [int(s + c, 2) for s, c in zip(syndromes, configurations, strict=True)]
    assert np.allclose(amplitudes, 1)


@given(
    st.lists(st.tuples(st.integers(1, 3), st.booleans()), min_size=1, max_size=3),
    st.sampled_from([(1, None), (2, None), (2, 3), (2, 4), (3, None)]),
    st.sampled_from([(1,), (1, -1), (2, -1, 1)]),
    st.sampled_from([{}, {"low_width": True}, {"method": "low_t", "measured": True}]),
)
def test_syndrome_is_the_divergence_of_the_fields(axes, group, charges, options):
    (shape, periodic), (bits, modulus) = zip(*axes, strict=True), group
    rng, e_min = random.Random(0), 0 if modulus else -1
    sites = list(itertools.product(*map(range, shape)))

    def before(site, axis):
        at = (site[axis] - 1) % shape[axis] if periodic[axis] else site[axis] - 1
        return (*site[:axis], at, *site[axis + 1 :]), axis

    every = {link for s in sites for a in range(len(shape)) for link in ((s, a), before(s, a))}
    outer = {
        (s, a): rng.randint(-1, 1)
        for s, a in sorted(every)
        if not periodic[a] and s[a] in (-1, shape[a] - 1)
    }
    static = {site: rng.randint(-1, 1) for site in sites}
    lattice = Lattice(
        shape, bits, modulus=modulus, matter=charges, periodic=periodic, e_min=e_min,
        boundary_fields=outer, static_charges=static,
    )  # fmt: skip
    configurations, syndromes = [], []
    for _ in range(8):
        inner = {
            link: e_min + rng.randrange(modulus or 2**bits) for link in sorted(every - {*outer})
        }
        matter = {site: [rng.randrange(2) for _ in charges] for site in sites}
        field, syndrome = inner | outer, ""
        for s in sites:
            excess = sum(field[s, a] - field[before(s, a)] for a in range(len(shape)))
            excess -= static[s] + np.dot(charges, matter[s])
            syndrome = "01"[bool(excess % modulus if modulus else excess)] + syndrome
        configurations.append(lattice.configuration(inner, matter))
        syndromes.append(syndrome)
        assert lattice.fields(configurations[-1]) == inner
        assert lattice.syndrome(configurations[-1]) == syndrome
    assert_circuit_finds(lattice, configurations, syndromes, **options)


@pytest.mark.parametrize(
    "lattice",
    [
        Lattice(4, 2, matter="staggered"),
        Lattice(5, 2, matter="staggered", periodic=False),
        Lattice((3, 3), 2, matter="dirac", modulus=3),
        Lattice((2, 2, 2), 2, matter="dirac", periodic=False),
    ],
)
def test_every_single_bit_flip_is_detected_and_named(lattice):
    vacuum = lattice.configuration()
    assert lattice.is_physical(vacuum)
    assert run_basis_states(lattice.prepare(), [0])[0] == [int(vacuum, 2)]
    places = {q: link for link in lattice.links for q in lattice.link_qubits(link)}
    places |= {q: site for site in lattice.sites for q in lattice.matter_qubits(site)}
    flipped = [f"{int(vacuum, 2) ^ 1 << q:0{len(vacuum)}b}" for q in range(lattice.num_qubits)]
    syndromes = [lattice.syndrome(configuration) for configuration in flipped]
    assert [lattice.locate(s) for s in syndromes] == [(places[q],) for q in range(len(vacuum))]
    assert_circuit_finds(lattice, flipped, syndromes)


def test_syndromes_that_do_not_determine_a_flip():
    assert set(Lattice(2, 1).locate("11")) == {Link((0,), 0), Link((1,), 0)}
    assert [Lattice(4, 1).locate(s) for s in ("0000", "0101", "0001")] == [(), (), ()]


@pytest.mark.parametrize(("sides", "colours"), [((4, 8), 2), ((3, 9), 3)])
def test_depth_does_not_grow_and_low_width_shares_work(sides, colours):
    site = count_resources(gauss_oracle(2, 2, charges=(1, -1)))
    for side in sides:
        lattice = Lattice((side, side), 2, matter="dirac")
        cost = count_resources(lattice.check_circuit())
        assert cost.depth <= colours * site.depth + 1
        assert cost.t_count == side**2 * site.t_count
        assert lattice.check_circuit(low_width=True).num_qubits == lattice.num_qubits + side**2 + 2


def test_post_select():
    lattice = Lattice(2, 1)
    counts = {"00 11": 5, "0011": 1, "01 11": 7, "00 01": 3, "0000 00": 2}
    assert lattice.post_select(counts) == {"11": 6, "00": 2}


@pytest.mark.parametrize(
    ("call", "error", "words"),
    [
        (lambda: Lattice((2, 2, 2, 2), 1), ValueError, "1, 2 or 3 sides"),
        (lambda: Lattice((10**6, 10**6), 1), TooLargeError, "sites"),
        (lambda: Lattice(3, 1, matter="staggered"), ValueError, "even periodic"),
        (lambda: Lattice(4, 1, boundary_fields=1), ValueError, "open side"),
        (lambda: Lattice(4, 1, periodic=False, boundary_fields={(0, 0): 1}), ValueError, "open"),
        (lambda: Lattice(4, 1, static_charges={4: 1}), ValueError, "not on a lattice"),
        (lambda: Lattice(4, 1, static_charges={1: 1, (1,): 2}), ValueError, "twice"),
        (lambda: Lattice(4, 2).configuration({(0, 0): 2}), ValueError, "-2 to 1, got 2"),
        (lambda: Lattice(4, 2).configuration({(0, 0): -3}), ValueError, "-2 to 1, got -3"),
        (lambda: Lattice(4, 1).is_physical("0x01"), ValueError, "4 characters"),
        (lambda: Lattice(4, 1).post_select({"10000": 1}), ValueError, "syndromes of 4 bits"),
        (lambda: Lattice(4, 1).checked_circuit([QuantumCircuit(3)]), ValueError, "4 qubits"),
        (lambda: Lattice((20, 20, 20), 30).check_circuit(), TooLargeError, "count_resources"),
    ],
)
def test_impossible_arguments(call, error, words):
    with pytest.raises(error, match=words):
        call()


@pytest.mark.parametrize("shape", [(4,), (4, 3), (3, 3, 3)])
def test_picture_marks_the_broken_sites(shape):
    from matplotlib.figure import Figure

    lattice, ax = Lattice(shape, 2), Figure().subplots()
    syndrome = lattice.syndrome(lattice.configuration({lattice.links[0]: 1}))
    assert plot_syndrome(lattice, syndrome, ax=ax) is ax.figure
    drawn = dict(zip(*reversed(ax.get_legend_handles_labels()), strict=True))
    assert drawn["law broken"].get_offsets().tolist() == [[0, 0], [1, 0]]
    assert "flipped link" in drawn


def test_named_blocks_decompose_to_the_flat_circuits():
    oracle = gauss_oracle(2, 2, charges=(1, -1), named_blocks=True)
    assert [gate.label for gate in oracle.data] == ["compare", "mark", "compare†"]
    assert oracle.decompose() == gauss_oracle(2, 2, charges=(1, -1))
    lattice = Lattice(4, 2, matter="staggered")
    check = lattice.check_circuit(named_blocks=True)
    assert check.count_ops() == {"x": 4, "block_oracle": 4}
    assert check.decompose("block_*", reps=2) == lattice.check_circuit()


@pytest.mark.parametrize(
    ("lattice", "ends", "flux", "fields"),
    [
        (Lattice(6, 2, matter="staggered"), (5, 0), 1, {((5,), 0): 1}),
        (Lattice(6, 2, matter="staggered"), (3, 0), 1, {((k,), 0): -1 for k in range(3)}),
        (Lattice(3, 2, matter="dirac", periodic=False), (0, 1), -1, {((0,), 0): -1}),
        (
            Lattice((3, 3), 2, modulus=3, static_charges={(0, 1): 2, (1, 0): 1}),
            ((0, 1), (1, 0)),
            2,
            {((0, 1), 0): 2, ((1, 0), 1): 1},
        ),
        (
            Lattice(3, 2, matter="staggered", periodic=False, boundary_fields=1),
            (1, 0),
            1,
            {((1,), 0): 1},
        ),
    ],
)
def test_string(lattice, ends, flux, fields):
    string = lattice.string(*ends, flux=flux)
    assert lattice.is_physical(string)
    assert {link: e for link, e in lattice.fields(string).items() if e} == fields


@pytest.mark.parametrize(
    ("lattice", "ends", "words"),
    [
        (Lattice(4, 2, matter="staggered"), (0, 1), "charge of 1 at site"),
        (Lattice(4, 2), (1, 1), "different"),
        (Lattice(4, 2, static_charges={0: 1, 1: -1, 3: 1}), (0, 1), r"broken at site \(3,\)"),
        (Lattice(4, 1, matter="staggered"), (1, 2), "holds fields -1 to 0"),
    ],
)
def test_impossible_strings(lattice, ends, words):
    with pytest.raises(ValueError, match=words):
        lattice.string(*ends)
