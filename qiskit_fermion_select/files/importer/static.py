"""Operators, functions and casts on values that are known while the file is read."""

import math
import operator
from collections.abc import Callable
from typing import Any

from openqasm3 import ast
from qiskit.circuit import ParameterExpression

from .values import Duration, Word, describe, integer

CONSTANTS = {
    **dict.fromkeys(("pi", "π"), math.pi),
    **dict.fromkeys(("tau", "τ"), math.tau),
    **dict.fromkeys(("euler", "\N{EULER CONSTANT}"), math.e),
}
COMPARISONS = {
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
_ARITHMETIC = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "**": operator.pow,
}
_BITWISE = {
    "&": operator.and_,
    "|": operator.or_,
    "^": operator.xor,
    "<<": operator.lshift,
    ">>": operator.rshift,
}
_MAX_WIDTH = 1 << 16

# Those in the first table are also methods of a ParameterExpression, under the same names.
_SMOOTH: dict[str, Callable[..., Any]] = {
    **{name: getattr(math, name) for name in ("sin", "cos", "tan", "exp", "log")},
    **{f"arc{name}": getattr(math, f"a{name}") for name in ("sin", "cos", "tan")},
}
FUNCTIONS: dict[str, Callable[..., Any]] = {
    **_SMOOTH,
    "ln": math.log,
    "sqrt": math.sqrt,
    "floor": lambda value: float(math.floor(value)),
    "ceiling": lambda value: float(math.ceil(value)),
    "mod": lambda left, right: binary("%", left, right),
    "popcount": lambda value: integer(value, "the argument of popcount").bit_count(),
    "rotl": lambda word, places: _rotated(word, places),
    "rotr": lambda word, places: _rotated(word, -places),
}


def number(value: Any, role: str) -> Any:
    """``value``, which must be a static real number."""
    if not isinstance(value, int | float):
        raise ValueError(
            f"{role} must be a number known before the circuit runs, got {describe(value)}"
        )
    return value


def angle(value: Any) -> float | ParameterExpression:
    """``value`` as the angle of a gate."""
    if isinstance(value, ParameterExpression):
        return value
    if not math.isfinite(number(value, "an angle")):
        raise ValueError(f"an angle must be finite, got {value}")
    return float(value)


def unary(symbol: str, value: Any) -> Any:
    """``-``, ``!`` or ``~`` of a value."""
    if symbol == "-" and isinstance(value, ParameterExpression):
        return -value
    number(value, f"the operand of {symbol!r}")
    if symbol == "-":
        return -value
    if symbol == "!" or isinstance(value, bool):
        return not value
    return Word(~value, value.width) if isinstance(value, Word) else ~integer(value, "that of '~'")


def binary(symbol: str, left: Any, right: Any) -> Any:
    """An operator on two values. Division is that of real numbers."""
    if isinstance(left, Duration) or isinstance(right, Duration):
        return _on_durations(symbol, left, right)
    role = f"an operand of {symbol!r}"
    if symbol in _ARITHMETIC and any(isinstance(v, ParameterExpression) for v in (left, right)):
        return _ARITHMETIC[symbol](angle(left), angle(right))
    number(left, role), number(right, role)
    if symbol in COMPARISONS:
        return COMPARISONS[symbol](left, right)
    if symbol in ("**", "<<") and isinstance(right, int):
        growth = right * (1 if symbol == "<<" else int(abs(left)).bit_length() - 1)
        if growth > _MAX_WIDTH:
            raise ValueError(f"the result of {symbol!r} is too large")
    if symbol in _ARITHMETIC:
        return number(_ARITHMETIC[symbol](left, right), f"the result of {symbol!r}")
    if symbol == "%":
        return left % right
    result = _BITWISE[symbol](integer(left, role), integer(right, role))
    if isinstance(left, Word) and (symbol in ("<<", ">>") or isinstance(right, Word)):
        shifted = symbol in ("<<", ">>")
        return Word(result, left.width if shifted else max(left.width, right.width))
    return result


def call(name: str, arguments: list[Any]) -> Any:
    """One of the language's ``FUNCTIONS``."""
    if len(arguments) == 1 and isinstance(arguments[0], ParameterExpression):
        if name == "sqrt":
            return arguments[0] ** 0.5
        if name in _SMOOTH:
            return getattr(arguments[0], name)()
    numbers = [number(argument, f"an argument of {name}") for argument in arguments]
    try:
        return FUNCTIONS[name](*numbers)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name}({', '.join(map(str, numbers))}) has no value") from error


def cast(kind: Any, width: int | None, value: Any) -> Any:
    """``value`` as the scalar type ``kind``, whose size is ``width``."""
    if isinstance(kind, ast.DurationType):
        if not isinstance(value, Duration):
            raise ValueError(f"expected a duration, got {describe(value)}")
        return value
    if isinstance(kind, ast.FloatType) or (isinstance(kind, ast.AngleType) and width is None):
        return angle(value)
    if isinstance(kind, ast.ComplexType | ast.StretchType):
        raise ValueError(f"the type {type_name(kind)!r} is not supported")
    number(value, f"a value of type {type_name(kind)!r}")
    if isinstance(kind, ast.BoolType) or (isinstance(kind, ast.BitType) and width is None):
        return bool(value)
    if width is None:
        if isinstance(kind, ast.UintType) and value < 0:
            raise ValueError(f"a uint of no stated size cannot hold {value}")
        return int(value)
    if width > _MAX_WIDTH:
        raise ValueError(f"a number may have {_MAX_WIDTH} bits, not {width}")
    levels = 1 << width
    if isinstance(kind, ast.AngleType):
        return round(value / math.tau * levels) % levels / levels * math.tau
    if isinstance(kind, ast.IntType):
        return (int(value) + levels // 2) % levels - levels // 2
    return Word(int(value), width)


def type_name(kind: Any) -> str:
    """The keyword of a type."""
    return type(kind).__name__.removesuffix("Type").lower()


def _rotated(word: Any, places: int) -> Word:
    if not isinstance(word, Word):
        raise ValueError("only bits of a stated width can be rotated")
    places %= word.width
    return Word(word << places | word >> (word.width - places), word.width)


def _on_durations(symbol: str, left: Any, right: Any) -> Duration:
    match symbol, left, right:
        case "+" | "-", Duration(), Duration() if left.unit == right.unit:
            return Duration(_ARITHMETIC[symbol](left.value, right.value), left.unit)
        case "*" | "/", Duration(), int() | float():
            return Duration(_ARITHMETIC[symbol](left.value, right), left.unit)
        case "*", int() | float(), Duration():
            return Duration(left * right.value, right.unit)
    raise ValueError("durations can only be scaled, or added to others of the same unit")
