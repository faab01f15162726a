"""The circuits that the benchmarks of the transpiler passes share."""

import os
from pathlib import Path

import numpy as np
from qiskit import QuantumCircuit, qasm2
from qiskit.circuit.library import MCPhaseGate, get_standard_gate_name_mapping

CLIFFORD_T = ["cx", "cz", "h", "s", "sdg", "t", "tdg", "x", "z"]


def random_gates(names: tuple[str, ...], width: int, size: int) -> QuantumCircuit:
    """``size`` gates drawn evenly from ``names``, with random qubits and angles."""
    rng, standard = np.random.default_rng(0), get_standard_gate_name_mapping()
    circuit = QuantumCircuit(width)
    for choice in rng.integers(len(names), size=size):
        if names[choice] == "mcp":
            circuit.append(MCPhaseGate(rng.random(), 2), rng.permutation(width)[:3].tolist())
            continue
        gate = standard[names[choice]]
        qubits = rng.permutation(width)[: gate.num_qubits].tolist()
        circuit.append(gate.base_class(rng.random()) if gate.params else gate, qubits, copy=False)
    return circuit


def feynman_circuits() -> dict[str, QuantumCircuit]:
    """Circuits from Amy's Feynman suite, if ``FERMION_SELECT_PUBLIC_FILES`` names their folder."""
    folder = os.environ.get("FERMION_SELECT_PUBLIC_FILES")
    paths = sorted(Path(folder, "qasm").glob("*.qasm")) if folder else []
    return {path.stem: qasm2.load(path) for path in paths}
