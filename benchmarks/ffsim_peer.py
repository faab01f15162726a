"""ffsim's Trotter circuits, and their errors by its own simulator."""

import math
from typing import NamedTuple

import ffsim
import numpy as np
from qiskit import QuantumCircuit, transpile
from qiskit.transpiler import CouplingMap
from scipy.sparse.linalg import expm_multiply

from qiskit_fermion_select import FermionHamiltonian

Model = ffsim.DiagonalCoulombHamiltonian | ffsim.DoubleFactorizedHamiltonian


class Setting(NamedTuple):
    """ffsim's arguments. Its orders 0, 1 and 2 are the first, second and fourth."""

    order: int
    steps: int
    max_vecs: int | None = None
    optimize: bool = False
    cholesky: bool = True


def ffsim_model(h: FermionHamiltonian, setting: Setting) -> Model:
    """A Hubbard model as it stands, or a molecule's double factorisation."""
    one_body, two_body, constant = h.to_integrals()
    densities = np.einsum("ppqq->pq", two_body)
    if np.count_nonzero(two_body) == np.count_nonzero(np.diagonal(densities)):
        couplings = np.array([0 * densities, densities])
        return ffsim.DiagonalCoulombHamiltonian(one_body, couplings, constant)
    return ffsim.DoubleFactorizedHamiltonian.from_molecular_hamiltonian(
        ffsim.MolecularHamiltonian(one_body, two_body, constant),
        max_vecs=setting.max_vecs,
        optimize=setting.optimize,
        options={"maxiter": 500},
        cholesky=setting.cholesky,
    )


def ffsim_circuit(model: Model, time: float, setting: Setting) -> QuantumCircuit:
    """The formula, with neighbouring orbital rotations merged by ffsim's own passes."""
    gate = ffsim.qiskit.SimulateTrotterDoubleFactorizedJW
    if isinstance(model, ffsim.DiagonalCoulombHamiltonian):
        gate = ffsim.qiskit.SimulateTrotterDiagCoulombSplitOpJW
    circuit = QuantumCircuit(2 * model.norb)
    circuit.append(gate(model, time, n_steps=setting.steps, order=setting.order), circuit.qubits)
    return ffsim.qiskit.PRE_INIT.run(circuit)


def ffsim_error(
    h: FermionHamiltonian, model: Model, start: QuantumCircuit, time: float, setting: Setting
) -> float:
    """The distance, up to a phase, from exact evolution of a determinant."""
    filled = [start.find_bit(gate.qubits[0]).index for gate in start.data]
    size = model.norb
    orbitals = [p for p in filled if p < size], [p - size for p in filled if p >= size]
    sizes = {"norb": size, "nelec": tuple(map(len, orbitals))}
    state = ffsim.slater_determinant(size, orbitals)
    operator = ffsim.linear_operator(ffsim.MolecularHamiltonian(*h.to_integrals()[:2]), **sizes)
    exact = expm_multiply(-1j * time * operator, state, traceA=0.0)
    simulate = ffsim.simulate_trotter_double_factorized
    if isinstance(model, ffsim.DiagonalCoulombHamiltonian):
        simulate = ffsim.simulate_trotter_diag_coulomb_split_op
    found = simulate(state, model, time, n_steps=setting.steps, order=setting.order, **sizes)
    return math.sqrt(2 - 2 * abs(np.vdot(exact, found)))


def lowered(
    circuit: QuantumCircuit, coupling: CouplingMap | None = None, seed: int = 0
) -> QuantumCircuit:
    """The circuit transpiled at level 2."""
    return transpile(
        circuit,
        basis_gates=["cx", "rz", "sx", "x"],
        coupling_map=coupling,
        optimization_level=2,
        seed_transpiler=seed,
        qubits_initially_zero=False,
    )
