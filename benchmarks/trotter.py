"""One Trotter step against Qiskit's Pauli syntheses and ffsim, and the paper's depth reduction."""

import math
from collections.abc import Iterator
from importlib.resources import files
from typing import NamedTuple

import ffsim
import numpy as np
from pyscf import ao2mo
from pyscf.tools import fcidump
from qiskit import QuantumCircuit, transpile
from qiskit.circuit.library import PauliEvolutionGate, PermutationGate
from qiskit.transpiler import CouplingMap
from qiskit.transpiler.passes import HLSConfig
from qiskit_aer import AerSimulator
from scipy.sparse.linalg import expm_multiply

from qiskit_fermion_select import FermionHamiltonian, count_resources, hubbard, trotter_circuit
from qiskit_fermion_select._table import Table
from qiskit_fermion_select.hamiltonians import example_molecule
from qiskit_fermion_select.trotter import TrotterCount, count_trotter

from .measure import Part, isolated

TITLE = "Trotter circuits"
TIME = 0.1
MOLECULES = ("h4", "lih", "h2o", "h6_skew", "n2")
LATTICES = {"Hubbard 4x4": 4, "Hubbard 6x6": 6}
OURS = "packed"
MAX_SIMULATED_MODES = 14


class Row(NamedTuple):
    hamiltonian: str
    method: str
    rotations: int
    rotation_depth: int
    cnots: int
    two_qubit_depth: int
    line_depth: int
    error: float | None


COLUMNS = (
    *("Hamiltonian", "method", "rotations", "rotation depth", "CNOTs", "2q depth"),
    *("2q depth, line", "error"),
)


def _lower(circuit: QuantumCircuit, *, line: bool = False, plugin: str = "") -> QuantumCircuit:
    options = {} if plugin in ("", "default") else {"preserve_order": False, "upto_phase": False}
    return transpile(
        circuit,
        basis_gates=["cx", "rz", "sx", "x"],
        coupling_map=CouplingMap.from_line(circuit.num_qubits) if line else None,
        optimization_level=2,
        seed_transpiler=0,
        qubits_initially_zero=False,
        hls_config=HLSConfig(PauliEvolution=[(plugin, options)]) if plugin else None,
    )


def _ffsim_step(name: str) -> QuantumCircuit:
    path = files("qiskit_fermion_select.hamiltonians") / "data" / f"{name}.fcidump"
    data = fcidump.read(str(path), verbose=False)
    two_body = ao2mo.restore(1, data["H2"], data["NORB"])
    molecule = ffsim.MolecularHamiltonian(data["H1"], two_body, data["ECORE"])
    factorized = ffsim.DoubleFactorizedHamiltonian.from_molecular_hamiltonian(molecule)
    circuit = QuantumCircuit(2 * data["NORB"])
    circuit.append(ffsim.qiskit.SimulateTrotterDoubleFactorizedJW(factorized, TIME), circuit.qubits)
    return ffsim.qiskit.PRE_INIT.run(circuit)


def _steps(
    name: str, h: FermionHamiltonian
) -> Iterator[tuple[str, QuantumCircuit, QuantumCircuit]]:
    """Each method's step for all-to-all connectivity and for a line."""
    for schedule in (OURS, "ski_lift"):
        free, line = (
            trotter_circuit(h, TIME, schedule=schedule, connectivity=c) for c in ("all", "line")
        )
        yield schedule, free, line
    operator = h.to_sparse_pauli_op()
    paulis = QuantumCircuit(h.num_modes)
    by_label = operator[np.argsort(operator.paulis.to_labels())]
    paulis.append(PauliEvolutionGate(by_label, TIME), paulis.qubits)
    for plugin in ("default", "rustiq", "mcts"):
        free = _lower(paulis, plugin=plugin)
        yield f"Qiskit {plugin}", free, _lower(free, line=True)
    if name in MOLECULES:
        step = _ffsim_step(name)
        yield "ffsim", _lower(step), _lower(step, line=True)


