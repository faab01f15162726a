"""Declarations of classical values, assignments and measurements."""

from math import prod
from typing import Any

from openqasm3 import ast
from qiskit.circuit import Measure, Parameter, Store
from qiskit.circuit.classical import expr, types

from ..source import check_size
from . import dynamic, static
from .expressions import binary, cast, evaluate, lookup, position, qubits, size_of, value_for
from .state import BecomesDynamic, State, Symbol
from .steps import Apply
from .syntax import walk
from .values import Bits, Word, describe, integer, is_dynamic


def written_names(statements: list[Any]) -> frozenset[str]:
    """The names that a program assigns to, measures into or gives an alias, in any scope."""
    targets: list[Any] = []
    for node in walk([node for node in statements if not isinstance(node, ast.QuantumGate)]):
        if isinstance(node, ast.ClassicalAssignment):
            targets.append(node.lvalue)
        elif isinstance(node, ast.QuantumMeasurementStatement):
            targets.append(node.target)
        elif isinstance(node, ast.AliasStatement):
            targets.append(node.value)
    return frozenset(node.name for node in walk(targets) if isinstance(node, ast.Identifier))


def declare(name: str, kind: Any, initial: Any, state: State) -> None:
    """Run the declaration of a variable, whose first value is the expression ``initial``."""
    if _is_constant_bits(name, kind, initial, state):
        state.define(name, cast(kind, evaluate(initial, state), state))
    elif isinstance(kind, ast.BitType):
        bits = state.new_bits(name, size_of(kind, state))
        if initial is not None:
            runs_once = {"for", "while"}.isdisjoint(state.blocks)
            assign_bits(bits, initial, state, are_zero=runs_once)
        state.define(name, bits, kind)
    elif isinstance(kind, ast.StretchType | ast.ComplexType):
        raise ValueError(f"the type {static.type_name(kind)!r} is not supported")
    else:
        bind(name, kind, None if initial is None else value_for(kind, initial, state), state)


def bind(name: str, kind: Any, value: Any, state: State) -> None:
    """Make a variable that is not bits, with a first value or ``None``."""
    if id(kind) in state.dynamic or is_dynamic(value):
        variable = _new_variable(name, kind, state)
        state.declared.variables.append(variable)
        if value is not None:
            _store(variable, value, state)
        value = variable
    elif value is not None:
        value = cast(kind, value, state)
    elif isinstance(kind, ast.ArrayType):
        shape = [integer(evaluate(size, state), "an array's size") for size in kind.dimensions]
        check_size(prod(shape))
        value = _unassigned(shape)
    state.define(name, value, kind)


def declare_constant(node: ast.ConstantDeclaration, state: State) -> None:
    """Run a ``const`` statement."""
    value = value_for(node.type, node.init_expression, state)
    if is_dynamic(value) or getattr(value, "parameters", None):
        raise ValueError(f"a constant cannot be {describe(value)}")
    state.define(node.identifier.name, cast(node.type, value, state), is_constant=True)


def declare_input(name: str, kind: Any, state: State) -> None:
    """Run an ``input`` statement: a real number is a ``Parameter``."""
    if isinstance(kind, ast.FloatType | ast.AngleType):
        state.declared.parameters.append(parameter := Parameter(state.unused_name(name)))
        state.define(name, parameter)
    elif isinstance(kind, ast.BoolType | ast.UintType):
        state.declared.inputs.append(variable := _new_variable(name, kind, state))
        state.define(name, variable, kind)
    else:
        raise ValueError(
            f"an input of type {static.type_name(kind)!r} is not supported: "
            "make it a const, or a float, angle, bool or uint"
        )


def assign(node: ast.ClassicalAssignment, state: State) -> None:
    """Run an assignment, plain or such as ``+=``."""
    symbol, source = _writable(node.lvalue, state), node.rvalue
    if isinstance(symbol.value, Bits) and node.op.name == "=":
        assign_bits(evaluate(node.lvalue, state), source, state)
        return
    value = value_for(symbol.kind, source, state)
    if node.op.name != "=":
        value = binary(node.op.name[:-1], evaluate(node.lvalue, state), value, state)
    if isinstance(symbol.value, Bits):
        store_bits(evaluate(node.lvalue, state), value, state)
    elif isinstance(symbol.value, expr.Var):
        _store(evaluate(node.lvalue, state), value, state)
    else:
        _assign_static(symbol, getattr(node.lvalue, "indices", []), value, state)


def measure(node: ast.QuantumMeasurementStatement, state: State) -> None:
    """Run ``bits = measure qubits`` or ``measure qubits -> bits``. With no bits, it adds some."""
    if node.target is None:
        measured = qubits(getattr(node.measure, "qubit", node.measure), state)
        target = state.new_bits("discarded", len(measured.items))
    elif isinstance(_writable(node.target, state).value, Bits):
        target = evaluate(node.target, state)
    else:
        raise ValueError("a measurement into anything but a bit is not supported")
    assign_bits(target, node.measure, state)


