"""OpenQASM 3 text that keeps the global phase, which Qiskit's exporter drops."""

from qiskit import QuantumCircuit, qasm3
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.exceptions import QiskitError
from qiskit.transpiler import PassManager
from qiskit.transpiler.passes import Decompose

_WRITTEN_AS_IS = frozenset(
    {gate.name for gate in qasm3.STDGATES_INC_GATES} | {"u", "measure", "reset", "barrier", "delay"}
) & frozenset({*get_standard_gate_name_mapping(), "barrier"})


def exact_qasm3(circuit: QuantumCircuit) -> str:
    """``circuit`` as OpenQASM 3.

    Gates outside the standard library are written out, since a definition loses its phase.
    """
    try:
        while True:
            nested = sorted(set(circuit.count_ops()) - _WRITTEN_AS_IS)
            flatter = PassManager(Decompose(nested)).run(circuit) if nested else circuit
            if flatter.count_ops() == circuit.count_ops():
                break
            circuit = flatter
        text = qasm3.dumps(circuit, disable_constants=True)
    except QiskitError as error:
        raise ValueError(f"cannot write this circuit as OpenQASM 3, use .qpy: {error}") from error
    phase = float(circuit.global_phase)
    return f"{text}gphase({phase!r});\n" if phase else text
