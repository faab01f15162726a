"""The pass that merges rotations about the same Pauli axis."""

import math
from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

from ..steps.angles import MAX_PARAMETERS, SHORT_SUM, add_up, as_number, is_symbolic, turns_of
from ..steps.composites import OpenedCircuit
from ..steps.step import Step, axes
from ..steps.step_pass import Rewrite, StepPass
from .frame import CLIFFORDS, FROM_Z, TO_Z, Axis, Frame

EIGHTH = math.pi / 4
T_TURNS = {"t": 1, "tdg": -1}
PHASE_GATES = ((), ("t",), ("s",), ("s", "t"), ("z",), ("z", "t"), ("sdg",), ("tdg",))
"""The gates that make a phase of k pi/4."""
ROTATIONS = frozenset((*T_TURNS, "p", "rx", "ry", "rz", "rxx", "ryy", "rzz", "rzx"))
_MAX_SWEEPS = 3
_Gates = list[tuple[str, tuple[int, ...]]]


class MergeRotations(StepPass):
    """Merge rotations and T gates about the same Pauli axis, across Clifford gates.

    Two rotations merge if everything between them commutes with their axis. Angles may be numbers
    or ``Parameter`` expressions. Other gates, such as ``ccx``, ``cp`` and composite gates, are
    written out if a rotation inside them merges, unless their name is in ``keep``. The unitary is
    kept exactly. ``property_set["merged_rotations"]`` counts the non-Clifford rotations ``found``
    and ``removed``, T gates included.

    >>> from qiskit import QuantumCircuit
    >>> circuit = QuantumCircuit(2)
    >>> _ = circuit.t(1), circuit.cx(0, 1), circuit.cx(1, 0), circuit.t(0)
    >>> dict(MergeRotations()(circuit).count_ops())
    {'cx': 2, 's': 1}
    """

    _KEY = "merged_rotations"
    _COUNTS = ("found", "removed")

    def __init__(self, *, keep: Collection[str] = ()) -> None:
        super().__init__()
        if isinstance(keep, str) or not all(isinstance(name, str) for name in keep):
            raise TypeError(f"keep must be a collection of gate names, got {keep!r}")
        self._keep = frozenset(keep)

    def _opens(self, step: Step) -> bool:
        if step.name in CLIFFORDS or step.name in ROTATIONS or step.name.startswith("mc"):
            return bool(step.opened)
        return (step.name if step.operation is None else step.operation.name) not in self._keep

    def _rewrite(self, steps: list[Step], num_qubits: int, counts: Counter[str]) -> Rewrite:
        circuit = OpenedCircuit(steps, self._opens)
        found = _count_rotations(circuit.steps)
        for _ in range(_MAX_SWEEPS):
            sweep = _Sweep(num_qubits)
            for position, step in enumerate(circuit.steps):
                sweep.visit(position, step)
            edits = {r.position: list(r.steps(circuit.phases)) for r in sweep.changed}
            circuit.replace(edits)
            if not sweep.worth_repeating:
                break
        counts["found"] += found
        counts["removed"] += found - _count_rotations(circuit.steps)
        return Rewrite(circuit.close(), circuit.phases)


def turns_of_step(step: Step) -> int | None:
    """The angle of one of ``ROTATIONS`` in units of pi/4, if it is a whole number of them."""
    return T_TURNS[step.name] if step.name in T_TURNS else turns_of(step.angle)


def _count_rotations(steps: list[Step]) -> int:
    turns = (turns_of_step(step) for step in steps if step.name in ROTATIONS)
    return sum(count is None or count % 2 for count in turns)


@lru_cache(maxsize=4096)
def onto_z(name: str, qubits: tuple[int, ...]) -> tuple[_Gates, _Gates]:
    """The Clifford gates around a rotation that make it one about its last qubit's Z."""
    letters = list(zip(qubits, axes(name, len(qubits)), strict=True))
    join: _Gates = [("cx", qubits)] * (len(qubits) - 1)
    before: _Gates = [(gate, (q,)) for q, letter in letters for gate in TO_Z[letter]]
    after: _Gates = [(gate, (q,)) for q, letter in letters for gate in FROM_Z[letter]]
    return before + join, join + after


