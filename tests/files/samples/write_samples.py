"""Has pytket and Braket write the sample files beside this script, with their own unitaries.

Both are too heavy to be test dependencies. Run it where ``pytket`` and ``amazon-braket-sdk`` are
installed. The unitaries are stored as their action on one state, in Qiskit's order of qubits.
"""

import inspect
import json
from pathlib import Path

import numpy as np

HERE = Path(__file__).parent
ANGLES = (0.3, 0.55, -0.7)


def action(unitary):
    """The image of a fixed state. Both libraries put qubit 0 first, and Qiskit last."""
    size = len(unitary)
    order = np.arange(size).reshape([2] * (size.bit_length() - 1)).T.ravel()
    image = unitary[np.ix_(order, order)] @ np.exp(1j * np.arange(size) ** 2)
    return np.round([image.real, image.imag], 12).tolist()


def braket_samples():
    from braket.circuits import Circuit, FreeParameter, Gate, Instruction, gates
    from braket.circuits.serialization import IRType, OpenQASMSerializationProperties
    from braket.circuits.serialization import QubitReferenceType as Reference

    def text(circuit, reference=Reference.VIRTUAL):
        properties = OpenQASMSerializationProperties(reference)
        return circuit.to_ir(IRType.OPENQASM, serialization_properties=properties).source

    circuit = Circuit()
    for count, kind in enumerate(vars(gates).values()):
        is_gate = inspect.isclass(kind) and issubclass(kind, Gate)
        if (
            is_gate
            and kind.__module__ == gates.__name__
            and kind.__name__ not in ("Unitary", "PulseGate")
        ):
            gate = kind(*ANGLES[: len(inspect.signature(kind).parameters)])
            qubits = [(count + k) % 3 for k in range(gate.qubit_count)]
            circuit.add(Instruction(gate, qubits))
    circuit.unitary([2, 0], Circuit().rx(0, 0.4).cnot(0, 1).t(1).to_unitary())
    circuit.x(2, control=[0, 1]).y(1, control=0, control_state=0).z(0, power=-0.5).s(1, power=3)
    yield "braket_gates", text(circuit), circuit.to_unitary()

    free = Circuit().h(0).rx(1, (3 * FreeParameter("alpha") + 1) / 2).cnot(1, 0)
    yield "braket_parameter", text(free), free(alpha=0.25).to_unitary()

    native = Circuit().rx(1, 0.1).cz(1, 4)
    verbatim = Circuit().add_verbatim_box(native).measure([4])
    yield "braket_verbatim", text(verbatim, Reference.PHYSICAL), None


def pytket_samples():
    from pytket import Circuit, OpType
    from pytket.circuit import CircBox, Op, reg_eq, reg_geq, reg_neq
    from pytket.qasm import circuit_to_qasm_str

    def with_gates(names):
        circuit = Circuit(4)
        for count, (name, num_angles) in enumerate(names.items()):
            operation = Op.create(getattr(OpType, name), list(ANGLES[:num_angles]))
            qubits = [(count + k) % 4 for k in range(operation.n_qubits)]
            circuit.add_gate(operation, qubits)
        return circuit

    fixed = "H X Y Z S Sdg T Tdg SX SXdg CX CY CZ CH CSX CCX SWAP CSWAP noop"
    common = dict.fromkeys(fixed.split(), 0) | {"U2": 2, "U3": 3, "CU3": 3}
    common |= dict.fromkeys(["Rx", "Ry", "Rz", "U1", "CRx", "CRy", "CRz", "CU1"], 1)
    common |= {"XXPhase": 1, "ZZPhase": 1}
    extra = "V Vdg CV CVdg CSXdg BRIDGE ISWAPMax ZZMax ECR CS CSdg"
    extras = dict.fromkeys(extra.split(), 0) | {"TK2": 3, "PhasedISWAP": 2, "FSim": 2}
    extras |= dict.fromkeys(["ISWAP", "YYPhase", "XXPhase3", "ESWAP"], 1)
    circuit = with_gates(common | extras)
    circuit.add_gate(OpType.CnX, [3, 1, 0, 2]).add_gate(CircBox(Circuit(2).H(0).CX(0, 1)), [2, 1])
    yield "pytket_qelib1", circuit_to_qasm_str(circuit), circuit.get_unitary()

    circuit = with_gates(common | {"PhasedX": 2, "ZZMax": 0, "TK2": 3, "V": 0, "CS": 0})
    yield "pytket_hqslib1", circuit_to_qasm_str(circuit, "hqslib1"), circuit.get_unitary()

    circuit = Circuit(7)
    bits, out = circuit.add_c_register("c", 3), circuit.add_c_register("out", 5)
    circuit.X(1).Measure(circuit.qubits[0], bits[0]).Measure(circuit.qubits[1], bits[1])  # c = 2
    tests = [reg_eq(bits, 2), reg_neq(bits, 2), bits[0] ^ bits[1], reg_geq(bits, 3), bits[1]]
    for k, test in enumerate(tests):
        circuit.X(2 + k, condition=test).Measure(circuit.qubits[2 + k], out[k])
    circuit.add_c_setreg(5, bits)
    yield "pytket_conditions", circuit_to_qasm_str(circuit, "hqslib1"), None


if __name__ == "__main__":
    actions = {}
    for name, source, unitary in (*braket_samples(), *pytket_samples()):
        (HERE / f"{name}.qasm").write_text(source.rstrip() + "\n")
        if unitary is not None:
            actions[name] = action(unitary)
    (HERE / "actions.json").write_text(json.dumps(actions) + "\n")
