"""What a circuit from a file does, by plain simulation."""

import operator

from qiskit import QuantumCircuit
from qiskit.circuit import Clbit
from qiskit.circuit.classical import expr
from qiskit.quantum_info import Operator, Statevector

QASM2 = 'OPENQASM 2.0;\ninclude "qelib1.inc";\n'
QASM3 = 'OPENQASM 3.0;\ninclude "stdgates.inc";\n'


def built(num_qubits, calls):
    """The circuit of calls such as ``("rx", 0.1, 0)``. ``("phase", 0.1)`` is a global phase."""
    circuit = QuantumCircuit(num_qubits)
    for name, *arguments in calls:
        if name == "phase":
            circuit.global_phase += arguments[0]
        else:
            getattr(circuit, name)(*arguments)
    return circuit


def unitary(circuit):
    """The operator of a circuit with loops and boxes, without its measurements."""
    flat = QuantumCircuit(circuit.qubits, global_phase=circuit.global_phase)
    for instruction in circuit.data:
        operation, qubits = instruction.operation, instruction.qubits
        if instruction.name == "for_loop":
            values, index, body = operation.params
            for value in values:
                bound = body.assign_parameters({index: value} if index else {}, strict=False)
                flat.unitary(unitary(bound), qubits)
        elif instruction.name == "box":
            flat.unitary(unitary(operation.body), qubits)
        elif instruction.name != "measure":
            flat.append(operation, qubits)
    return Operator(flat)


def outcome(circuit):
    """The results that can occur, as Qiskit prints them. Loose bits come first.

    Aer is no judge here: it fails on variables and shifts.
    """
    wires = {bit: bit for bit in circuit.clbits} | {q: k for k, q in enumerate(circuit.qubits)}
    start = (Statevector.from_int(0, 2**circuit.num_qubits), {}, None)
    loose = [bit for bit in circuit.clbits if not circuit.find_bit(bit).registers]
    groups = [group for group in (*circuit.cregs, loose) if len(group)]
    return {
        " ".join("".join(str(memory.get(bit, 0)) for bit in group) for group in groups)[::-1]
        for _, memory, _ in _run(circuit, wires, start)
    }


def _run(circuit, wires, start):
    """Every history: its state, its bits and variables, and the jump that it is making."""
    histories = [start]
    for instruction in circuit.data:
        histories = [
            after
            for before in histories
            for after in ([before] if before[2] else _step(instruction, wires, *before[:2]))
        ]
    return histories


def _step(instruction, wires, state, memory):
    operation, qubits = instruction.operation, [wires[qubit] for qubit in instruction.qubits]

    def enter(block, state, memory):
        outer = [wires[bit] for bit in (*instruction.qubits, *instruction.clbits)]
        inner = dict(zip((*block.qubits, *block.clbits), outer, strict=True))
        return _run(block, inner, (state, memory, None))

    def holds(memory):
        test = operation.condition
        if isinstance(test, tuple):
            return _value(expr.lift(test[0]), wires, memory) == test[1]
        return _value(test, wires, memory)

    def loop(state, memory, count):
        if instruction.name == "for_loop":
            values, index, body = operation.params
            if count == len(values):
                return [(state, memory, None)]
            body = body.assign_parameters({index: values[count]} if index else {}, strict=False)
        elif holds(memory):
            body = operation.blocks[0]
        else:
            return [(state, memory, None)]
        return [
            end
            for *after, jump in enter(body, state, memory)
            for end in ([(*after, None)] if jump == "break_loop" else loop(*after, count + 1))
        ]

    match instruction.name:
        case "measure":
            parts = [state.evolve(Operator([[1 - k, 0], [0, k]]), qubits) for k in (0, 1)]
            bit = wires[instruction.clbits[0]]
            possible = [k for k in (0, 1) if abs(parts[k].data).max() > 1e-9]
            return [(parts[k], memory | {bit: k}, None) for k in possible]
        case "reset":
            parts = [state.evolve(Operator([[1 - k, k], [0, 0]]), qubits) for k in (0, 1)]
            return [(part, memory, None) for part in parts if abs(part.data).max() > 1e-9]
        case "store":
            value, target = _value(operation.rvalue, wires, memory), operation.lvalue
            if target.standalone:
                return [(state, memory | {target: value}, None)]
            bits = [target.var] if isinstance(target.var, Clbit) else target.var
            return [(state, memory | {wires[b]: value >> k & 1 for k, b in enumerate(bits)}, None)]
        case "if_else":
            block = operation.params[0 if holds(memory) else 1]
            return [(state, memory, None)] if block is None else enter(block, state, memory)
        case "for_loop" | "while_loop":
            return loop(state, memory, 0)
        case "break_loop" | "continue_loop":
            return [(state, memory, instruction.name)]
    return [(state.evolve(operation, qubits), memory, None)]


_OPERATORS = {
    **dict.fromkeys(("BIT_AND", "LOGIC_AND"), operator.and_),
    **dict.fromkeys(("BIT_OR", "LOGIC_OR"), operator.or_),
    **{"BIT_XOR": operator.xor, "SHIFT_LEFT": operator.lshift, "SHIFT_RIGHT": operator.rshift},
    **{"EQUAL": operator.eq, "NOT_EQUAL": operator.ne, "LESS": operator.lt},
    **{"LESS_EQUAL": operator.le, "GREATER": operator.gt, "GREATER_EQUAL": operator.ge},
    **{"LOGIC_NOT": operator.not_, "BIT_NOT": operator.invert},
}


def _value(node, wires, memory):
    size = 2 ** getattr(node.type, "width", 1)
    if isinstance(node, expr.Value):
        return int(node.value)
    if isinstance(node, expr.Var) and node.standalone:
        return memory[node]
    if isinstance(node, expr.Var):
        bits = [node.var] if isinstance(node.var, Clbit) else node.var
        return sum(memory.get(wires[bit], 0) << k for k, bit in enumerate(bits))
    if isinstance(node, expr.Cast):
        value = _value(node.operand, wires, memory)
        return value % size if hasattr(node.type, "width") else int(value != 0)
    operands = [node.operand] if isinstance(node, expr.Unary) else [node.left, node.right]
    name = str(node.op).rpartition(".")[2]
    return _OPERATORS[name](*(_value(operand, wires, memory) for operand in operands)) % size
