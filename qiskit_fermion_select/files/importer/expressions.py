"""The value of an expression: a number, qubits, bits, or one of Qiskit's expressions."""

from collections.abc import Sequence
from typing import Any

from openqasm3 import ast
from qiskit.circuit import ParameterExpression
from qiskit.circuit.classical import expr

from . import dynamic, static
from .state import State, Symbol
from .values import Bits, Duration, Qubits, Word, describe, integer, is_dynamic

_UNSUPPORTED = {
    "ImaginaryLiteral": "a complex number",
    "DurationOf": "'durationof'",
    "QuantumMeasurement": "a measurement into anything but a bit",
    "QuantumCallExpression": "a call of a calibration",
}


def evaluate(node: Any, state: State) -> Any:
    """The value of ``node``. A subroutine that it calls adds its steps to ``state``."""
    match node:
        case ast.Identifier(name):
            return _named(name, state)
        case ast.IntegerLiteral(value) | ast.FloatLiteral(value) | ast.BooleanLiteral(value):
            return value
        case ast.IndexedIdentifier(name, indices):
            value = evaluate(name, state)
            for index in indices:
                value = _indexed(value, index, state)
            return value
        case ast.IndexExpression(collection, index):
            return _indexed(evaluate(collection, state), index, state)
        case ast.UnaryExpression(op, operand):
            value = evaluate(operand, state)
            return (dynamic if is_dynamic(value) else static).unary(op.name, value)
        case ast.BinaryExpression(op, left, right) if op.name in ("&&", "||"):
            return _logical(op.name == "&&", left, right, state)
        case ast.BinaryExpression(op, left, right):
            value = binary(op.name, evaluate(left, state), _second_operand(right, state), state)
            if op.name == "/" and isinstance(value, ParameterExpression) and _is_whole(node, state):
                state.note(
                    "this loop's index divides as a real number, as in Qiskit, where OpenQASM 3 "
                    "would cut the fraction off; write i/2.0 or int(i/2) to say which is meant"
                )
            return value
        case ast.Cast(kind, argument):
            before, value = state.fractions_cut, evaluate(argument, state)
            if isinstance(kind, ast.IntType | ast.UintType):  # then the fraction is meant to go
                state.fractions_cut = before
            return cast(kind, value, state)
        case ast.FunctionCall():
            return state.call(node, None)
        case ast.BitstringLiteral(value, width):
            return Word(value, width)
        case ast.DurationLiteral(value, unit):
            return Duration(value, unit.name)
        case ast.ArrayLiteral(values) | ast.DiscreteSet(values):
            return [evaluate(value, state) for value in values]
        case ast.Concatenation(left, right):
            return _concatenated(evaluate(left, state), evaluate(right, state))
        case ast.SizeOf(target, axis):
            return _size(evaluate(target, state), 0 if axis is None else evaluate(axis, state))
    construct = type(node).__name__
    raise ValueError(f"{_UNSUPPORTED.get(construct, construct)} is not supported")


def lookup(name: str, state: State) -> Symbol:
    """The symbol that ``name`` means here."""
    symbol = state.scope.get(name)
    if symbol is None:
        raise ValueError(f"{name!r} is not declared")
    if (state.in_gate or state.lent) and symbol is state.scope.maps[-1].get(name):
        if state.in_gate and not symbol.is_constant:
            raise ValueError(f"a gate can use only its arguments and constants, not {name!r}")
        if isinstance(symbol.value, Bits) and not state.lent.isdisjoint(symbol.value.items):
            raise ValueError(f"a subroutine cannot use {name!r} and also take or return it")
    return symbol


def size_of(node: Any, state: State) -> int | None:
    """The size in a declaration or type, if it states one."""
    if getattr(node, "size", None) is None:
        return None
    size = integer(evaluate(node.size, state), "a size")
    if size < 0:
        raise ValueError(f"a size cannot be negative, got {size}")
    return size


def cast(kind: Any, value: Any, state: State) -> Any:
    """``value`` as the type ``kind``."""
    if isinstance(kind, ast.ArrayType):
        shape = [integer(evaluate(size, state), "an array's size") for size in kind.dimensions]
        return _array(kind.base_type, shape, value, state)
    return (dynamic if is_dynamic(value) else static).cast(kind, size_of(kind, state), value)