def _rows(name: str, h: FermionHamiltonian) -> Iterator[Row]:
    exact = None
    if name in MOLECULES and h.num_modes <= MAX_SIMULATED_MODES:
        up, down = h.num_particles or (0, 0)
        start = np.zeros(2**h.num_modes, complex)
        start[2**up - 1 + ((2**down - 1) << h.num_modes // 2)] = 1
        exact = expm_multiply(-1j * TIME * h.to_sparse_pauli_op().to_matrix(sparse=True), start)
    for method, free, line in _steps(name, h):
        error = None
        if exact is not None:
            circuit = QuantumCircuit(h.num_modes)
            circuit.set_statevector(start)
            circuit.compose(free, inplace=True)
            if free.layout is not None:  # swaps that the transpiler moved into the layout
                circuit.append(PermutationGate(free.layout.final_index_layout()), circuit.qubits)
            circuit.save_statevector()
            found = AerSimulator().run(circuit.decompose("permutation")).result().get_statevector()
            error = float(f"{math.sqrt(2 - 2 * abs(np.vdot(exact, found.data))):.2g}")
        cost = count_resources(free)
        counts = cost.rotation_count, cost.rotation_depth, cost.two_qubit_count
        line_depth = count_resources(line).two_qubit_depth
        yield Row(name, method, *counts, cost.two_qubit_depth, line_depth, error)


def _verdict(rows: list[Row], field: str, words: str) -> str:
    losses = []
    for ours in (row for row in rows if row.method == OURS and getattr(row, field) is not None):
        peers = [
            row
            for row in rows
            if row.hamiltonian == ours.hamiltonian and row.method not in (OURS, "ski_lift")
        ]
        best = min(peers, key=lambda row: getattr(row, field))
        if (ratio := getattr(ours, field) / getattr(best, field)) > 1:
            losses.append(f"{best.method} wins on {ours.hamiltonian} (ours is {ratio:.2f} times)")
    return f"- {words}: {'; '.join(losses) or 'no peer is lower on any Hamiltonian'}."


def _controlled(name: str) -> tuple[object, ...]:
    h = example_molecule(name)
    plain, one, four = (
        count_resources(trotter_circuit(h, TIME, controls=b, ancillas=ancillas))
        for b, ancillas in ((1, False), (1, True), (4, True))
    )
    depths = plain.rotation_depth, one.rotation_depth, four.rotation_depth
    return name, *depths, plain.rotation_count, one.rotation_count, one.t_count, one.num_qubits


def _build(name: str) -> int:
    if name == "n2":
        h = example_molecule(name)
    elif name == "Hubbard 32x32":
        h = hubbard(32, 32)
    else:
        factors = np.random.default_rng(0).normal(size=(9, 20, 20))
        factors += factors.transpose(0, 2, 1)
        two_body = np.einsum("kpq,krs->pqrs", factors[1:], factors[1:])
        h = FermionHamiltonian.from_integrals(factors[0], two_body)
    return len(trotter_circuit(h, TIME))


def _count_paper() -> TrotterCount:
    return count_trotter(120, controls=1, ancillas=True)


def _paper() -> list[Part]:
    count, seconds, peak = isolated(_count_paper)
    unmerged = count.num_terms + 16 * math.comb(120, 4)
    baselines = {
        "one layer for each distinct Pauli": count.num_terms,
        "two layers for each distinct Pauli": 2 * count.num_terms,
        "one layer for each Pauli of each fermionic term": unmerged,
        "two layers for each Pauli of each fermionic term": 2 * unmerged,
    }
    rows = [(name, n, round(n / count.rotation_depth)) for name, n in baselines.items()]
    reached = [name for name, _, factor in rows if factor >= 720]
    return [
        Table(
            ("serial baseline", "rotation depth", "our reduction"),
            rows,
            "The paper's case: 120 dense modes, one control, ski lift with ancillas",
        ),
        f"`count_trotter` takes {seconds} s and {peak:,} MB. The step has {count.stages:,} stages, "
        f"rotation depth {count.rotation_depth:,}, {count.rotation_count:,} rotations, "
        f"{count.two_qubit_count:,} two-qubit gates and {count.num_qubits} qubits, "
        f"{count.num_qubits / 121:.1f} times the serial width (the paper: about 2). A quad's three "
        "terms expand to 24 Paulis, of which 8 are distinct, and a controlled rotation is two "
        "rotations, in one layer or in two. In rotation depth, the paper's factor of 720 holds "
        f"against {' and '.join(reached) or 'none of these baselines'}; against the strongest "
        f"baseline the factor is {rows[0][2]}.",
    ]


def run() -> list[Part]:
    """The Trotter section of the benchmarks page."""
    hamiltonians = {name: example_molecule(name) for name in MOLECULES}
    hamiltonians |= {name: hubbard(side, side) for name, side in LATTICES.items()}
    rows = [row for name, h in hamiltonians.items() for row in _rows(name, h)]
    fields = zip(Row._fields[2:], COLUMNS[2:], strict=True)
    builds = [
        (name, *isolated(_build, name)) for name in ("n2", "dense, 40 modes", "Hubbard 32x32")
    ]
    return [
        f"One first-order step at time {TIME}. Our circuits are counted as built. The peers' are "
        "transpiled at level 2 to `cx`, `rz`, `sx` and `x`, and for the line routed by Qiskit, "
        "which may leave the qubits permuted. Qiskit evolves the Pauli terms sorted by label, and "
        "`rustiq` and `mcts` may reorder them. ffsim runs its double-factorized step of order 0, "
        "on the molecules only. The error is the distance, up to phase, from the exact evolution "
        f"of the Hartree-Fock state, simulated on Aer up to {MAX_SIMULATED_MODES} modes.",
        Table(COLUMNS, rows, "One step"),
        "Where a peer beats the packed schedule:",
        "\n".join(_verdict(rows, field, words) for field, words in fields),
        Table(
            (
                *("molecule", "1 control", "1 control, ancillas", "4 controls, ancillas"),
                *("rotations", "rotations, ancillas", "T gates, ancillas", "qubits, ancillas"),
            ),
            [_controlled(name) for name in MOLECULES],
            "Rotation depth under control, then other costs with 1 control",
        ),
        *_paper(),
        Table(("Hamiltonian", "gates", "seconds", "peak MB"), builds, "Building one step"),
    ]
