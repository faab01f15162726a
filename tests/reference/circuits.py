"""Random circuits, and what a circuit does, worked out naively from its gates' matrices."""

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import ForLoopOp, IfElseOp
from qiskit.circuit import library as gates
from qiskit.quantum_info import Operator

CLIFFORD = ["h", "h", "x", "y", "z", "s", "sdg", "sx", "sxdg", "cx", "cx", "cz", "cy", "swap"]
TOFFOLI = ["ccx", "ccx", "ccx", "ccz", "cswap", "h", "h", "x", "cx", "t"]
ROTATION = ["t", "tdg", "rz", "rz", "p", "rx", "ry", "rzz", "rxx", "ryy", "rzx"]
CONTROLLED = ["crz", "crz", "cp", "crx", "cry", "rzz", "rz", "mcrz", "mcp", "mcry"]
OTHER = ["u", "ch", "cs", "rccx", "rcccx", "iswap", "ecr", "dcx", "csx", "cu", "mcx", "mcz", "r"]
DYNAMIC = ["measure", "reset", "barrier", "if"]
_MULTI = {"mcrz": "rz", "mcp": "p", "mcry": "ry", "mcx": "x", "mcz": "z"}
_OPEN = {"ccx", "ccz", "cswap", "cx", "crz", "cp", "crx", *_MULTI}


def _gate(rng, name, num_qubits):
    standard = gates.get_standard_gate_name_mapping()[_MULTI.get(name, name)]
    angles = [
        rng.choice([rng.uniform(-7, 7), 0.3, -0.3, rng.integers(-8, 9) * np.pi / 4])
        for _ in standard.params
    ]
    gate = standard.base_class(*angles)
    if name in _MULTI:
        gate = gate.control(int(rng.integers(2, num_qubits)), annotated=False)
    if name in _OPEN and rng.random() < 0.25:
        gate = gate.to_mutable()
        gate.ctrl_state = int(rng.integers(2**gate.num_ctrl_qubits))
    return gate


def random_circuit(seed, names, num_qubits=4, size=20):
    """Gates drawn from ``names``. Many repeat an earlier gate, as in circuits that uncompute."""
    rng = np.random.default_rng(seed)
    circuit = QuantumCircuit(num_qubits, int("measure" in names), global_phase=rng.uniform(0, 6))
    drawn = []
    for _ in range(size):
        name, order = rng.choice(names), rng.permutation(num_qubits).tolist()
        if drawn and rng.random() < 0.35:
            circuit.append(*drawn[-1 - rng.integers(min(len(drawn), 4))])
        elif name == "measure":
            circuit.measure(order[0], 0)
        elif name in ("reset", "barrier"):
            getattr(circuit, name)(order[0])
        elif name == "if":
            unitary = [name for name in names if name not in DYNAMIC]
            body = random_circuit(rng.integers(2**32), unitary, num_qubits, 5)
            circuit.if_test((circuit.clbits[0], 1), body, order, [])
        else:
            gate = _gate(rng, name, num_qubits)
            drawn.append((gate, order[: gate.num_qubits]))
            circuit.append(*drawn[-1])
    return circuit


def _apply(matrix, qubits, tensor):
    count, last = len(qubits), tensor.ndim - 2
    where = [last - qubit for qubit in reversed(qubits)]
    result = np.tensordot(matrix.reshape([2] * 2 * count), tensor, (range(count, 2 * count), where))
    return np.moveaxis(result, range(count), where)


def _run(circuit, wires, bits, branches):
    """Each branch is (outcomes on each qubit, classical bits, tensor)."""
    for item in circuit.data:
        operation = item.operation
        on = [wires[circuit.find_bit(qubit).index] for qubit in item.qubits]
        into = [bits[circuit.find_bit(clbit).index] for clbit in item.clbits]
        if item.name in ("measure", "reset"):
            split = []
            for outcomes, memory, tensor in branches:
                for value in (0, 1):
                    kraus = np.zeros((2, 2))
                    kraus[value if into else 0, value] = 1
                    seen = {**outcomes, on[0]: (*outcomes.get(on[0], ()), value)}
                    stored = memory | dict.fromkeys(into, value)
                    split.append((seen, stored, _apply(kraus, on, tensor)))
            branches = split
        elif isinstance(operation, IfElseOp):
            bit, value = operation.condition
            bit = bits[circuit.find_bit(bit).index]
            taken = [branch for branch in branches if branch[1].get(bit, 0) == value]
            others = [branch for branch in branches if branch[1].get(bit, 0) != value]
            for block in operation.blocks[1:]:
                others = _run(block, on, into, others)
            branches = _run(operation.blocks[0], on, into, taken) + others
        elif isinstance(operation, ForLoopOp):
            values, parameter, body = operation.params
            for value in values:
                bound = {parameter: value} if parameter in body.parameters else {}
                branches = _run(body.assign_parameters(bound), on, into, branches)
        elif into:
            branches = _run(operation.definition, on, into, branches)
        elif item.name != "barrier":
            matrix = Operator(operation).data
            branches = [(seen, memory, _apply(matrix, on, t)) for seen, memory, t in branches]
    phase = np.exp(1j * float(circuit.global_phase))
    return [(seen, memory, phase * tensor) for seen, memory, tensor in branches]


def action(circuit, states):
    """For each history of measurement outcomes, what the circuit makes of the columns given.

    Qubits beyond those of ``states`` start in zero.
    """
    width = circuit.num_qubits
    padded = np.zeros((2**width, states.shape[1]), complex)
    padded[: len(states)] = states
    start = [({}, {}, padded.reshape([2] * width + [-1]))]
    return {
        (tuple(sorted(seen.items())), tuple(sorted(memory.items()))): tensor.reshape(2**width, -1)
        for seen, memory, tensor in _run(circuit, range(width), range(circuit.num_clbits), start)
    }


def assert_same_action(before, after, atol=1e-9):
    """Both do the same to random states, phase included; added qubits start and end in zero."""
    rng = np.random.default_rng(0)
    states = rng.normal(size=(2**before.num_qubits, 2, 2)) @ [1, 1j]
    expected, found = action(before, states), action(after, states)
    assert expected.keys() == found.keys()
    for history, columns in expected.items():
        np.testing.assert_allclose(found[history][: len(columns)], columns, atol=atol, rtol=0)
        np.testing.assert_allclose(found[history][len(columns) :], 0, atol=atol, rtol=0)


def plain_inject(name, num_targets):
    """Wan's Inject of a one-qubit gate, from plain controlled swaps."""
    bits = (num_targets - 1).bit_length()
    swap_up = QuantumCircuit(bits + num_targets)
    for bit in reversed(range(bits)):
        for low in range(min(2**bit, num_targets - 2**bit)):
            swap_up.cswap(bit, bits + low, bits + low + 2**bit)
    circuit = swap_up.copy()
    getattr(circuit, name)(bits)
    return circuit.compose(swap_up.inverse())
