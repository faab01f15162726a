"""The transpiler passes beside Qiskit and PyZX."""

import time
from itertools import combinations

import pyzx
from qiskit import QuantumCircuit, qasm2, transpile
from qiskit.synthesis import adder_ripple_c04, adder_ripple_v95, synth_qft_full
from qiskit.transpiler import generate_preset_clifford_t_pass_manager

from qiskit_fermion_select import count_resources
from qiskit_fermion_select._table import Table
from qiskit_fermion_select.transpiler import (
    MergeRotations,
    ParallelizeControlledRotations,
    PhaseIncorrectToffoliSubstitution,
    clifford_t_pass_manager,
)

from .circuits import CLIFFORD_T, feynman_circuits, random_gates
from .measure import Part, isolated, timed

TITLE = "Transpiler passes"
_ANCILLAS = (0, 4, 16, 256)
_RACE_GATES = 100_000
_ROTATIONS = ("crz", "cp", "rzz", "rz", "cx", "h")
_LOADS = (
    (PhaseIncorrectToffoliSubstitution, (), ("ccx", "cswap", "cx", "x", "t", "h")),
    (ParallelizeControlledRotations, (), _ROTATIONS),
    (ParallelizeControlledRotations, (16,), _ROTATIONS),
    (ParallelizeControlledRotations, (), ("mcp", "h")),
    (ParallelizeControlledRotations, (16,), ("mcp", "h")),
    (MergeRotations, (), ("t", "rz", "cx", "s", "h")),
)


def _inject_z(bits: int) -> QuantumCircuit:
    swap_up = QuantumCircuit(bits + 2**bits)
    for bit in reversed(range(bits)):
        for low in range(bits, bits + 2**bit):
            swap_up.cswap(bit, low, low + 2**bit)
    circuit = swap_up.copy()
    circuit.z(bits)
    return circuit.compose(swap_up.inverse())


def _t_table(title: str, circuits: dict[str, QuantumCircuit]) -> list[Part]:
    manager, rows = clifford_t_pass_manager(), {}
    for name, circuit in circuits.items():
        plain, qiskit = (
            transpile(
                circuit,
                basis_gates=CLIFFORD_T,
                optimization_level=level,
                qubits_initially_zero=False,
                seed_transpiler=0,
            )
            for level in (0, 3)
        )
        graph = pyzx.Circuit.from_qasm(qasm2.dumps(plain)).to_graph()
        pyzx.full_reduce(graph)
        written, theirs, paired, ours = map(
            count_resources,
            (circuit, qiskit, PhaseIncorrectToffoliSubstitution()(circuit), manager.run(circuit)),
        )
        t_counts = written.t_count, theirs.t_count, pyzx.tcount(graph), paired.t_count, ours.t_count
        rows[name] = (*t_counts, theirs.two_qubit_count, ours.two_qubit_count)
    columns = ("as written", "Qiskit", "PyZX", "Toffoli pass", "pass manager")
    total = ("total", *map(sum, zip(*rows.values(), strict=True)))
    table = Table(
        ("circuit", *columns, "2q, Qiskit", "2q, pass manager"),
        [*((name, *row) for name, row in rows.items()), total],
        title,
    )
    lost = [name for name, row in rows.items() if min(row[1:3]) < row[4]]
    won = sum(row[4] < min(row[1:3]) for row in rows.values())
    return [
        table,
        f"The pass manager has fewer T gates than both peers on {won} of {len(rows)} circuits. "
        + (f"A peer has fewer on {', '.join(lost)}." if lost else "No peer has fewer on any."),
    ]


def _on_pairs(name: str, pairs: list[tuple[int, int]]) -> QuantumCircuit:
    circuit = QuantumCircuit(max(map(max, pairs)) + 1)
    for index, pair in enumerate(pairs):
        getattr(circuit, name)(0.1 + 0.013 * index, *pair)
    return circuit


