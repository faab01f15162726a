"""The base of the passes: reading and writing the DAG, control flow and the property set."""

from collections import Counter
from typing import Any, ClassVar, NamedTuple

from qiskit.circuit import BoxOp, ControlFlowOp, QuantumCircuit
from qiskit.converters import circuit_to_dag, dag_to_circuit
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import TransformationPass

from ..._collector import collector_paused
from .angles import MAX_PHASE_TERMS, collect, combine, is_symbolic
from .step import Step, read_steps, write_steps


class Rewrite(NamedTuple):
    """A pass's new steps (``None`` for no change), and the terms it adds to the global phase."""

    steps: list[Step] | None
    phases: list[Any]


class StepPass(TransformationPass):
    """A pass that rewrites a circuit's steps, and each block of its control flow by itself."""

    _KEY: ClassVar[str]
    """Where in the property set the pass records what it did."""
    _COUNTS: ClassVar[tuple[str, ...]]

    @collector_paused()
    def run(self, dag: DAGCircuit) -> DAGCircuit:
        """The rewritten circuit."""
        counts = Counter(dict.fromkeys(self._COUNTS, 0))
        result = self._run_block(dag, counts)
        self.property_set[self._KEY] = dict(counts)
        return result

    def _rewrite(self, steps: list[Step], num_qubits: int, counts: Counter[str]) -> Rewrite:
        raise NotImplementedError

    def _run_block(self, dag: DAGCircuit, counts: Counter[str]) -> DAGCircuit:
        steps = read_steps(dag)
        inner = self._with_new_blocks(steps, counts)
        new, phases = self._rewrite(inner or steps, dag.num_qubits(), counts)
        return self._write(
            dag.copy_empty_like(), dag, Rewrite(inner if new is None else new, phases)
        )

    def _with_new_blocks(self, steps: list[Step], counts: Counter[str]) -> list[Step] | None:
        """The steps with their control flow rewritten, or ``None`` if that changes nothing."""
        result = None
        for index, step in enumerate(steps):
            operation = step.operation
            if step.name or not isinstance(operation, ControlFlowOp) or _is_sealed(operation):
                continue
            blocks = [self._new_block(block, counts) for block in operation.blocks]
            if any(new is not old for new, old in zip(blocks, operation.blocks, strict=True)):
                result = result or list(steps)
                result[index] = step._replace(operation=operation.replace_blocks(blocks))
        return result

    def _new_block(self, block: QuantumCircuit, counts: Counter[str]) -> QuantumCircuit:
        dag = circuit_to_dag(block)
        new = self._run_block(dag, counts)
        return block if new is dag else dag_to_circuit(new)

    @staticmethod
    def _write(empty: DAGCircuit, old: DAGCircuit, rewrite: Rewrite) -> DAGCircuit:
        if rewrite.steps is None:
            return old
        number, coefficients = collect([old.global_phase, *rewrite.phases])
        # Parameters that cancel must stay in the circuit, for callers who bind by position.
        angles = (step.angle for step in rewrite.steps if step.angle is not None)
        used = {p for angle in angles if is_symbolic(angle) for p in angle.parameters}
        terms = [
            (term, factor) for term, factor in coefficients.items() if factor or term not in used
        ]
        empty.global_phase = combine(number, terms[:MAX_PHASE_TERMS])
        overflow = [
            Step("global_phase", (), term * factor) for term, factor in terms[MAX_PHASE_TERMS:]
        ]
        write_steps(empty, rewrite.steps + overflow)
        return empty


def _is_sealed(operation: ControlFlowOp) -> bool:
    """A box with a duration or annotations says how its very gates are to be run."""
    return isinstance(operation, BoxOp) and bool(
        operation.annotations or operation.duration is not None
    )
