"""Gate calls: the file's own gates and the known ones, modifiers, and Braket's matrices."""

import re
from functools import lru_cache
from typing import Any

import numpy as np
from openqasm3 import ast
from qiskit import QuantumCircuit
from qiskit.circuit import Gate
from qiskit.circuit.library import GlobalPhaseGate, PhaseGate, UnitaryGate
from qiskit.quantum_info import Operator

from ..library import COMMON, QISKIT, KnownGate, defined_gate
from . import static
from .expressions import evaluate, qubits, real
from .state import State
from .steps import Apply, Phase, append_steps
from .syntax import parse
from .values import Qubits, integer

_MAX_REPEATS = 100_000
_MAX_MATRIX_QUBITS = 6
_TEST_ANGLES = ((0.73, 1.91, -2.57, 0.41), (-7.3, 4.4, 9.2, -5.9))


class Gates:
    """The gates that a program can call.

    A definition is run once for each set of angles, so its body may compute with them freely.
    """

    def __init__(self, state: State) -> None:
        self._state = state
        self.known = dict(COMMON)
        self._made: dict[tuple[Any, ...], Gate] = {}
        self._defined: dict[str, tuple[int, KnownGate]] = {}
        self._visible: float = np.inf  # a body sees only the definitions before its own

    def define(self, node: ast.QuantumGateDefinition) -> None:
        """Take in a ``gate`` statement."""
        name, rank = node.name.name, len(self._defined)
        if name in self._defined:
            raise ValueError(f"the gate {name!r} is defined twice")
        gate = KnownGate(
            len(node.arguments), len(node.qubits), lambda *angles: self._run(node, rank, angles)
        )
        if name in QISKIT and _same_gate(gate, QISKIT[name]):
            gate = QISKIT[name]
        self._defined[name] = rank, gate

    def apply(self, node: ast.QuantumGate) -> None:
        """Run a gate call."""
        if node.duration is not None:
            raise ValueError("a gate with a duration is not supported")
        gate = self._make(node.name.name, tuple(real(a, self._state) for a in node.arguments))
        self._broadcast(self._modified(gate, node.modifiers), node.name.name, node.qubits)

    def apply_phase(self, node: ast.QuantumPhase) -> None:
        """Run a ``gphase`` statement, which under a control is a phase gate."""
        gate = self._modified(GlobalPhaseGate(real(node.argument, self._state)), node.modifiers)
        if gate.num_qubits:
            self._broadcast(gate, "gphase", node.qubits)
        else:
            self._state.steps.append(Phase(gate.params[0]))

    def apply_matrix(self, text: str) -> None:
        """Run what follows ``#pragma braket unitary``: a matrix in brackets, and its qubits."""
        parts = re.fullmatch(r"\s*\(\s*\[(.*)\]\s*\)([^;]+)", text)
        try:
            rows = re.findall(r"\[([^\]]*)\]", parts[1].replace(" ", "").replace("im", "j"))  # type: ignore[index]
            matrix = np.array([[complex(entry) for entry in row.split(",")] for row in rows])
            (call,) = parse(f"unitary {parts[2]};")  # type: ignore[index]
        except (TypeError, ValueError) as error:
            raise ValueError("this 'unitary' pragma is not a matrix and its qubits") from error
        # Braket's first qubit is the most significant.
        self._broadcast(UnitaryGate(matrix), "unitary", call.qubits[::-1])

    def _make(self, name: str, angles: tuple[Any, ...]) -> Gate:
        rank, gate = self._defined.get(name, (np.inf, None))
        if rank >= self._visible:
            gate = self.known.get(name)
        if gate is None:
            raise ValueError(f"the gate {name!r} is not defined")
        if len(angles) != gate.num_angles:
            raise ValueError(f"{name!r} takes {gate.num_angles} angles, got {len(angles)}")
        key = (gate.make, *angles)
        if key not in self._made:
            self._made[key] = gate.make(*angles)
        return self._made[key]

    def _run(self, node: ast.QuantumGateDefinition, rank: int, angles: tuple[Any, ...]) -> Gate:
        state, visible = self._state, self._visible
        definition = QuantumCircuit(len(node.qubits))
        with state.changed(scope=state.call_scope(), steps=[], in_gate=True):
            for argument, angle in zip(node.arguments, angles, strict=True):
                state.define(argument.name, angle)
            for index, qubit in enumerate(node.qubits):
                state.define(qubit.name, Qubits((index,), False))
            self._visible = rank
            try:
                state.run(node.body)
            finally:
                self._visible = visible
            append_steps(definition, state.steps)
        return defined_gate(node.name.name, angles, definition)

    def _modified(self, gate: Gate, modifiers: list[ast.QuantumGateModifier]) -> Gate:
        for modifier in reversed(modifiers):
            keyword, argument = modifier.modifier.name, modifier.argument
            if keyword == "inv":
                gate = gate.inverse()
            elif keyword == "pow":
                exponent = static.number(real(argument, self._state), "a power")
                gate = _power(gate, exponent, self._state)
            else:
                count = 1 if argument is None else evaluate(argument, self._state)
                gate = _controlled(gate, integer(count, "a number of controls"), keyword == "ctrl")
        return gate

    def _broadcast(self, gate: Gate, name: str, operands: list[Any]) -> None:
        """Apply the gate once, or to each position of the arrays among its operands."""
        if len(operands) != gate.num_qubits:
            raise ValueError(f"{name!r} takes {gate.num_qubits} qubits here, got {len(operands)}")
        values = [qubits(operand, self._state) for operand in operands]
        sizes = {len(value.items) for value in values if value.is_array} or {1}
        if len(sizes) > 1:
            raise ValueError(f"{name!r} is given registers of different sizes, {sorted(sizes)}")
        for place in range(sizes.pop()):
            targets = [value.items[place if value.is_array else 0] for value in values]
            if len(set(targets)) < len(targets):
                raise ValueError(f"{name!r} is given the same qubit twice")
            self._state.steps.append(Apply(gate, targets))


