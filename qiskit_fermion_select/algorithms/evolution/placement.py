"""Where the modes go on a device: one row of qubits, or a row for each spin."""

import heapq
import math
from collections.abc import Sequence
from itertools import product

from qiskit.circuit.library import SwapGate
from qiskit.dagcircuit import DAGCircuit, DAGOpNode
from qiskit.transpiler import Layout, Target, TransformationPass

_BEAM = 400
"""How many partial placements are kept as the rows grow."""
_BROKEN = 0.5
"""A gate with this error, or more, is out of order."""
_GAP = 0.1
"""The cost of one qubit between an orbital's two spins, beside the errors of the gates."""


class Device:
    """A target's working couplings, with the errors of its gates and measurements as costs."""

    def __init__(self, target: Target) -> None:
        self.target = target
        errors: dict[tuple[int, ...], float] = {}
        for name in target.operation_names:
            for qubits, properties in target[name].items():
                if qubits is not None and (len(qubits) == 2 or name == "measure"):
                    key, error = tuple(sorted(qubits)), getattr(properties, "error", None)
                    known = errors.get(key, math.inf)
                    errors[key] = known if error is None else min(error, known)
        self.errors = {key: error if error < math.inf else 0.0 for key, error in errors.items()}
        self.neighbours: list[list[int]] = [[] for _ in range(target.num_qubits)]
        for key, error in sorted(self.errors.items()):
            if len(key) == 2 and error < _BROKEN:
                self.neighbours[key[0]].append(key[1])
                self.neighbours[key[1]].append(key[0])

    def error(self, *qubits: int) -> float:
        """The error of measuring one qubit, or of the best gate on two."""
        return self.errors.get(tuple(sorted(qubits)), 0.0)

    def is_broken(self, a: int, b: int) -> bool:
        """Whether the gate on two coupled qubits is out of order."""
        return self.error(a, b) >= _BROKEN

    def _gap_cost(self, a: int, b: int) -> float:
        """The cost of holding an orbital's spins here; infinite if they are far apart."""
        if b in self.neighbours[a]:
            return self.error(a, b)
        reached = set(self.neighbours[a])
        for gap in (1, 2, 3, 4):
            reached = {far for near in reached for far in self.neighbours[near]}
            if b in reached:
                return _GAP * gap**2
        return math.inf

    def rows(self, number: int, length: int) -> list[list[int]] | None:
        """One path of good qubits, or two that run side by side; None if none is found.

        A beam search grows the paths a column at a time. Two paths are a ladder where one fits.
        """
        gaps: dict[tuple[int, ...], float] = {}

        def column_cost(column: tuple[int, ...]) -> float:
            if column not in gaps:
                gaps[column] = self._gap_cost(*column) if number == 2 else 0.0
            return gaps[column] + sum(map(self.error, column)) / 4  # a qubit is measured only once

        starts: list[tuple[int, ...]] = [(qubit,) for qubit in range(len(self.neighbours))]
        if number == 2:
            starts = [(a, b) for (a,) in starts for b in self.neighbours[a] if a < b]
        beam: list[tuple[float, tuple[tuple[int, ...], ...], frozenset[int]]]  # cost, columns, used
        beam = [(column_cost(column), (column,), frozenset(column)) for column in starts]
        for _ in range(length - 1):
            grown = {}
            for cost, columns, used in sorted(beam, key=lambda entry: entry[0], reverse=True):
                free = ([q for q in self.neighbours[end] if q not in used] for end in columns[-1])
                for column in product(*free):
                    links = sum(map(self.error, columns[-1], column))
                    total = cost + links + column_cost(column)
                    if len(set(column)) == number and total < math.inf:
                        taken = used.union(column)
                        grown[column, taken] = total, (*columns, column), taken
            beam = heapq.nsmallest(_BEAM, grown.values(), key=lambda entry: entry[0])
        if not beam:
            return None
        _, columns, _ = min(beam, key=lambda entry: entry[0])
        return [list(row) for row in zip(*columns, strict=True)]


def snake_layout(path: Sequence[int]) -> list[int]:
    """The qubits of spin-up and then spin-down modes, for a path that reads u d d u u d d u ..."""
    orbitals = range(len(path) // 2)
    return [path[2 * k + (k + spin) % 2] for spin in (0, 1) for k in orbitals]


class SnakeRouting(TransformationPass):
    """Run a circuit for two coupled rows on one path, whose qubits 2k and 2k + 1 are orbital k.

    A gate between orbitals k and k + 1 needs its two modes to face each other. All gates that can
    run do so, and then the spins are swapped in each orbital where one waits to. These are plain
    swaps, which leave the Jordan-Wigner order alone, so observables need only the layout. Any other
    gate is left for Qiskit's router.
    """

    def __init__(self, path: Sequence[int]) -> None:
        super().__init__()
        self._path = list(path)

    def run(self, dag: DAGCircuit) -> DAGCircuit:
        """The laid-out circuit with its swaps."""
        wires = [dag.qubits[qubit] for qubit in self._path]
        place = {wire: index for index, wire in enumerate(wires)}

        def turned_away(node: DAGOpNode) -> set[int]:
            """The orbitals whose spins must be swapped before this gate."""
            if len(node.qargs) != 2:
                return set()
            left, right = sorted(place[qubit] for qubit in node.qargs)
            if right // 2 - left // 2 != 1:
                return set()
            return {index // 2 for index, side in ((left, 1), (right, 0)) if index % 2 != side}

        routed, front = dag.copy_empty_like(), dag.front_layer()
        waits = {node: len(set(dag.op_predecessors(node))) for node in dag.op_nodes()}
        while front:
            blocked = []
            while front:
                node = front.pop()
                if turned_away(node):
                    blocked.append(node)
                    continue
                routed.apply_operation_back(node.op, [wires[place[q]] for q in node.qargs])
                for later in dict.fromkeys(dag.op_successors(node)):
                    waits[later] -= 1
                    front += [] if waits[later] else [later]
            # The first gate is always served, and others only if that does not turn it away.
            swapped: set[int] = set()
            settled: set[int] = set()
            for node in blocked:
                needed, own = turned_away(node), {place[qubit] // 2 for qubit in node.qargs}
                if own & settled & (needed ^ swapped):
                    continue
                swapped, settled = swapped | needed, settled | own
            for orbital in sorted(swapped):
                routed.apply_operation_back(SwapGate(), wires[2 * orbital : 2 * orbital + 2])
            place = {wire: index ^ (index // 2 in swapped) for wire, index in place.items()}
            front = blocked
        ends = {wire: self._path[index] for wire, index in place.items()}
        self.property_set["final_layout"] = Layout(
            {wire: ends.get(wire, index) for index, wire in enumerate(dag.qubits)}
        )
        return routed
