from types import SimpleNamespace

import pytest
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import Parameter
from qiskit.dagcircuit import DAGCircuit
from qiskit.primitives import BackendSamplerV2
from qiskit.quantum_info import Operator
from qiskit_aer import AerSimulator
from qiskit_aer.primitives import SamplerV2

from qiskit_fermion_select import (
    BlockEncoding,
    FermionHamiltonian,
    _qiskit,
    hubbard,
    trotter_circuit,
)
from qiskit_fermion_select.files import read_circuit, write_circuit
from qiskit_fermion_select.transpiler import clifford_t_pass_manager
from qiskit_fermion_select.trotter import FermionEvolutionGate


def optimized():
    circuit = QuantumCircuit(4)
    circuit.ccx(0, 1, 2)
    circuit.crz(Parameter("a"), 2, 3)
    circuit.cp(0.3, 2, 0)
    circuit.ccx(0, 1, 2)
    return clifford_t_pass_manager(rotation_error=None).run(circuit).assign_parameters([0.7])


@pytest.mark.parametrize(
    "build",
    [
        lambda: trotter_circuit(hubbard(1, 3), 0.2, controls=1),
        lambda: BlockEncoding(hubbard(1, 2), "unary", measured=True).walk(),
        optimized,
    ],
    ids=["trotter", "measured walk", "passes"],
)
def test_public_calls_build_the_same_circuits(build, monkeypatch):
    fast = build()
    monkeypatch.setattr(_qiskit, "private_calls_work", lambda: False)
    monkeypatch.delattr(_qiskit, "_private_maker")
    monkeypatch.delattr(_qiskit, "_private_dag_appender")
    assert build() == fast


def test_public_calls_keep_a_layout(monkeypatch):
    circuit = QuantumCircuit(3, 1, global_phase=0.3)
    circuit.reset(2)
    circuit.ccx(0, 1, 2)
    circuit.cz(2, 0)
    circuit.ccx(0, 1, 2)
    circuit.measure(0, 0)
    circuit = transpile(circuit, initial_layout=[2, 0, 1], optimization_level=0)
    manager = clifford_t_pass_manager(measured=True)
    fast = manager.run(circuit)
    monkeypatch.setattr(_qiskit, "private_calls_work", lambda: False)
    slow = manager.run(circuit)
    assert slow == fast
    assert slow.layout == fast.layout == circuit.layout


def test_files_are_written_without_the_exporters_private_hook(monkeypatch, tmp_path):
    monkeypatch.delattr(_qiskit.ExportedByDefinition, "_qasm_decomposition")
    circuit = QuantumCircuit(2)
    hop = FermionHamiltonian.from_terms({"+_0 -_1": 1, "+_1 -_0": 1})
    circuit.append(FermionEvolutionGate(hop, Parameter("t") / 2), [0, 1])
    write_circuit(circuit, tmp_path / "hop.qasm")
    loaded = read_circuit(tmp_path / "hop.qasm")
    assert Operator(loaded.assign_parameters([0.4])) == Operator(circuit.assign_parameters([0.4]))


def test_a_missing_private_call_is_noticed(monkeypatch):
    monkeypatch.delattr(DAGCircuit, "_apply_op_node_back", raising=False)
    assert not _qiskit.private_calls_work.__wrapped__()


def test_a_private_call_with_another_meaning_is_noticed(monkeypatch):
    monkeypatch.setattr(DAGCircuit, "_apply_op_node_back", lambda *_, **__: None, raising=False)
    assert not _qiskit.private_calls_work.__wrapped__()


def test_a_samplers_backend():
    backend = AerSimulator()
    assert _qiskit.sampler_backend(BackendSamplerV2(backend=backend)) is backend
    assert isinstance(_qiskit.sampler_backend(SamplerV2()), AerSimulator)
    assert _qiskit.sampler_backend(SimpleNamespace(backend=backend)) is backend
    assert _qiskit.sampler_backend(SimpleNamespace(backend=lambda: backend)) is backend
    assert _qiskit.sampler_backend(object()) is None
