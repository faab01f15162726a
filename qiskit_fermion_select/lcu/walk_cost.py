"""The cost of one step of the walk, added up from its parts."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from .._table import Table, Tabular
from ..gadgets.gate_list import GateList
from ..resources import CONVENTION, count_resources
from .prepare.alias_table import AliasSizes
from .prepare.base import Prepare
from .select.base import Select
from .select.unary import UnarySelect
from .walk import Qubits


@dataclass(frozen=True, repr=False)
class WalkCost(Tabular):
    """One step of the walk. The gate counts are exact; qubits and depths are upper bounds."""

    num_qubits: int
    t_count: int
    t_depth: int
    rotation_count: int
    rotation_depth: int
    t_parts: Mapping[str, int] = field(default_factory=dict, compare=False, kw_only=True)
    """The T gates of each part, by its name. Prepare's include those of its inverse."""

    def table(self) -> Table:
        """The costs as a table of one row."""
        columns = ("qubits", "T count", "T depth", "rotations", "rotation depth")
        row = self.num_qubits, self.t_count, self.t_depth, self.rotation_count, self.rotation_depth
        return Table(columns, [row], note=CONVENTION)


class PartCost(NamedTuple):
    """The gates of one part of a circuit. Its depths are upper bounds."""

    t_count: int
    t_depth: int
    rotation_count: int = 0
    rotation_depth: int = 0

    def times(self, calls: int) -> "PartCost":
        """The cost of so many calls in a row."""
        return PartCost(*(calls * value for value in self))


def in_a_row(*parts: PartCost) -> PartCost:
    """The cost of one part after the other."""
    return PartCost(*map(sum, zip(*parts, strict=True)))


def walk_cost(qubits: Qubits, parts: Mapping[str, PartCost]) -> WalkCost:
    """The cost of these named parts in a row."""
    t_parts = {name: part.t_count for name, part in parts.items()}
    return WalkCost(sum(map(len, qubits)), *in_a_row(*parts.values()), t_parts=t_parts)


def count_gates(gates: GateList, qubits: Qubits) -> PartCost:
    """The cost of a part that is built."""
    cost = count_resources(qubits.to_circuit(gates, "part", named_blocks=False))
    return PartCost(cost.t_count, cost.t_depth, cost.rotation_count, cost.rotation_depth)


def count_prepares(prepare: Prepare | AliasSizes, qubits: Qubits) -> PartCost:
    """The cost of Prepare and its inverse. An alias table's follows from its sizes."""
    if isinstance(prepare, AliasSizes):
        rotations = prepare.rotation_count
        return PartCost(prepare.t_count, prepare.t_depth, rotations, rotations)
    return in_a_row(count_gates(prepare.forward, qubits), count_gates(prepare.backward, qubits))


def count_select(select: Select, qubits: Qubits) -> PartCost:
    """The cost of Select. A unary one's follows from the number of terms."""
    if isinstance(select, UnarySelect):
        return PartCost(*select.t_costs(len(qubits.control)))
    gates = GateList()
    select.emit(gates, qubits.control, qubits.system, ())
    return count_gates(gates, qubits)