def _same_gate(own: KnownGate, standard: KnownGate) -> bool:
    """Whether a definition only spells out Qiskit's gate of its name, phase included."""
    if (own.num_angles, own.num_qubits) != (standard.num_angles, standard.num_qubits):
        return False
    tests = {angles[: own.num_angles] for angles in _TEST_ANGLES}
    try:
        return all(
            _equal(Operator(own.make(*angles)).data, standard.make(*angles)) for angles in tests
        )
    except ValueError:  # a fault in the body is reported if the gate is called
        return False


def _equal(matrix: np.ndarray, gate: Gate) -> bool:
    return np.allclose(matrix, gate.to_matrix(), rtol=0, atol=1e-13)


def _controlled(gate: Gate, count: int, on_one: bool) -> Gate:
    if not 0 < count <= _MAX_REPEATS:
        raise ValueError(f"a gate cannot have {count} controls")
    if isinstance(gate, GlobalPhaseGate):
        phase = PhaseGate(gate.params[0])
        if not on_one:
            definition = QuantumCircuit(1, global_phase=gate.params[0])
            definition.append(phase.inverse(), [0])
            phase = defined_gate("phase_on_zero", tuple(gate.params), definition)
        return phase if count == 1 else _controlled(phase, count - 1, on_one)
    return gate.control(count, ctrl_state=None if on_one else 0, annotated=False)


def _power(gate: Gate, exponent: float, state: State) -> Gate:
    if isinstance(gate, GlobalPhaseGate):
        angle = gate.params[0]
        if not exponent.is_integer():
            angle = _principal(static.number(angle, "a phase under a fractional power"))
        return GlobalPhaseGate(angle * exponent)
    has_formula = type(gate).power is not Gate.power  # a rotation or a phase
    if exponent.is_integer():
        return gate.power(exponent) if has_formula else _repeated(gate, int(exponent))
    if gate.is_parameterized() or gate.num_qubits > _MAX_MATRIX_QUBITS:
        symbols = {symbol for p in gate.params for symbol in getattr(p, "parameters", ())}
        if has_formula and symbols <= set(state.declared.parameters):  # no loop's index
            state.note("a fractional power of a rotation by an input scales its angle")
            return gate.power(exponent)
        raise ValueError(
            f"a fractional power needs a gate on at most {_MAX_MATRIX_QUBITS} qubits, with no input"
        )
    # The language takes the principal power, which p(a) ** k = p(a * k) is only for small a.
    matrix = Operator(gate).power(exponent, assume_unitary=True).data
    named = [*([gate.power(exponent)] if has_formula else []), *_fixed_gates(gate.num_qubits)]
    if has_formula and not _equal(matrix, named[0]):
        state.note("this power is the principal one, where Qiskit would scale the angle")
    return next((g for g in named if _equal(matrix, g)), None) or UnitaryGate(matrix)


def _principal(angle: float) -> float:
    """The same phase, in (-pi, pi]."""
    return np.pi - (np.pi - angle) % (2 * np.pi)


@lru_cache
def _fixed_gates(num_qubits: int) -> list[Gate]:
    return [g.make() for g in QISKIT.values() if (g.num_angles, g.num_qubits) == (0, num_qubits)]


def _repeated(gate: Gate, times: int) -> Gate:
    if abs(times) > _MAX_REPEATS:
        raise ValueError(f"a gate may be repeated {_MAX_REPEATS:,} times, not {abs(times):,}")
    unit = gate.inverse() if times < 0 else gate
    if abs(times) == 1:
        return unit
    definition = QuantumCircuit(gate.num_qubits)
    for _ in range(abs(times)):
        definition.append(unit, definition.qubits, copy=False)
    return defined_gate(f"{gate.name}_power", tuple(definition.parameters), definition)
