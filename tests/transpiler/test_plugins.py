import io

import numpy as np
import pytest
from qiskit import QuantumCircuit, qpy, transpile
from qiskit.circuit.library import PauliEvolutionGate
from qiskit.quantum_info import SparsePauliOp
from qiskit.synthesis import QDrift, SuzukiTrotter
from qiskit.transpiler.passes import HLSConfig

from qiskit_fermion_select import BlockEncoding, count_resources, hubbard
from qiskit_fermion_select.gadgets import SwapUpGate
from qiskit_fermion_select.gauge import GaussOracleGate
from qiskit_fermion_select.lcu import SelectGate
from tests.reference import circuits as ref

GATES = {
    "swap_up": lambda: SwapUpGate(4),
    "fermion_select": lambda: SelectGate(BlockEncoding(hubbard(1, 2))),
    "gauss_oracle": lambda: GaussOracleGate(1, 2),
}
FERMIONIC = HLSConfig(PauliEvolution=["fermionic_swap"])


def holding(gate, spare=0):
    circuit = QuantumCircuit(gate.num_qubits + spare)
    circuit.append(gate, range(gate.num_qubits))
    return circuit


def lowered(circuit, **options):
    return transpile(circuit, basis_gates=["cx", "u"], optimization_level=0, **options)


@pytest.mark.parametrize("name", GATES)
def test_gates_take_spare_ancillas_and_survive_qpy(name):
    gate = GATES[name]().control(2).inverse()
    assert gate.name == name
    circuit, buffer = holding(gate, 2), io.BytesIO()
    assert count_resources(lowered(circuit)).t_count == count_resources(gate.synthesize(2)).t_count
    qpy.dump(circuit, buffer)
    (loaded,) = qpy.load(io.BytesIO(buffer.getvalue()))
    states = np.random.default_rng(0).normal(size=(2**gate.num_qubits, 1))
    if work := getattr(gate, "num_work_qubits", 0):
        states[len(states) >> work :] = 0
    (expected,) = ref.action(gate.definition, states).values()
    for result in (
        lowered(circuit),
        lowered(loaded),
        lowered(circuit, init_method="fermion_select"),
    ):
        (found,) = ref.action(result, states).values()
        np.testing.assert_allclose(found[: len(expected)], expected, atol=1e-9)


@pytest.mark.parametrize(
    ("label", "formula"),
    [("IIX", None), ("ZZZ", None), ("IXX", QDrift(seed=1)), ("IXX", SuzukiTrotter(6))],
)
def test_fermionic_swap_declines_anything_else(label, formula):
    circuit = holding(PauliEvolutionGate(SparsePauliOp(label), 0.3, synthesis=formula))
    assert lowered(circuit, hls_config=FERMIONIC) == lowered(circuit)
