import io
import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from qiskit import qpy, transpile
from qiskit.circuit import Parameter
from qiskit.quantum_info import Operator
from qiskit_aer import AerSimulator

from qiskit_fermion_select import count_resources
from qiskit_fermion_select.gadgets.gate_list import GateList, lay_out
from qiskit_fermion_select.gadgets.toffoli import emit_and, emit_unand

REGISTERS = lay_out(q=3)[0]
GATES = st.sampled_from([("h", 0), ("t", 1), ("s", 2), ("cx", 0, 2), ("cx", 2, 1)])
TREES = st.recursive(GATES, lambda inner: st.lists(inner, max_size=4), max_leaves=12)


def labels(circuit):
    return [instruction.label or instruction.name for instruction in circuit.data]


def gates_of(tree):
    """A tuple is a gate, and a list is a block, inverted if it has an odd number of parts."""
    gates = GateList()
    if isinstance(tree, tuple):
        gates.add(*tree)
        return gates
    with gates.block("swap"):
        for part in tree:
            gates.extend(gates_of(part))
    return gates.inverse() if len(tree) % 2 else gates


@given(TREES)
def test_blocks_decompose_to_the_flat_circuit(tree):
    gates = gates_of(tree)
    gates.global_phase = 0.3
    flat = gates.to_circuit(REGISTERS, "c", [2, 0, 1])
    nested = gates.to_circuit(REGISTERS, "c", [2, 0, 1], named_blocks=True)
    assert Operator(nested) == Operator(flat)
    while any(name.startswith("block_") for name in nested.count_ops()):
        nested = nested.decompose("block_*")
    assert nested == flat


def test_an_inverse_has_its_blocks_in_reverse_order_with_daggers():
    prepare, gates = GateList(), GateList()
    with prepare.block("Prepare"):
        with prepare.block("first"):
            prepare.add("t", 0)
        prepare.add("h", 1)
        with prepare.block("empty"), prepare.block("also empty"):
            pass
        with prepare.block("second†"):
            prepare.add("cx", 0, 1)
    with gates.conjugated(prepare):
        gates.add("z", 2)
    circuit = gates.to_circuit(REGISTERS, "c", named_blocks=True)
    assert labels(circuit) == ["Prepare", "z", "Prepare†"]
    assert labels(circuit[2].operation.definition) == ["second", "h", "first†"]
    assert (circuit[2].name, len(circuit[2].qubits)) == ("block_prepare_dg", 2)
    assert Operator(circuit.inverse()) == Operator(circuit).adjoint()


def test_blocks_that_measure_run_count_and_save():
    gates = GateList()
    gates.add_each("h", (0, 1))
    with gates.block("outer"):
        emit_and(gates, 0, 1, 2)
        with gates.block("clear"):
            emit_unand(gates, 0, 1, 2, measured=True)
            gates.add("h", 0)
        gates.add("h", 1)
    flat = gates.to_circuit(REGISTERS, "c")
    nested = gates.to_circuit(REGISTERS, "c", named_blocks=True)
    assert labels(nested) == ["h", "h", "outer", "h", "measure", "if_else", "outer"]
    assert labels(nested[-1].operation.definition) == ["clear", "h"]
    assert nested.decompose("block_*", reps=2) == flat
    assert count_resources(nested) == count_resources(flat)
    file = io.BytesIO()
    qpy.dump(nested, file)
    file.seek(0)
    simulator = AerSimulator(fusion_enable=False, seed_simulator=1)
    for circuit in (nested, *qpy.load(file)):
        circuit.measure_all()
        counts = simulator.run(transpile(circuit, simulator), shots=40).result().get_counts()
        assert set(counts) == {"000 0", "000 1"}


def test_a_block_keeps_its_parameters():
    angle, gates = Parameter("angle"), GateList()
    for _ in range(2):
        with gates.block("turn"):
            gates.add("rz", 0, angle=2 * angle)
    bound = gates.to_circuit(lay_out(q=1)[0], "c", named_blocks=True).assign_parameters([0.25])
    assert np.allclose(Operator(bound).data, np.diag(np.exp([-0.5j, 0.5j])))


def test_a_list_pickled_without_blocks_still_extends():
    old = GateList()
    old.add("h", 0)
    del old.spans
    assert pickle.loads(pickle.dumps(old)).inverse().ops == old.ops


def test_the_option_must_be_a_bool():
    with pytest.raises(TypeError, match="named_blocks"):
        GateList().to_circuit(REGISTERS, "c", named_blocks="yes")
