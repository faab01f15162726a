"""Operators and casts on values that depend on a measurement, as Qiskit's classical expressions."""

from functools import reduce
from typing import Any

from openqasm3 import ast
from qiskit.circuit.classical import expr, types

from . import static
from .values import Bits, Signed, describe, integer, is_dynamic

_MIRRORED = {"==": "==", "!=": "!=", "<": ">", "<=": ">=", ">": "<", ">=": "<="}
_BUILDERS = {
    "==": expr.equal,
    "!=": expr.not_equal,
    "<": expr.less,
    "<=": expr.less_equal,
    ">": expr.greater,
    ">=": expr.greater_equal,
    "&": expr.bit_and,
    "|": expr.bit_or,
    "^": expr.bit_xor,
}
_UNSIZED_WIDTH = 64


def lift(value: Any) -> expr.Expr:
    """Any integer, truth value or bits as an expression."""
    if isinstance(value, expr.Expr):
        return value
    if isinstance(value, Signed):
        raise ValueError("measured bits cast to a signed int can only be compared by == and !=")
    if not isinstance(value, Bits):
        if not isinstance(value, int) or value < 0:
            raise ValueError(f"measured bits cannot be combined with {describe(value)}")
        return expr.lift(value if isinstance(value, bool) else int(value))
    if value.register is not None:
        return expr.lift(value.register)
    if not value.is_array:
        return expr.lift(value.items[0])
    word = types.Uint(len(value.items))
    places = (expr.shift_left(expr.cast(bit, word), k) for k, bit in enumerate(value.items))
    return reduce(expr.bit_or, places)


def truth(value: Any) -> expr.Expr:
    """Whether a dynamic value is not zero."""
    return binary("!=", value, 0)


def converted(value: Any, kind: types.Type) -> expr.Expr:
    """``value`` as an expression of Qiskit's type ``kind``, cut to its width."""
    if isinstance(value, int):
        is_bool = kind.kind is types.Bool
        return expr.lift(bool(value) if is_bool else value % (1 << kind.width), kind)
    if kind.kind is types.Bool:
        return truth(value)
    lifted = lift(value)
    return lifted if lifted.type == kind else expr.cast(lifted, kind)


def variable_type(kind: Any, width: int | None) -> types.Type:
    """Qiskit's type for a dynamic variable of the type ``kind``, whose size is ``width``."""
    if isinstance(kind, ast.BoolType) or (isinstance(kind, ast.BitType) and width is None):
        return types.Bool()
    if isinstance(kind, ast.UintType | ast.BitType) or (
        isinstance(kind, ast.IntType) and width is None
    ):
        return types.Uint(width or _UNSIZED_WIDTH)
    raise ValueError(
        f"a value of type {static.type_name(kind)!r} cannot depend on a measurement or be an "
        "input: only bit, bool and uint can"
    )


def cast(kind: Any, width: int | None, value: Any) -> Any:
    """A dynamic value as the scalar type ``kind``, whose size is ``width``."""
    if isinstance(kind, ast.IntType | ast.UintType | ast.BitType) and not isinstance(value, Signed):
        own_width = _width(lift(value))
        if isinstance(kind, ast.IntType) and width == own_width:
            return Signed(value, own_width)
        if not isinstance(kind, ast.BitType) and (width is None or width > own_width):
            return converted(value, types.Uint(width)) if _is_sized_uint(kind, width) else value
        if width == own_width:
            return value
    return converted(value, variable_type(kind, width))


def unary(symbol: str, value: Any) -> expr.Expr:
    """``!`` or ``~`` of a dynamic value."""
    if symbol == "-":
        raise ValueError("arithmetic ('-') on measured values is not supported")
    return binary("==", value, 0) if symbol == "!" else expr.bit_not(lift(value))


def binary(symbol: str, left: Any, right: Any) -> Any:
    """A comparison or bitwise operator, of whose operands at least one is dynamic."""
    if symbol in _MIRRORED and not is_dynamic(left):
        return _compared(_MIRRORED[symbol], right, left)
    if symbol in _MIRRORED and not is_dynamic(right):
        return _compared(symbol, left, right)
    if symbol in ("<<", ">>") and is_dynamic(left):
        shift = expr.shift_left if symbol == "<<" else expr.shift_right
        return shift(converted(left, types.Uint(_width(lift(left)))), lift(right))
    if symbol not in _BUILDERS:
        raise ValueError(f"arithmetic ({symbol!r}) on measured values is not supported")
    left, right = lift(left), lift(right)
    common: types.Type = types.Uint(max(_width(left), _width(right)))
    if left.type == right.type == types.Bool() and symbol in ("==", "!=", "&", "|", "^"):
        common = types.Bool()
    return _BUILDERS[symbol](converted(left, common), converted(right, common))


def _compared(symbol: str, value: Any, number: Any) -> Any:
    """A dynamic value against a static one. The answer is static if the width alone gives it."""
    number = integer(number, "what measured bits are compared with")
    if isinstance(value, Signed) and symbol in ("==", "!="):
        # The specification's own examples compare int[2](bits) with 3, as well as -1.
        negative = -(1 << value.width - 1) <= number < 0
        return _compared(symbol, value.bits, number + (negative << value.width))
    lifted = lift(value)
    if not 0 <= number < 1 << _width(lifted):
        return static.COMPARISONS[symbol](0, number)
    if lifted.type == types.Bool():
        if_clear, if_set = (static.COMPARISONS[symbol](bit, number) for bit in (0, 1))
        return if_set if if_clear == if_set else lifted if if_set else expr.logic_not(lifted)
    if isinstance(value, Bits) and value.register is None and symbol in ("==", "!="):
        tests = [b if number >> k & 1 else expr.logic_not(b) for k, b in enumerate(value.items)]
        equal = expr.lift(reduce(expr.logic_and, tests))
        return equal if symbol == "==" else expr.logic_not(equal)
    return _BUILDERS[symbol](lifted, expr.lift(number, lifted.type))


def _width(value: expr.Expr) -> int:
    return 1 if value.type == types.Bool() else value.type.width


def _is_sized_uint(kind: Any, width: int | None) -> bool:
    return isinstance(kind, ast.UintType) and width is not None
