"""The cost of one step of the walk, added up from its parts."""

from dataclasses import astuple, dataclass

from qiskit.circuit import QuantumCircuit

from .._table import Table, Tabular
from ..gadgets.gate_list import GateList, lay_out
from ..gadgets.reflection import emit_reflection
from ..resources import CONVENTION, count_resources
from .prepare.alias_table import AliasSizes
from .prepare.base import Prepare
from .select.unary import UnarySelect


@dataclass(frozen=True, repr=False)
class WalkCost(Tabular):
    """One step of the walk. The gate counts are exact; qubits and depths are upper bounds."""

    num_qubits: int
    t_count: int
    t_depth: int
    rotation_count: int
    rotation_depth: int

    def table(self) -> Table:
        """The costs as a table of one row."""
        columns = ("qubits", "T count", "T depth", "rotations", "rotation depth")
        return Table(columns, [astuple(self)], note=CONVENTION)


def count_walk_step(
    prepare: Prepare | AliasSizes,
    select: QuantumCircuit | UnarySelect,
    controls: int,
    selection_qubits: int,
    system_qubits: int,
    *,
    measured: bool,
) -> WalkCost:
    """Prepare, Select, the inverse Prepare and the reflection, one after the other."""
    parts = []
    work = prepare.work
    if isinstance(select, UnarySelect):
        work += select.work(controls)
        parts.append((*select.t_costs(controls), 0, 0))
    else:
        parts.append(_gate_costs(select))

    registers, (selection, clean, system, control) = lay_out(
        selection=selection_qubits,
        work=work,
        system=system_qubits,
        control=controls,
    )
    reflection = GateList()
    emit_reflection(
        reflection, selection[: prepare.seed], control, clean, system, measured=measured
    )
    built = [reflection]
    if isinstance(prepare, AliasSizes):
        rotations = prepare.rotation_count
        parts.append((prepare.t_count, prepare.t_depth, rotations, rotations))
    else:
        built += [prepare.forward, prepare.backward]
    parts += [_gate_costs(gates.to_circuit(registers, "part")) for gates in built]
    return WalkCost(control.stop, *map(sum, zip(*parts, strict=True)))


def _gate_costs(circuit: QuantumCircuit) -> tuple[int, int, int, int]:
    cost = count_resources(circuit)
    return cost.t_count, cost.t_depth, cost.rotation_count, cost.rotation_depth
