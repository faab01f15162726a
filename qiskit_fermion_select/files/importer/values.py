"""What an expression may stand for, beside Python's numbers and lists and Qiskit's expressions."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from qiskit.circuit import ClassicalRegister, Clbit, ParameterExpression
from qiskit.circuit.classical import expr


class Qubits(NamedTuple):
    """One qubit or an array of them, by their places in the circuit."""

    items: Sequence[int]
    is_array: bool


class Bits(NamedTuple):
    """One of the circuit's bits or an array of them, with their register if they are all of one."""

    items: Sequence[Clbit]
    is_array: bool
    register: ClassicalRegister | None = None


class Duration(NamedTuple):
    """A length of time."""

    value: float
    unit: str


class Word(int):
    """A static unsigned integer of a known width: a ``bit[n]`` or ``uint[n]``."""

    width: int

    def __new__(cls, value: int, width: int) -> "Word":
        word = super().__new__(cls, value % (1 << width))
        word.width = width
        return word


@dataclass(frozen=True)
class Signed:
    """Dynamic bits that were cast to ``int[n]``. Qiskit has no signed type."""

    bits: Any
    width: int


def is_dynamic(value: Any) -> bool:
    """Whether the value depends on a measurement."""
    return isinstance(value, Bits | Signed | expr.Expr)


def describe(value: Any) -> str:
    """The value in words, for an error."""
    if is_dynamic(value):
        return "a value that depends on a measurement"
    if isinstance(value, ParameterExpression):
        return f"the input {value}"
    words = {Qubits: "a qubit", Duration: "a duration", list: "an array", type(None): "no value"}
    return words.get(type(value)) or repr(value)


def integer(value: Any, role: str) -> int:
    """``value``, which must be a static integer."""
    if not isinstance(value, int):
        raise ValueError(
            f"{role} must be an integer known before the circuit runs, got {describe(value)}"
        )
    return int(value)