def assign_bits(target: Bits, source: Any, state: State, are_zero: bool = False) -> None:
    """Give bits the value of the expression, call or measurement ``source``."""
    if isinstance(source, ast.QuantumMeasurement):
        measured = qubits(source.qubit, state).items
        if len(measured) == 1 < len(target.items):
            state.note(f"one qubit is measured into each of {len(target.items)} bits, as in Qiskit")
            measured = [*measured] * len(target.items)
        if len(measured) != len(target.items):
            raise ValueError(f"{len(measured)} qubits are measured into {len(target.items)} bits")
        for qubit, bit in zip(measured, target.items, strict=True):
            state.steps.append(Apply(Measure(), (qubit,), (bit,)))
    elif isinstance(source, ast.FunctionCall):
        store_bits(target, state.call(source, target), state)
    else:
        store_bits(target, evaluate(source, state), state, are_zero)


def store_bits(target: Bits, value: Any, state: State, are_zero: bool = False) -> None:
    """Give bits a value. ``are_zero`` says that they are new."""
    size = len(target.items)
    if isinstance(value, Bits) and list(value.items) == list(target.items):
        return
    if isinstance(value, Word | Bits) and state.version == 3:
        width = value.width if isinstance(value, Word) else len(value.items)
        if width != size:
            raise ValueError(f"{width} bits are assigned to {size}")
    if not is_dynamic(value):
        value = integer(value, "the value of bits")
        for place, bit in enumerate(target.items):
            if value >> place & 1 or not are_zero:
                _store(expr.lift(bit), value >> place & 1, state)
    elif target.register is not None or size == 1:
        whole = expr.lift(target.items[0] if target.register is None else target.register)
        _store(whole, value, state)
    elif isinstance(value, Bits) and set(value.items).isdisjoint(target.items):
        for bit, source in zip(target.items, value.items, strict=True):
            _store(expr.lift(bit), expr.lift(source), state)
    else:
        raise ValueError("a part of a register can only be given a number or other bits")


def _is_constant_bits(name: str, kind: Any, initial: Any, state: State) -> bool:
    """Whether a declaration is of bits that hold a literal for good, such as an oracle's secret."""
    if not isinstance(kind, ast.BitType) or name in state.written:
        return False
    if isinstance(initial, ast.BitstringLiteral):
        return initial.width == (size_of(kind, state) or 1)
    return isinstance(initial, ast.IntegerLiteral | ast.BooleanLiteral)


def _writable(node: Any, state: State) -> Symbol:
    name = node.name if isinstance(node, ast.Identifier) else node.name.name
    symbol = lookup(name, state)
    if symbol.kind is None:
        raise ValueError(f"{name!r} cannot be assigned to")
    return symbol


def _new_variable(name: str, kind: Any, state: State) -> expr.Var:
    qiskit_type = dynamic.variable_type(kind, size_of(kind, state))
    return expr.Var.new(state.unused_name(name), qiskit_type)


def _store(target: expr.Expr, value: Any, state: State) -> None:
    if isinstance(value, int) and value < 0:
        raise ValueError(f"a variable that depends on a measurement cannot hold {value}")
    if state.version == 2 and target.type == types.Bool() and isinstance(value, Bits):
        value = Bits(value.items[:1], False)  # the extensions cut a register to the target's width
    state.steps.append(Apply(Store(target, dynamic.converted(value, target.type))))


def _assign_static(symbol: Symbol, indices: list[Any], value: Any, state: State) -> None:
    around = state.blocks[symbol.depth :]
    if "for" in around and not is_dynamic(value):
        raise ValueError("a loop that changes a variable must be unrolled")
    if is_dynamic(value) or set(around) - {"box", "unrolled"}:
        dynamic.variable_type(symbol.kind, size_of(symbol.kind, state))  # or refuse, on this line
        raise BecomesDynamic(symbol.kind)
    if any(isinstance(index, ast.DiscreteSet) for index in indices):
        raise ValueError("an assignment to a set of elements is not supported")
    places = [evaluate(node, state) for index in indices for node in index]
    symbol.value = cast(symbol.kind, _replaced(symbol.value, places, value), state)


def _replaced(whole: Any, places: list[Any], part: Any) -> Any:
    """A copy of an array or word with one element replaced."""
    if not places:
        return part
    if isinstance(whole, list):
        place = position(places[0], len(whole))
        return [*whole[:place], _replaced(whole[place], places[1:], part), *whole[place + 1 :]]
    if not isinstance(whole, Word) or len(places) > 1:
        raise ValueError(f"cannot assign to a part of {describe(whole)}")
    mask = 1 << position(places[0], whole.width)
    return whole | mask if integer(part, "a bit") else whole & ~mask


def _unassigned(shape: list[int]) -> Any:
    return [_unassigned(shape[1:]) for _ in range(shape[0])] if shape else None