@dataclass(eq=False, slots=True)
class _Rotation:
    """A rotation about ``sign`` times an axis, by ``turns`` pi/4 + ``rest`` + ``symbols``."""

    position: int
    step: Step
    sign: int
    turns: int = 0
    rest: float = 0.0
    symbols: list[tuple[int, Any]] = field(default_factory=list)
    """Signed terms, as angles about the axis itself."""
    parameters: frozenset[Any] = frozenset()
    mark: int = -1

    @property
    def is_exact(self) -> bool:
        return not self.rest and not self.symbols

    def absorb(self, other: "_Rotation") -> None:
        sign = self.sign * other.sign
        self.turns += sign * other.turns
        self.rest += sign * other.rest
        if self.rest and (turns := turns_of(self.rest)) is not None:
            self.turns, self.rest = self.turns + turns, 0.0
        self.symbols, fewer = sorted((self.symbols, other.symbols), key=len, reverse=True)
        self.symbols += fewer
        self.parameters |= other.parameters
        other.turns, other.rest, other.symbols = 0, 0.0, []

    def steps(self, phases: list[Any]) -> Iterator[Step]:
        """The gates in place of ``step``; their difference in phase goes into ``phases``."""
        name, qubits = self.step.name, self.step.qubits
        turns, rest = self.turns % 16, self.rest
        if self.symbols:
            total = add_up([term if sign == self.sign else -term for sign, term in self.symbols])
            if (number := as_number(total)) is None:
                rest = total + rest if rest else total
            else:
                rest += number
                phases.append(total - number)  # zero, but it keeps the parameters listed
        has_rest = is_symbolic(rest) or bool(rest)
        turns -= 16 * (turns > 8)
        angle = rest + turns * EIGHTH if turns else rest
        if name in T_TURNS:
            phases.append((T_TURNS[name] - turns) * EIGHTH / 2)
            yield from (Step(gate, qubits) for gate in PHASE_GATES[turns % 8])
            return
        if name == "p":
            phases.append(self.step.angle / 2)
            if len(self.parameters) > SHORT_SUM and is_symbolic(angle):
                name = "rz"
            else:
                phases.append(-angle / 2)
        if has_rest or turns % 8:
            yield Step(name, qubits, angle)
        elif name != "p":
            phases.append(angle / 2)


class _Sweep:
    """One walk through the circuit, merging each rotation with the last one that it can reach."""

    def __init__(self, num_qubits: int) -> None:
        self._frame = Frame(num_qubits)
        self._earlier: dict[Axis, list[_Rotation]] = {}
        self.changed: dict[_Rotation, None] = {}
        self.worth_repeating = False

    def _apply(self, gates: _Gates) -> None:
        for gate in gates:
            self._frame.apply(*gate)

    def visit(self, position: int, step: Step) -> None:
        name, qubits = step.name, step.qubits
        if name in CLIFFORDS:
            self._frame.apply(name, qubits)
        elif name in ROTATIONS:
            before, after = onto_z(name, qubits)
            self._apply(before)
            self._rotate(position, step)
            self._apply(after)
        else:
            for qubit, axis in zip(qubits, axes(name, len(qubits)), strict=True):
                for letter in "XZ" if axis == "?" else axis:
                    before, after = onto_z(f"r{letter.lower()}", (qubit,))
                    self._apply(before)
                    self._frame.mark(qubit)
                    self._apply(after)

    def _rotate(self, position: int, step: Step) -> None:
        frame, qubit = self._frame, step.qubits[-1]
        axis, sign = frame.axis(qubit)
        rotation = _Rotation(position, step, sign)
        if (turns := turns_of_step(step)) is not None:
            rotation.turns = turns
        elif is_symbolic(step.angle):
            rotation.symbols.append((sign, step.angle))
            rotation.parameters = frozenset(step.angle.parameters)
        else:
            rotation.rest = step.angle
        if turns is None or turns % 2:
            stack = self._earlier.setdefault(axis, [])
            if (
                stack
                and frame.reaches(qubit, stack[-1].mark)
                and len(stack[-1].parameters | rotation.parameters) <= MAX_PARAMETERS
            ):
                earlier = stack[-1]
                self.changed[earlier] = self.changed[rotation] = None
                if rotation.is_exact and not earlier.is_exact:  # keeps the rotation depth
                    earlier.absorb(rotation)
                    return
                rotation.absorb(earlier)
                frame.erase(stack.pop().mark)
                self.worth_repeating |= not rotation.rest
            if not rotation.is_exact or rotation.turns % 2:
                rotation.mark = frame.mark(qubit)
                stack.append(rotation)
                return
        for gate in PHASE_GATES[rotation.turns % 8]:
            frame.apply(gate, (qubit,))