def condition(node: Any, state: State) -> bool | expr.Expr:
    """The value of ``node`` as a test."""
    value = evaluate(node, state)
    return dynamic.truth(value) if is_dynamic(value) else bool(static.number(value, "a condition"))


def qubits(node: Any, state: State) -> Qubits:
    """The value of ``node``, which must be a qubit or an array of them."""
    value = evaluate(node, state)
    if not isinstance(value, Qubits):
        raise ValueError(f"expected a qubit, got {'bits' if is_dynamic(value) else repr(value)}")
    return value


def binary(symbol: str, left: Any, right: Any, state: State) -> Any:
    """Any operator but ``&&`` and ``||``."""
    if is_dynamic(left) or is_dynamic(right):
        return dynamic.binary(symbol, left, right)
    if state.version == 2 or (state.divides_reals and symbol == "/"):
        if symbol == "^":
            raise ValueError("'^' is ambiguous here: a power in OpenQASM 2, XOR in its extensions")
    elif symbol == "/" and isinstance(left, int) and isinstance(right, int):
        state.fractions_cut += left % right != 0
        return left // right
    return static.binary(symbol, left, right)


def real(node: Any, state: State) -> Any:
    """The value of an angle or exponent, with a warning if a fraction was cut off on the way.

    ``rz(1/2)`` is ``rz(0)`` by the specification and in Qiskit, but not in every reader.
    """
    if state.is_braket:
        with state.changed(divides_reals=True):
            return static.angle(evaluate(node, state))
    before = state.fractions_cut
    value = static.angle(evaluate(node, state))
    if state.fractions_cut > before:
        state.note("OpenQASM 3 divides integers, so that 1/2 is 0; write 1.0/2 for the fraction")
    return value


def value_for(kind: Any, node: Any, state: State) -> Any:
    """The value of ``node``, which is about to be given to something of the type ``kind``."""
    return (real if isinstance(kind, ast.FloatType | ast.AngleType) else evaluate)(node, state)


def loop_values(node: Any, state: State) -> Sequence[Any]:
    """The values that the index of a ``for`` loop takes."""
    if isinstance(node, ast.RangeDefinition):
        if node.start is None or node.end is None:
            raise ValueError("the range of a loop needs a start and an end")
        return _range(node, None, state)
    values = evaluate(node, state)
    if isinstance(values, Word):
        return [bool(values >> place & 1) for place in range(values.width)]
    if not isinstance(values, list) or any(map(is_dynamic, values)):
        raise ValueError(f"a loop cannot run over {describe(values)}")
    return values


def position(index: Any, length: int) -> int:
    """An index as a place in an array. Negative ones count from the end."""
    index = integer(index, "an index")
    if not -length <= index < length:
        raise ValueError(f"index {index} is out of range for a size of {length}")
    return index % length


def _named(name: str, state: State) -> Any:
    if name[0] == "$" and not state.in_gate:
        return state.physical_qubit(int(name[1:]))
    if name in static.CONSTANTS and name not in state.scope:
        return static.CONSTANTS[name]
    value = lookup(name, state).value
    if value is None:
        raise ValueError(f"{name!r} is used before it is given a value")
    return value


def _second_operand(node: Any, state: State) -> Any:
    """The value of a second operand, which may not act on the circuit."""
    before = len(state.steps)
    value = evaluate(node, state)
    if len(state.steps) > before:
        raise ValueError("a subroutine with gates can only be called first in an expression")
    return value


def _logical(is_and: bool, left: Any, right: Any, state: State) -> bool | expr.Expr:
    first = condition(left, state)
    if isinstance(first, bool):
        return condition(right, state) if first == is_and else first
    second = _second_operand(right, state)
    second = dynamic.truth(second) if is_dynamic(second) else static.number(second, "a condition")
    if not is_dynamic(second):
        return first if bool(second) == is_and else bool(second)
    return (expr.logic_and if is_and else expr.logic_or)(first, second)


def _is_whole(node: Any, state: State) -> bool:
    """Whether an expression is made only of integers and of the indices of kept loops."""
    match node:
        case ast.BinaryExpression(_, left, right):
            return _is_whole(left, state) and _is_whole(right, state)
        case ast.UnaryExpression(_, operand):
            return _is_whole(operand, state)
        case ast.Identifier(name) if name in state.scope and not state.in_gate:
            symbol = state.scope[name]
            is_index = symbol.kind is None and symbol.depth > 0
            return is_index or isinstance(symbol.value, int)
    return isinstance(node, ast.IntegerLiteral)


