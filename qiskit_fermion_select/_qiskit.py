"""Every private Qiskit call that the package makes, each with a public fall-back.

The private calls skip checks and Python objects, and so build circuits several times faster. Any
Qiskit release may drop them. So each is tried once, on a tiny circuit, and is used only if it gives
what the public call gives.
"""

from collections.abc import Callable, Sequence
from functools import cache, partial
from typing import Any

from qiskit.circuit import CircuitInstruction, Gate, QuantumCircuit, Qubit
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.converters import circuit_to_dag
from qiskit.dagcircuit import DAGCircuit

STANDARD_GATES = get_standard_gate_name_mapping()

InstructionMaker = Callable[[Sequence[Qubit], Sequence[Any]], CircuitInstruction]
"""Takes a gate's qubits and its parameters."""
DagAppender = Callable[[CircuitInstruction], Callable[[], object]]
"""Takes an instruction, and gives a function that appends it each time that it is called."""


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
        _private_dag_appender(dag)(instruction)()
    except (AttributeError, ImportError, TypeError):
        return False
    return circuit == expected and dag == circuit_to_dag(expected)


@cache
def _private_maker(name: str) -> InstructionMaker:
    gate, make = STANDARD_GATES[name]._standard_gate, CircuitInstruction.from_standard
    return lambda qubits, parameters: make(gate, qubits, parameters)


def _private_dag_appender(dag: DAGCircuit) -> DagAppender:
    from qiskit.dagcircuit import DAGOpNode

    append, node = dag._apply_op_node_back, DAGOpNode.from_instruction
    return lambda instruction: partial(append, node(instruction), check=False)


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


def dag_appender(dag: DAGCircuit) -> DagAppender:
    """A function that prepares instructions, which are known to fit ``dag``, for appending."""
    if private_calls_work():
        return _private_dag_appender(dag)
    append = partial(dag.apply_operation_back, check=False)
    return lambda item: partial(append, item.operation, item.qubits, item.clbits)


def with_layout_of(source: QuantumCircuit, circuit: QuantumCircuit) -> QuantumCircuit:
    """``circuit``, which has the qubits of ``source``, with its layout unless it has its own."""
    if source.layout is None or circuit.layout is not None:
        return circuit
    if private_calls_work():
        circuit._layout = source.layout
    if circuit.layout is not None:
        return circuit
    result = source.copy_empty_like(circuit.name, vars_mode="drop")
    result.global_phase = 0
    result.add_register(*(register for register in circuit.cregs if register not in source.cregs))
    result.compose(circuit, inplace=True, copy=False)
    return result


class ExportedByDefinition(Gate):
    """A gate that Qiskit's OpenQASM exporters write by its definition while it has parameters.

    They would otherwise apply an expression such as t/2 twice. If they stop asking for the private
    method below, nothing else changes, and ``write_circuit`` does not depend on it.
    """

    def _qasm_decomposition(self) -> Gate:
        return self.definition.to_gate() if self.is_parameterized() else self


def is_defined_in_qasm2(gate: object) -> bool:
    """Whether ``gate`` comes from a ``gate`` statement. Its class has no public name."""
    return type(gate).__module__.startswith("qiskit.qasm2")


def sampler_backend(sampler: object) -> Any:
    """The backend that a sampler runs on, or ``None`` if it does not tell.

    ``BackendSamplerV2`` has a public ``backend``. Aer's sampler has only a private one.
    """
    backend = getattr(sampler, "_backend", None)
    if backend is None:
        backend = getattr(sampler, "backend", None)
    return backend() if callable(backend) else backend
