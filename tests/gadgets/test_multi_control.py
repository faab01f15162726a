import numpy as np
import pytest

from qiskit_fermion_select.gadgets.gate_list import GateList, lay_out
from qiskit_fermion_select.gadgets.multi_control import emit_conjunction, emit_mcx
from qiskit_fermion_select.gadgets.reversible import Reversible
from tests.reference.aer import evolve, random_state
from tests.reference.gauge import run_basis_states


@pytest.mark.parametrize("room", [1, 2, 9])
@pytest.mark.parametrize("count", [3, 4, 7, 8])
def test_conjunction_takes_as_many_toffolis_in_any_room(count, room):
    logic, gates = Reversible(count), GateList()
    pair = emit_conjunction(logic, range(count), 2, room)
    with logic.computed(gates):
        gates.add("cz", *pair)
    assert (logic.num_toffolis, logic.num_work) == (count - 2, min(room, count - 2))
    circuit = gates.to_circuit(lay_out(q=count + logic.num_work)[0], "test")
    outputs, amplitudes = run_basis_states(circuit, range(2**count))
    assert outputs == list(range(2**count))
    assert np.allclose(amplitudes, [1] * (2**count - 1) + [-1])


@pytest.mark.parametrize("dirty", [(), (6,)])
@pytest.mark.parametrize("count", [0, 2, 3, 5])
def test_mcx(count, dirty):
    gates, state, index = GateList(), random_state(7), np.arange(128)
    emit_mcx(gates, range(count), 5, dirty)
    expected = state[index ^ 32 * (~index % 2**count == 0)]
    assert np.allclose(evolve(gates.to_circuit(lay_out(q=7)[0], "test"), state), expected)
