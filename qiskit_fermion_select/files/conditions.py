"""Simple conditions: a bit or a register equals a number.

They are all that OpenQASM 2 and Qiskit's importer of OpenQASM 3 understand, so both directions
prefer them to Qiskit's general expressions.
"""

from qiskit.circuit import ClassicalRegister, Clbit
from qiskit.circuit.classical import expr

Simple = tuple[Clbit | ClassicalRegister, int]

_NOT = (expr.Unary.Op.LOGIC_NOT, expr.Unary.Op.BIT_NOT)
_EQUALITY = (expr.Binary.Op.EQUAL, expr.Binary.Op.NOT_EQUAL)


def as_simple(condition: expr.Expr | Simple) -> tuple[Simple, bool] | None:
    """A simple condition and whether it must hold or fail, if ``condition`` is no more than that.

    A condition on a single bit is always given as one that must hold.
    """
    found = _match(condition)
    if found is None:
        return None
    (target, value), holds = found
    if isinstance(target, Clbit):
        return (target, bool(value) == holds), True
    if len(target) == 1 and value < 2:
        return (target, int(bool(value) == holds)), True
    return found


def _match(condition: expr.Expr | Simple) -> tuple[Simple, bool] | None:
    match condition:
        case (target, value):
            return (target, int(value)), True
        case expr.Var(var=Clbit() as bit):
            return (bit, 1), True
        case expr.Cast(operand=expr.Var(var=ClassicalRegister() as register)):
            return (register, 0), False
        case expr.Index(
            target=expr.Var(var=ClassicalRegister() as register), index=expr.Value(value=index)
        ):
            return (register[index], 1), True
        case expr.Unary(op=op, operand=operand) if op in _NOT and (inner := _match(operand)):
            return inner[0], not inner[1]
        case expr.Binary(
            op=op,
            left=expr.Var(var=Clbit() | ClassicalRegister() as target),
            right=expr.Value(value=value),
        ) if op in _EQUALITY:
            return (target, int(value)), op == expr.Binary.Op.EQUAL
    return None
