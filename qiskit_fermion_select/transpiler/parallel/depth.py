"""Following rotation depth along wires, gate by gate, as ``count_resources`` defines it."""

from collections.abc import Hashable, Iterable, MutableSequence, Sequence
from functools import lru_cache
from itertools import pairwise
from typing import Any

from qiskit.circuit import CircuitInstruction, QuantumCircuit
from qiskit.exceptions import QiskitError

from ..._qiskit import circuit_appender
from ...resources import elementary_steps
from ..steps.angles import turns_of
from ..steps.step import STANDARD, Step

Profile = Sequence[tuple[int, int, int]]
"""Events (a, b, r): a gate's wires a and b wait for each other, and then take r rotations."""


def advance(levels: MutableSequence[int], wires: Sequence[int], events: Iterable[Any]) -> None:
    """Move ``levels`` past a gate on ``wires`` with these events."""
    for a, b, rotations in events:
        a, b = wires[a], wires[b]
        levels[a] = levels[b] = (levels[a] if levels[a] > levels[b] else levels[b]) + rotations


def _waiting(wires: Sequence[int]) -> list[tuple[int, int, int]]:
    chain = [(a, b, 0) for a, b in pairwise(wires)]
    return chain + chain[-2::-1]


def _measure(step: Step) -> Profile:
    operation = step.operation
    if operation is None:
        operation = STANDARD[step.name]
        operation = operation if step.angle is None else operation.base_class(step.angle)
    circuit = QuantumCircuit(len(step.qubits), len(step.clbits))
    circuit_appender(circuit)(CircuitInstruction(operation, circuit.qubits, circuit.clbits))
    wires = range(len(step.qubits) + len(step.clbits))
    events: list[tuple[int, int, int]] = []
    try:
        for (_, rotations, _, _), on in elementary_steps(circuit, wires):
            events += _waiting(on)
            if rotations:
                events.append((on[0], on[0], rotations))
    except (ValueError, TypeError, KeyError, QiskitError):  # its cost is not known
        return _waiting(wires)
    return events


@lru_cache(maxsize=4096)
def _cell(key: Hashable) -> list[Profile]:
    return []


def profile_of(step: Step) -> Profile:
    """The events of a step, on its qubits and then its clbits."""
    name, width = step.name, len(step.qubits)
    kind: Hashable
    if step.angle is not None:
        kind = turns_of(step.angle)  # definitions only halve angles, so others stay off pi/4
    elif name in ("u", "u2", "u3") and (name == "u2" or turns_of(step.operation.params[0]) is None):
        kind = tuple(map(turns_of, step.operation.params))
    elif name and (step.operation is None or not step.operation.params):
        kind = None
    else:
        return _measure(step)
    cell = _cell((name, width, kind))
    if not cell:
        cell.append(_measure(step))
    return cell[0]


def joint_profile(steps: Sequence[Step], qubits: Sequence[int]) -> Profile:
    """The events of several steps that act on ``qubits``."""
    number = {qubit: index for index, qubit in enumerate(qubits)}
    return [
        (number[step.qubits[a]], number[step.qubits[b]], rotations)
        for step in steps
        for a, b, rotations in profile_of(step)
    ]
