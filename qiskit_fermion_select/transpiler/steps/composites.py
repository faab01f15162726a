"""Looking inside composite gates, and closing again those in which nothing changed."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache
from typing import Any

from qiskit.circuit import ControlFlowOp, Gate, Instruction, QuantumCircuit
from qiskit.circuit.library import Initialize, Isometry, StatePreparation, UCGate
from qiskit.exceptions import QiskitError

from .step import OPAQUE, STANDARD, Step, to_step

Opens = Callable[[Step], bool]
"""Says which steps to look inside."""
_Body = tuple[list[Step], Any]


def _is_its_definition(operation: Any) -> bool:
    """False where a matrix says what a gate does, and its definition only comes close."""
    if isinstance(operation, Initialize | Isometry | StatePreparation | UCGate | ControlFlowOp):
        return False
    if isinstance(operation, Gate):
        return type(operation).to_matrix is Gate.to_matrix and not hasattr(operation, "__array__")
    return isinstance(operation, Instruction)


def _read(definition: QuantumCircuit, clbits: Sequence[Any] = ()) -> _Body:
    number = {qubit: index for index, qubit in enumerate(definition.qubits)}
    outer = dict(zip(definition.clbits, clbits, strict=True))
    steps = [
        to_step(
            item.operation,
            item.is_standard_gate(),
            tuple(number[qubit] for qubit in item.qubits),
            tuple(outer[clbit] for clbit in item.clbits),
        )
        for item in definition.data
    ]
    return steps, definition.global_phase


@cache
def _standard_body(name: str) -> _Body:
    return _read(STANDARD[name].definition)


def _closed(step: Step) -> Step:
    if step.name in STANDARD:
        return Step(step.name, step.qubits, step.angle)
    operation = step.operation.to_mutable()
    operation.ctrl_state = 2**operation.num_ctrl_qubits - 1
    return Step(step.name, step.qubits, step.angle, operation)


def _local_body(step: Step) -> _Body | None:
    operation = step.operation
    if step.name == "u":
        theta, phi, lam = operation.params
        gates = [
            STANDARD[name].base_class(a) for name, a in (("p", lam), ("ry", theta), ("p", phi))
        ]
        return [to_step(gate, True, (0,), ()) for gate in gates], 0.0
    if step.name in STANDARD and not STANDARD[step.name].params:
        return _standard_body(step.name)
    if operation is None:
        operation = STANDARD[step.name].base_class(step.angle)
    elif step.name == OPAQUE and not _is_its_definition(operation):
        return None
    try:
        definition = operation.definition
    except (QiskitError, TypeError):  # some gates have none until their parameters are bound
        return None
    if (
        definition is None
        or (definition.num_qubits, definition.num_clbits) != (len(step.qubits), len(step.clbits))
        or definition.has_control_flow_op()
        or definition.num_identifiers
        or "store" in definition.count_ops()
    ):
        return None
    return _read(definition, step.clbits)


def body_of(step: Step) -> _Body | None:
    """The steps and the global phase that ``step`` is made of, or ``None`` if it stays whole."""
    if step.opened:
        flips = [Step("x", (qubit,)) for qubit in step.opened]
        return [*flips, _closed(step), *flips], 0.0
    body = _local_body(step)
    if body is None:
        return None
    place = step.qubits.__getitem__
    steps = [
        Step(name, tuple(map(place, on)), angle, operation, clbits, tuple(map(place, opened)))
        for name, on, angle, operation, clbits, opened in body[0]
    ]
    return steps, body[1]


def leaves_of(step: Step, opens: Opens, phases: list[Any]) -> Iterator[Step]:
    """``step`` opened as far as ``opens`` asks; the definitions' phases go into ``phases``."""
    stack = [step]
    while stack:
        step = stack.pop()
        body = body_of(step) if opens(step) else None
        if body is None:
            yield step
        else:
            stack += reversed(body[0])
            phases.append(body[1])


class OpenedCircuit:
    """A circuit's ``steps`` with its composite gates opened, to be edited and closed again."""

    def __init__(self, whole: list[Step], opens: Opens) -> None:
        self._whole = whole
        self._owners: list[int] = []
        self._inner_phases: dict[int, list[Any]] = {}
        self._edited: set[int] = set()
        self.steps: list[Step] = []
        self.phases: list[Any] = []
        """Terms to add to the global phase."""
        for owner, step in enumerate(whole):
            if opens(step):
                self.steps += leaves_of(step, opens, self._inner_phases.setdefault(owner, []))
                self._owners += [owner] * (len(self.steps) - len(self._owners))
            else:
                self.steps.append(step)
                self._owners.append(owner)

    def replace(self, edits: Mapping[int, Sequence[Step]]) -> None:
        """Put ``edits[i]`` in the place of step i."""
        steps: list[Step] = []
        owners: list[int] = []
        start = 0
        for index in sorted(edits):
            owner = self._owners[index]
            steps += (*self.steps[start:index], *edits[index])
            owners += (*self._owners[start:index], *[owner] * len(edits[index]))
            start = index + 1
            self._edited.add(owner)
            self.phases += self._inner_phases.pop(owner, ())
        self.steps, self._owners = steps + self.steps[start:], owners + self._owners[start:]

    def close(self) -> list[Step] | None:
        """The steps, with untouched gates as they came; ``None`` if there was no edit."""
        if not self._edited:
            return None
        parts: dict[int, list[Step]] = {owner: [] for owner in self._edited}
        for owner, step in zip(self._owners, self.steps, strict=True):
            if owner in parts:
                parts[owner].append(step)
        return [part for i, step in enumerate(self._whole) for part in parts.get(i, (step,))]
