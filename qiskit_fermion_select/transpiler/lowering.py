"""Passes that write gates out by their own definitions, never by their names."""

from collections import Counter
from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import Any

from qiskit.synthesis import gridsynth_rz

from ..gadgets.gate_list import Op, inverse_op
from .merge.frame import CLIFFORDS
from .merge.merge_pass import EIGHTH, PHASE_GATES, ROTATIONS, T_TURNS, onto_z
from .steps.angles import is_symbolic, turns_of
from .steps.composites import leaves_of
from .steps.step import OPAQUE, STANDARD, Step
from .steps.step_pass import Rewrite, StepPass

_CANCELLING = (CLIFFORDS | T_TURNS.keys()) - {"id", "global_phase"}


class OpenNamesakes(StepPass):
    """Write out users' gates that bear a standard gate's name, which Qiskit would take for it."""

    _KEY = "opened_namesakes"
    _COUNTS = ("opened",)

    def _rewrite(self, steps: list[Step], num_qubits: int, counts: Counter[str]) -> Rewrite:
        result: list[Step] = []
        phases: list[Any] = []
        for step in steps:
            if step.name == OPAQUE and step.operation.name in STANDARD:
                before = len(phases)
                result += leaves_of(step, lambda inner: inner.name == OPAQUE, phases)
                counts["opened"] += len(phases) > before
            else:
                result.append(step)
        return Rewrite(result if phases else None, phases)


class LowerToCliffordT(StepPass):
    """Write standard gates in Clifford+T and ``rz``, and drop neighbouring inverses.

    With a ``rotation_error``, each ``rz`` is approximated in Clifford+T to that operator norm.
    """

    _KEY = "lowered_to_clifford_t"
    _COUNTS = ("approximated",)

    def __init__(self, rotation_error: float | None = None) -> None:
        super().__init__()
        self._error = rotation_error

    def _rewrite(self, steps: list[Step], num_qubits: int, counts: Counter[str]) -> Rewrite:
        phases: list[Any] = []
        lowered = (
            gate
            for step in steps
            for leaf in leaves_of(step, _is_composite, phases)
            for part in self._lower(leaf, phases, counts)
            for gate in _spelled(part)
        )
        return Rewrite(_without_inverse_pairs(lowered, num_qubits), phases)

    def _lower(self, step: Step, phases: list[Any], counts: Counter[str]) -> Iterator[Step]:
        name, qubits, angle = step[:3]
        if name == "global_phase":
            phases.append(angle)
        elif name not in ROTATIONS or name in T_TURNS:
            yield from [step] * (name != "id")
        else:
            before, after = onto_z(name, qubits)
            yield from (Step(*gate) for gate in before)
            if name == "p":
                phases.append(angle / 2)
            if (turns := turns_of(angle)) is not None:
                phases.append(-turns * EIGHTH / 2)
                yield from (Step(gate, qubits[-1:]) for gate in PHASE_GATES[turns % 8])
            elif self._error is None:
                yield Step("rz", qubits[-1:], angle)
            elif is_symbolic(angle):
                raise ValueError(
                    f"cannot write a rotation by {angle} in Clifford+T: bind its parameters, "
                    "or keep rotations with rotation_error=None"
                )
            else:
                names, phase = _approximation(angle, self._error)
                phases.append(phase)
                counts["approximated"] += 1
                yield from (Step(gate, qubits[-1:]) for gate in names)
            yield from (Step(*gate) for gate in after)


def _spelled(step: Step) -> list[Step]:
    """``step`` in the gates that every tool reads, which are those of OpenQASM 2."""
    if step.name in ("sx", "sxdg"):
        return [Step(name, step.qubits) for name in ("h", step.name.replace("x", ""), "h")]
    if step.name == "swap":
        return [Step("cx", step.qubits[::way]) for way in (1, -1, 1)]
    return [step]


def _is_composite(step: Step) -> bool:
    return bool(step.opened) or not (step.name in CLIFFORDS or step.name in ROTATIONS)


@lru_cache(maxsize=4096)
def _approximation(angle: float, error: float) -> tuple[tuple[str, ...], float]:
    circuit = gridsynth_rz(angle, error)
    return tuple(item.name for item in circuit.data), float(circuit.global_phase)


def _without_inverse_pairs(steps: Iterable[Step], num_qubits: int) -> list[Step]:
    kept: list[Step | None] = [None]
    stacks = [[0] for _ in range(num_qubits)]
    for step in steps:
        name, qubits = step[:2]
        if name in _CANCELLING:
            top = stacks[qubits[0]][-1]
            last = kept[top]
            if (
                last is not None
                and last.qubits == qubits
                and stacks[qubits[-1]][-1] == top
                and last.name == inverse_op(Op(name, qubits)).name
            ):
                kept[top] = None
                for qubit in qubits:
                    stacks[qubit].pop()
                continue
        for qubit in qubits:
            stacks[qubit].append(len(kept))
        kept.append(step)
    return [step for step in kept if step is not None]
