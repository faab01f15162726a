"""Use an installed wheel as a user would: each part once, and each plugin through ``transpile``."""

import warnings
from importlib import resources

from qiskit import QuantumCircuit, transpile
from qiskit.circuit.library import PauliEvolutionGate
from qiskit.transpiler.passes import HLSConfig

from qiskit_fermion_select import (
    BlockEncoding,
    FactorizedEncoding,
    count_resources,
    estimate_energy,
    evolution_circuit,
    hubbard,
)
from qiskit_fermion_select.files import read_circuit, write_circuit
from qiskit_fermion_select.gadgets import SwapUpGate
from qiskit_fermion_select.gauge import GaussOracleGate
from qiskit_fermion_select.hamiltonians import example_molecule
from qiskit_fermion_select.lcu import SelectGate, verify_walk
from qiskit_fermion_select.qudit import CubicPhase, synthesize
from qiskit_fermion_select.transpiler import clifford_t_pass_manager
from qiskit_fermion_select.trotter import FermionEvolutionGate

warnings.filterwarnings("error", category=DeprecationWarning, module="qiskit_fermion_select")
package = resources.files("qiskit_fermion_select")
assert "site-packages" in str(package) and (package / "py.typed").is_file()

h = hubbard(2, 2)
for gate, plugin in (
    (SelectGate(BlockEncoding(h)), "default"),
    (SwapUpGate(5), "default"),
    (GaussOracleGate(2, 2), "default"),
    (FermionEvolutionGate(h, 0.1), "default"),
    (PauliEvolutionGate(h.to_sparse_pauli_op(), 0.1), "fermionic_swap"),
):
    circuit = QuantumCircuit(gate.num_qubits + 4)
    circuit.append(gate, range(gate.num_qubits))
    config = HLSConfig(**{gate.name: [plugin]})  # naming a plugin that is not installed is an error
    done = transpile(
        circuit, basis_gates=["cx", "rz", "sx"], hls_config=config, init_method="fermion_select"
    )
    assert done.count_ops()["cx"] > 0, gate.name

toffolis = QuantumCircuit(4)
toffolis.ccx(0, 1, 2)
toffolis.ccx(0, 1, 3)
assert count_resources(clifford_t_pass_manager().run(toffolis)).t_count <= 8
assert count_resources(clifford_t_pass_manager(effort=1).run(toffolis)).t_count <= 8
write_circuit(toffolis, "toffolis.qasm")
assert read_circuit("toffolis.qasm") == toffolis
assert evolution_circuit(example_molecule("h2"), 1.0, 1e-3).metadata["error"] <= 1e-3
encoding = FactorizedEncoding(example_molecule("h2"), measured=True)
assert verify_walk(encoding, encoding.walk())
assert example_molecule("n2_dz").num_modes == 52
assert synthesize(CubicPhase(5, 3, {(0, 1, 2): 1})).m_count == 4
assert abs(estimate_energy(example_molecule("h2"), seed=0).energy + 1.1373) < 2e-3
print("The installed wheel works.")
