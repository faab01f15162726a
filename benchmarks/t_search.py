"""``SearchTCount`` at several efforts, beside PyZX with its TODD. It takes about six minutes."""

import signal
import time
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import pyzx
from qiskit import QuantumCircuit, qasm2, transpile

from qiskit_fermion_select import count_resources
from qiskit_fermion_select._table import Table
from qiskit_fermion_select.transpiler import clifford_t_pass_manager

from .circuits import CLIFFORD_T, feynman_circuits, random_gates
from .measure import Part

TITLE = "The T-count search"
_PYZX_SECONDS = 10
_EFFORTS = (0, 1, 4)
_COLUMNS = (
    *("circuit", "PyZX", "effort 0", "effort 1", "effort 4"),
    *("2q, effort 0", "2q, effort 1", "2q, effort 4", "s, effort 1", "s, effort 4"),
)


def _pyzx_counts(circuit: pyzx.Circuit) -> Iterator[int]:
    """The T counts that PyZX reaches, the quick ones first."""
    yield pyzx.tcount(circuit)
    graph = circuit.to_graph()
    pyzx.full_reduce(graph)
    yield pyzx.tcount(graph)
    teleported = pyzx.Circuit.from_graph(pyzx.teleport_reduce(circuit.to_graph()))
    for start in (teleported.split_phase_gates(), pyzx.extract_circuit(graph), circuit):
        yield pyzx.tcount(pyzx.full_optimize(start))


def _time_is_up(*_: Any) -> None:
    raise TimeoutError


def _pyzx(circuit: QuantumCircuit) -> int:
    plain = transpile(circuit, basis_gates=CLIFFORD_T, optimization_level=0)
    counts: list[int] = []
    signal.signal(signal.SIGVTALRM, _time_is_up)
    signal.setitimer(signal.ITIMER_VIRTUAL, _PYZX_SECONDS)
    with suppress(TimeoutError):
        counts.extend(_pyzx_counts(pyzx.Circuit.from_qasm(qasm2.dumps(plain))))
    signal.setitimer(signal.ITIMER_VIRTUAL, 0)
    return min(counts)


def _ours(circuit: QuantumCircuit, effort: int) -> tuple[int, int, float]:
    start = time.process_time()
    result = clifford_t_pass_manager(effort=effort).run(circuit)
    seconds = round(time.process_time() - start, 1)
    cost = count_resources(result)
    return cost.t_count, cost.two_qubit_count, seconds


def _comparison(title: str, circuits: dict[str, QuantumCircuit]) -> list[Part]:
    rows = {}
    for name, circuit in circuits.items():
        t_counts, two_qubit, seconds = zip(*(_ours(circuit, e) for e in _EFFORTS), strict=True)
        rows[name] = (_pyzx(circuit), *t_counts, *two_qubit, *seconds[1:])
    total = ("total", *(round(sum(column), 1) for column in zip(*rows.values(), strict=True)))
    lost = [name for name, row in rows.items() if row[0] < row[2]]
    won = sum(row[2] < row[0] for row in rows.values())
    return [
        Table(_COLUMNS, [*((name, *row) for name, row in rows.items()), total], title),
        f"Effort 1 has fewer T gates than PyZX on {won} of {len(rows)} circuits. "
        + (f"PyZX has fewer on {', '.join(lost)}." if lost else "PyZX has fewer on none."),
    ]


def _field_multiplier(bits: int, tap: int) -> QuantumCircuit:
    """Multiplication modulo x^bits + x^tap + 1 by Horner's rule, into a third register."""
    circuit, out = QuantumCircuit(3 * bits), list(range(2 * bits, 3 * bits))
    for high in reversed(range(bits)):
        out = [out[-1], *out[:-1]]
        circuit.cx(out[0], out[tap])
        circuit.ccx([high] * bits, range(bits, 2 * bits), out)
    return circuit


def _scaling() -> Table:
    rows = []
    for size in (4_000, 12_000):
        circuit = random_gates(("ccx", "cx", "x"), 12, size)
        (t_before, two_before, _), (t_after, two_after, seconds) = (
            _ours(circuit, e) for e in (0, 1)
        )
        rows.append((size, t_before, t_after, two_before, two_after, seconds))
    columns = ("gates", "effort 0", "effort 1", "2q, effort 0", "2q, effort 1", "s, effort 1")
    return Table(columns, rows, "Large circuits: random ccx, cx and x on 12 qubits")


def run() -> list[Part]:
    """Measure T count, two-qubit gates and time."""
    parts: list[Part] = [
        "The search is `clifford_t_pass_manager(effort=...)` with seed 0 and no executor. Columns "
        "give T gates, two-qubit gates (2q) and CPU seconds (s), and every circuit is built and "
        f"counted. PyZX has {_PYZX_SECONDS} CPU seconds a circuit. Its count is the least of "
        "`full_reduce` and of `full_optimize`, which runs TODD, after `teleport_reduce`, after "
        "`full_reduce` and on the circuit itself, as far as it gets. Neither adds a qubit or "
        "assumes that one starts in zero."
    ]
    if circuits := feynman_circuits():
        parts += _comparison("Circuits from Amy's Feynman suite", circuits)
        parts.append(
            "Quoted, not measured: the best published counts without ancillas that we found for "
            "these 13 circuits add up to 829. On gf2_4_mult the published count of 39 wins."
        )
    generated = {
        "multiplier in GF(2^6)": _field_multiplier(6, 1),
        "200 random gates on 8": random_gates(("ccx", "cx", "t", "h"), 8, 200),
    }
    return [*parts, *_comparison("Generated circuits", generated), _scaling()]
