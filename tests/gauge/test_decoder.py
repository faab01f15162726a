import random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from qiskit_fermion_select import TooLargeError
from qiskit_fermion_select.gauge import Lattice
from tests.reference.gauge import physical_states, residuals

pytest.importorskip("pymatching")


def text(lattice, state):
    return f"{state:0{lattice.num_qubits}b}"


@pytest.mark.parametrize(
    "lattice",
    [
        Lattice(4, 3, matter="staggered"),
        Lattice(3, 2, matter=(1, -3, 8)),
        Lattice(5, 3, matter=(2,), modulus=4, periodic=False),
        Lattice((3, 3), 2),
        Lattice((2, 2, 2), 2, matter="staggered", modulus=4, periodic=False),
    ],
)
def test_every_single_flip_is_undone(lattice):
    for state in physical_states(lattice, 3):
        counts = {text(lattice, state ^ 1 << qubit): 1 for qubit in range(lattice.num_qubits)}
        counts[text(lattice, state)] = 2
        assert lattice.decode(counts) == {text(lattice, state): lattice.num_qubits + 2}


def test_a_chain_of_flips_on_two_bits_is_undone():
    lattice = Lattice((7, 7), 2)
    vacuum = lattice.configuration()
    chain = [lattice.link_qubits(((k, 3), 0))[0] for k in range(3)]
    chain += [lattice.link_qubits(((1, k), 1))[1] for k in (2, 3)]
    hit = int(vacuum, 2) ^ sum(1 << qubit for qubit in chain)
    assert lattice.decode({text(lattice, hit): 0.5}) == {vacuum: 0.5}


def test_two_flips_of_neighbouring_matter_are_not_taken_for_their_link():
    lattice = Lattice(4, 2, matter=(1,))
    assert lattice.decode({lattice.configuration(matter={1: 1, 2: 1}): 1}) == {
        lattice.configuration(): 1
    }


def test_the_sign_of_the_residual_picks_between_species():
    lattice = Lattice(3, 2, matter="dirac")
    for fields, matter in [(1, {0: (1, 0), 1: (0, 1)}), (-1, {0: (0, 1), 1: (1, 0)})]:
        pair = lattice.configuration({(0, 0): fields}, matter)
        lost = lattice.configuration({(0, 0): fields}, {1: matter[1]})
        assert lattice.decode({lost: 1}) == {pair: 1}


@given(
    st.sampled_from([(1,), (2,), (5,), (2, 2), (3, 1), (3, 4)]),
    st.booleans(),
    st.sampled_from([(1, None), (2, None), (2, 2), (2, 4)]),
    st.sampled_from([(), (0,), (2,), (1, -1), (3, 8)]),
)
def test_whatever_is_kept_is_physical(shape, periodic, group, charges):
    lattice = Lattice(shape, group[0], modulus=group[1], matter=charges, periodic=periodic)
    if lattice.num_qubits:
        rng = random.Random(0)
        counts = {text(lattice, rng.getrandbits(lattice.num_qubits)): 1 for _ in range(10)}
        decoded = lattice.decode(counts | {lattice.configuration(): 1})
        assert not any(any(residuals(lattice, int(key, 2))) for key in decoded)
        assert lattice.configuration() in decoded
        if group[1] and not charges:  # cyclic links can always carry the flux that a repair needs
            assert sum(decoded.values()) == len({*counts, lattice.configuration()})


def test_shots_with_no_repair_are_dropped_and_syndromes_ignored():
    assert Lattice(3, 1, static_charges={0: 1}).decode({"000": 1, "010": 1}) == {}
    assert Lattice(3, 1).decode({"011 010": 2, "000 000": 1}) == {"000": 3}


def test_huge_links_are_refused():
    with pytest.raises(TooLargeError, match="61 bits"):
        Lattice(3, 70).decode({})