def _range(node: ast.RangeDefinition, length: int | None, state: State) -> range:
    """A range, which includes its end. With a ``length`` it slices an array of that length."""
    step = 1 if node.step is None else integer(evaluate(node.step, state), "a range's step")
    if step == 0:
        raise ValueError("a range's step cannot be zero")
    ends = []
    for end, default in zip((node.start, node.end), (0, -1) if step > 0 else (-1, 0), strict=True):
        value = default if end is None else integer(evaluate(end, state), "the end of a range")
        ends.append(value + length if length is not None and value < 0 else value)
    return range(ends[0], ends[1] + (1 if step > 0 else -1), step)


def _slice(node: ast.RangeDefinition, length: int, state: State) -> Sequence[int]:
    """The places of a range that an array has. Like Qiskit, it forgives any others."""
    asked = _range(node, length, state)
    if asked and not (0 <= asked[0] < length and 0 <= asked[-1] < length):
        state.note(f"a slice includes its end, so this one is cut to fit a size of {length}")
        return [place for place in range(length) if place in asked][:: 1 if asked.step > 0 else -1]
    if not asked:
        state.note("this slice is empty; one that runs backwards is written q[3:-1:0]")
    return asked


def _places(index: Any, length: int, state: State) -> int | Sequence[int]:
    """The place that an index picks, or the places that a range or set does."""
    if isinstance(index, ast.RangeDefinition):
        return _slice(index, length, state)
    if isinstance(index, ast.DiscreteSet):
        return [position(value, length) for value in evaluate(index, state)]
    return position(evaluate(index, state), length)


def _indexed(value: Any, index: Any, state: State) -> Any:
    first, *rest = [index] if isinstance(index, ast.DiscreteSet) else index
    if isinstance(value, list):
        places = _places(first, len(value), state)
        if isinstance(places, int):
            return _indexed(value[places], rest, state) if rest else value[places]
        return [_indexed(value[k], rest, state) if rest else value[k] for k in places]
    if rest:
        raise ValueError("only an array takes several indices; a set is written q[{0, 1}]")
    if isinstance(value, Qubits | Bits):
        if not value.is_array:
            raise ValueError("a single qubit or bit cannot be indexed")
        places = _places(first, len(value.items), state)
        if isinstance(places, int):
            return type(value)((value.items[places],), False)
        return type(value)([value.items[place] for place in places], True)
    return _bits_of_number(value, first, state)


def _bits_of_number(value: Any, index: Any, state: State) -> Any:
    if isinstance(value, expr.Expr) and hasattr(value.type, "width"):
        place = _places(index, value.type.width, state)
        return expr.index(value, integer(place, "an index"))
    if isinstance(value, Word):
        places = _places(index, value.width, state)
    elif isinstance(value, int) and not isinstance(index, ast.RangeDefinition | ast.DiscreteSet):
        places = integer(evaluate(index, state), "an index")
    else:
        raise ValueError(f"{describe(value)} cannot be indexed in this way")
    if isinstance(places, int):
        return bool(value >> places & 1)
    return Word(sum((value >> place & 1) << k for k, place in enumerate(places)), len(places))


def _concatenated(left: Any, right: Any) -> Any:
    if isinstance(left, list) and isinstance(right, list):
        return left + right
    if type(left) is not type(right) or not isinstance(left, Qubits | Bits):
        raise ValueError(f"'++' cannot join {describe(left)} and {describe(right)}")
    return type(left)([*left.items, *right.items], True)


def _size(value: Any, axis: Any) -> int:
    if isinstance(value, Qubits | Bits) and axis == 0:
        return len(value.items)
    if not isinstance(value, list):
        raise ValueError(f"'sizeof' needs an array, got {describe(value)}")
    return _size(value[0], axis - 1) if integer(axis, "an axis") and value else len(value)


def _array(kind: Any, shape: list[int], value: Any, state: State) -> Any:
    if not shape:
        if is_dynamic(value):
            raise ValueError("an array cannot hold a value that depends on a measurement")
        return None if value is None else cast(kind, value, state)
    if not isinstance(value, list) or len(value) != shape[0]:
        raise ValueError(f"expected an array of {shape[0]} values")
    return [_array(kind, shape[1:], item, state) for item in value]
