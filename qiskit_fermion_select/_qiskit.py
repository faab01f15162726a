"""Every private Qiskit call that the package makes, each with a public fall-back.

The private calls skip checks and Python objects, and so build circuits several times faster. Any
Qiskit release may drop them. So each is tried once, on a tiny circuit, and is used only if it gives
what the public call gives.
"""

from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

from qiskit.circuit import CircuitInstruction, QuantumCircuit, Qubit
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.converters import circuit_to_dag
from qiskit.dagcircuit import DAGCircuit

STANDARD_GATES = get_standard_gate_name_mapping()

InstructionMaker = Callable[[Sequence[Qubit], Sequence[Any]], CircuitInstruction]
"""Takes a gate's qubits and its parameters."""


@cache
def private_calls_work() -> bool:
    """Whether this Qiskit has the private calls, with the meaning that is expected of them."""
    expected = QuantumCircuit(2)
    expected.crz(0.5, 1, 0)
    circuit = expected.copy_empty_like()
    dag = circuit_to_dag(circuit)
    try:
        instruction = _private_maker("crz")(circuit.qubits[::-1], [0.5])
        circuit._append(instruction)
        _private_dag_appender(dag)(instruction)
    except (AttributeError, ImportError, TypeError):
        return False
    return circuit == expected and dag == circuit_to_dag(expected)


@cache
def _private_maker(name: str) -> InstructionMaker:
    gate, make = STANDARD_GATES[name]._standard_gate, CircuitInstruction.from_standard
    return lambda qubits, parameters: make(gate, qubits, parameters)


def _private_dag_appender(dag: DAGCircuit) -> Callable[[CircuitInstruction], object]:
    from qiskit.dagcircuit import DAGOpNode

    append, node = dag._apply_op_node_back, DAGOpNode.from_instruction
    return lambda instruction: append(node(instruction), check=False)


def instruction_maker(name: str) -> InstructionMaker:
    """A function that makes instructions of the standard gate ``name``."""
    if private_calls_work():
        return _private_maker(name)
    gate_class = STANDARD_GATES[name].base_class
    return lambda qubits, parameters: CircuitInstruction(gate_class(*parameters), qubits)


def circuit_appender(circuit: QuantumCircuit) -> Callable[[CircuitInstruction], object]:
    """A function that appends instructions which are known to fit ``circuit``."""
    if private_calls_work():
        return circuit._append
    return lambda instruction: circuit.append(instruction, copy=False)


def dag_appender(dag: DAGCircuit) -> Callable[[CircuitInstruction], object]:
    """A function that appends instructions which are known to fit ``dag``."""
    if private_calls_work():
        return _private_dag_appender(dag)
    return lambda instruction: dag.apply_operation_back(
        instruction.operation, instruction.qubits, instruction.clbits, check=False
    )


def sampler_backend(sampler: object) -> Any:
    """The backend that a sampler runs on, or ``None`` if it does not tell.

    ``BackendSamplerV2`` has a public ``backend``. Aer's sampler has only a private one.
    """
    backend = getattr(sampler, "_backend", None)
    if backend is None:
        backend = getattr(sampler, "backend", None)
    return backend() if callable(backend) else backend
