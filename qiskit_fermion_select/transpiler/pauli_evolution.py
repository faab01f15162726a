"""Qiskit's ``PauliEvolutionGate`` as a fermionic-swap Trotter circuit, where it is one."""

from typing import Any

import numpy as np
from qiskit.circuit import QuantumCircuit
from qiskit.circuit.library import PauliEvolutionGate
from qiskit.quantum_info import SparseObservable, SparsePauliOp
from qiskit.synthesis import LieTrotter, SuzukiTrotter

from ..hamiltonians import FermionHamiltonian
from ..trotter import trotter_circuit

_OPTIONS = ("schedule", "connectivity")
_MAX_PROJECTORS = 4  # k of them in a term make 2^k Paulis, and two-body terms need only two


def _most_projectors(observable: SparseObservable) -> int:
    counts = (sum(letter not in "XYZ" for letter in term.bit_labels()) for term in observable)
    return max(counts, default=0)


def _hamiltonian(gate: PauliEvolutionGate) -> FermionHamiltonian | None:
    parts = gate.operator if isinstance(gate.operator, list) else [gate.operator]
    observables = [part for part in parts if isinstance(part, SparseObservable)]
    if any(_most_projectors(observable) > _MAX_PROJECTORS for observable in observables):
        return None
    operator = SparsePauliOp.sum(
        [
            part if isinstance(part, SparsePauliOp) else SparsePauliOp.from_sparse_observable(part)
            for part in parts
        ]
    )
    if operator.coeffs.dtype == object or not np.isfinite(operator.coeffs).all():
        return None
    try:
        hamiltonian = FermionHamiltonian.from_sparse_pauli_op(operator, cutoff=0.0)
    except ValueError:
        return None
    return hamiltonian if hamiltonian.majorana_terms.keys() <= {2, 4} else None


def fermionic_evolution(gate: Any, options: dict[str, Any]) -> QuantumCircuit | None:
    """The circuit, if ``gate`` is a formula of order 1, 2 or 4 for one- and two-body terms."""
    if not isinstance(gate, PauliEvolutionGate):
        return None
    formula = gate.synthesis
    if type(formula) not in (LieTrotter, SuzukiTrotter) or formula.order not in (1, 2, 4):
        return None
    if (hamiltonian := _hamiltonian(gate)) is None:
        return None
    chosen = {name: options[name] for name in _OPTIONS if name in options}
    return trotter_circuit(
        hamiltonian, gate.time, formula.reps, formula.order, fourth_order="suzuki", **chosen
    )