def _depth_table() -> Table:
    circuits = {
        "32 crz, one target": _on_pairs("crz", [(q, 0) for q in range(1, 33)]),
        "crz, 4 controls by 8 targets": _on_pairs(
            "crz", [(c, t) for c in range(4) for t in range(4, 12)]
        ),
        "rzz, all pairs of 16": _on_pairs("rzz", list(combinations(range(16), 2))),
        "QFT on 16": synth_qft_full(16, do_swaps=False),
    }
    rows = []
    for name, circuit in circuits.items():
        qiskit = transpile(
            circuit, basis_gates=["cx", "rz", "sx", "x"], optimization_level=3, seed_transpiler=0
        )
        ours = [ParallelizeControlledRotations(count)(circuit) for count in _ANCILLAS]
        costs = list(map(count_resources, (circuit, qiskit, *ours)))
        two_qubit = [cost.two_qubit_count for cost in costs[1:3]]
        rows.append((name, *(cost.rotation_depth for cost in costs), *two_qubit))
    budgets = (f"{count} ancillas" for count in _ANCILLAS)
    columns = ("circuit", "as written", "Qiskit", *budgets, "2q, Qiskit", "2q, 0 ancillas")
    return Table(columns, rows, "Rotation depth after ParallelizeControlledRotations")


def _adders(size: int) -> QuantumCircuit:
    """Ripple-carry adders, each followed by Hadamards so that none cancels with the next."""
    adder = adder_ripple_c04(24).decompose()
    adder.h(range(1, 25))
    circuit = adder.copy_empty_like()
    while len(circuit) < size:
        circuit.compose(adder, inplace=True)
    return circuit


def _race(names: tuple[str, ...]) -> tuple[float, float, int, int]:
    circuit = random_gates(names, 50, _RACE_GATES) if names else _adders(_RACE_GATES)
    theirs = generate_preset_clifford_t_pass_manager(qubits_initially_zero=False, seed_transpiler=0)
    seconds, t_counts = [], []
    for manager in (theirs, clifford_t_pass_manager()):
        start = time.process_time()
        result = manager.run(circuit)
        seconds.append(time.process_time() - start)
        t_counts.append(sum(result.count_ops().get(name, 0) for name in ("t", "tdg")))
    return seconds[0], seconds[1], t_counts[0], t_counts[1]


def _race_table() -> Table:
    rows = []
    for names in (("ccx", "cx", "t", "h"), ("ccx", "cx", "x"), ("cx", "t", "h", "s"), ()):
        (theirs, ours, *t_counts), _, _ = isolated(_race, names)
        label = f"random {' '.join(names)}" if names else "ripple-carry adders"
        rows.append((label, round(theirs, 2), round(ours, 2), round(ours / theirs, 2), *t_counts))
    columns = ("circuit", "s, Qiskit", "s, pass manager", "ratio", "T, Qiskit", "T, pass manager")
    note = (
        "CPU seconds, one after the other in one process. Here Qiskit is "
        "`generate_preset_clifford_t_pass_manager` at its default level. These circuits have no "
        "arbitrary rotation. Where a few angles repeat many times, Qiskit's lead is larger, since "
        "merging makes new angles, each of which must be approximated."
    )
    return Table(columns, rows, f"Speed on {_RACE_GATES:,} gates and 50 qubits", note)


def _seconds(load: int, size: int) -> tuple[float, int]:
    kind, arguments, names = _LOADS[load]
    result, seconds = timed(kind(*arguments), random_gates(names, 50, size))
    return seconds, len(result)


def _speed_table() -> Table:
    rows = []
    for load, (kind, arguments, names) in enumerate(_LOADS):
        short, long = (isolated(_seconds, load, size) for size in (3_000, 30_000))
        label = f"{kind.__name__}({', '.join(map(str, arguments))})"
        rows.append((label, " ".join(names), short[0][0], *long[0], long[2]))
    columns = ("pass", "random gates on 50 qubits", "s, 3,000", "s, 30,000", "gates out")
    note = "Time follows the gates written, and each `mcp`, with two controls, becomes dozens."
    return Table((*columns, "peak MB"), rows, "Speed of the passes", note)


def run() -> list[Part]:
    """Measure T count, rotation depth and speed."""
    generated = {
        "Inject(Z) on 32": _inject_z(5),
        "Cuccaro adder, 16 bits": adder_ripple_c04(16),
        "Vedral adder, 8 bits": adder_ripple_v95(8),
        "200 random gates on 8": random_gates(("ccx", "cx", "t", "h"), 8, 200),
    }
    parts: list[Part] = [
        "Qiskit is `transpile` at level 3, and PyZX is `full_reduce`, counted on its graph. "
        "The pass manager is `clifford_t_pass_manager()`. No qubit is assumed to start in zero. "
        "Every circuit is built and counted. [The T-count search](t_search.md) goes further.",
        *_t_table("T count of generated circuits", generated),
    ]
    if circuits := feynman_circuits():
        parts += _t_table("T count of circuits from Amy's Feynman suite", circuits)
    return [*parts, _depth_table(), _race_table(), _speed_table()]
