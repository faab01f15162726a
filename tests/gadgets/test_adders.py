import itertools

import pytest

from qiskit_fermion_select.gadgets.adders import emit_add, emit_increment, emit_less_than
from qiskit_fermion_select.gadgets.controller import Signal
from qiskit_fermion_select.gadgets.reversible import Reversible


def run(logic, state):
    for *controls, target in (op.qubits for op in logic.ops):
        state ^= all(state >> control & 1 for control in controls) << target
    return state


def read(state, qubits):
    return sum((state >> qubit & 1) << k for k, qubit in enumerate(qubits))


@pytest.mark.parametrize("n", [1, 2, 4])
@pytest.mark.parametrize(("overflow", "keep"), list(itertools.product([False, True], repeat=2)))
def test_add(n, overflow, keep):
    logic, a, b = Reversible(2 * n + 1), range(n), range(n, 2 * n)
    top = emit_add(logic, a, b, Signal.of(2 * n), overflow=overflow, keep_carries=keep)
    for state in range(2 << 2 * n):
        total = read(state, a) + read(state, b) + (state >> 2 * n)
        assert read(run(logic, state), [*b, *top]) == total % 2 ** (n + overflow)


def test_increment():
    logic, total = Reversible(9), range(1, 5)
    top = emit_increment(logic, 0, total, range(5, 9))
    for state in range(512):
        assert read(run(logic, state), [*total, top]) == read(state, total) + state % 2


@pytest.mark.parametrize("dirty", [None, (), range(5, 8)])
def test_less_than(dirty):
    for bound in range(17, 32):
        logic = Reversible(8)
        flag = emit_less_than(logic, range(5), bound, dirty)
        for state in range(256):
            assert read(run(logic, state), [*range(8), flag]) == state + 256 * (state % 32 < bound)
