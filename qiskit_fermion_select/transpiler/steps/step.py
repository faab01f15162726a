"""A circuit as a list of steps on numbered qubits, named only where the name can be trusted."""

from collections.abc import Iterable, Sequence
from functools import cache
from typing import Any, NamedTuple

from qiskit.circuit import Clbit, ControlledGate, Gate, Operation
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.dagcircuit import DAGCircuit

from ..._qiskit import dag_appender, instruction_maker
from ...gadgets.gate_list import GateList

STANDARD = get_standard_gate_name_mapping()
OPAQUE = ""
"""The name of every step that is not known to be one of Qiskit's gates."""
_MAX_ANGLE = 1e4  # past this, adding angles in floating point loses more than 1e-12
_ALIASES = {"u1": "p", "cu1": "cp"}
_PLAIN = {
    name
    for name, gate in STANDARD.items()
    if isinstance(gate, Gate) and len(gate.params) < 2 and name not in _ALIASES
}
_CONTROLLED_BASES = ("x", "z", "p", "rx", "ry", "rz")
_AXES = {
    **dict.fromkeys(("z", "s", "sdg", "t", "tdg", "p", "rz"), "Z"),
    **dict.fromkeys(("x", "sx", "sxdg", "rx"), "X"),
    **dict.fromkeys(("y", "ry"), "Y"),
    **dict.fromkeys(("cz", "cs", "csdg", "cp", "crz", "rzz", "ccz", "mcz", "mcp", "mcrz"), "Z"),
    **dict.fromkeys(("cx", "csx", "crx", "rzx", "ccx", "c3sx", "mcx", "mcrx"), "X"),
    **dict.fromkeys(("cy", "cry", "mcry"), "Y"),
    **dict.fromkeys(("ch", "cu", "cu3", "rccx", "rcccx"), "?"),
    "cswap": "??",
    "rxx": "XX",
    "ryy": "YY",
}


class Step(NamedTuple):
    """One instruction. ``mcx``, ``mcrz`` and the like have any number of controls.

    ``operation`` is the user's own object, or ``None`` where the name and the angle say it all.
    ``opened`` holds the controls that act on zero.
    """

    name: str
    qubits: tuple[int, ...]
    angle: Any = None
    operation: Any = None
    clbits: tuple[Clbit, ...] = ()
    opened: tuple[int, ...] = ()


@cache
def axes(name: str, width: int) -> str:
    """For each qubit of a gate, the Pauli that the gate commutes with there, or ``?``."""
    return _AXES[name].rjust(width, "Z") if name in _AXES else "?" * width


def is_standard(operation: Operation) -> bool:
    """Whether ``operation`` is the standard gate that its name says."""
    standard = STANDARD.get(operation.name)
    return standard is not None and getattr(operation, "base_class", None) is standard.base_class


def _controlled_name(gate: ControlledGate) -> str:
    """The name that a controlled gate of Qiskit's making has when its controls are closed."""
    base, controls = gate.base_gate, gate.num_ctrl_qubits
    if (
        not gate.base_class.__module__.startswith("qiskit.")
        or base is None
        or not is_standard(base)
    ):
        return OPAQUE
    name = _ALIASES.get(base.name, base.name)
    if name not in _CONTROLLED_BASES or gate.num_qubits != controls + 1 or not controls:
        return OPAQUE
    if type(gate) is ControlledGate:  # made by `control`, unless the user built it
        prefix = "cc" if controls == 2 else f"c{controls}"
        if name == "x" or controls < 2 + (name == "z") or gate.name.split("_o")[0] != prefix + name:
            return OPAQUE
    return (
        "c" * controls + name if controls == 1 or (controls == 2 and name in "xz") else "mc" + name
    )


def to_step(
    operation: Any, standard: bool, qubits: tuple[int, ...], clbits: tuple[Clbit, ...]
) -> Step:
    """The step for an operation, which Qiskit does or does not hold as a ``standard`` gate."""
    name = OPAQUE
    opened: tuple[int, ...] = ()
    if standard:
        name = _ALIASES.get(operation.name, operation.name)
    elif isinstance(operation, ControlledGate) and (name := _controlled_name(operation)):
        controls = enumerate(qubits[:-1])
        opened = tuple(qubit for bit, qubit in controls if not operation.ctrl_state >> bit & 1)
    angle = None
    if name and len(params := operation.params) == 1:
        angle = params[0]
        if not getattr(angle, "parameters", None):
            angle = float(angle)
            if not abs(angle) <= _MAX_ANGLE:
                return Step(OPAQUE, qubits, None, operation, clbits)
    return Step(name, qubits, angle, operation, clbits, opened)


def read_steps(dag: DAGCircuit) -> list[Step]:
    """The circuit's instructions, in an order in which they can be run."""
    number = {qubit: index for index, qubit in enumerate(dag.qubits)}.__getitem__
    steps = []
    for node in dag.topological_op_nodes():
        qubits, standard = tuple(map(number, node.qargs)), node.is_standard_gate()
        if standard and (name := node.name) in _PLAIN and node.label is None:
            # Most of the time to read a gate would go into making its Python object.
            (angle,) = node.params or (None,)
            if angle is None or (type(angle) is float and abs(angle) <= _MAX_ANGLE):
                steps.append(Step(name, qubits, angle))
                continue
        steps.append(to_step(node.op, standard, qubits, node.cargs))
    return steps


def steps_of(gates: GateList, wires: Sequence[int]) -> list[Step]:
    """A gate list as steps, with its qubit i on ``wires[i]``."""
    place = wires.__getitem__
    return [Step(name, tuple(map(place, qubits)), angle) for name, qubits, angle in gates.ops]


def write_steps(dag: DAGCircuit, steps: Iterable[Step]) -> None:
    """Append ``steps`` to ``dag``."""
    wires, append, maker_of = dag.qubits, dag_appender(dag), cache(instruction_maker)
    placed: dict[tuple[int, ...], tuple[Any, ...]] = {}
    for name, qubits, angle, operation, clbits, _ in steps:
        if (on := placed.get(qubits)) is None:
            on = placed[qubits] = tuple(wires[qubit] for qubit in qubits)
        if operation is None:
            append(maker_of(name)(on, () if angle is None else (angle,)))
        else:
            dag.apply_operation_back(operation, on, clbits, check=False)
