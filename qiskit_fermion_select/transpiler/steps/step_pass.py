"""The base of the passes: control flow, layouts and the property set."""

import warnings
from collections import Counter
from itertools import combinations
from typing import Any, ClassVar

from qiskit.circuit import BoxOp, ControlFlowOp, QuantumCircuit
from qiskit.converters import circuit_to_dag, dag_to_circuit
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import PassManager, TransformationPass

from ..._collector import collector_paused
from ..._qiskit import with_layout_of
from .block import Block
from .step import Step, is_directive

# A DAG does not carry its circuit's layout, so the property set says that there was one.
_LAID_OUT = "input_has_layout"


class StepPass(TransformationPass):
    """A pass that rewrites a circuit's steps, and each block of its control flow by itself."""

    _KEY: ClassVar[str | None] = None
    """Where in the property set the pass records what it did."""
    _COUNTS: ClassVar[tuple[str, ...]] = ()

    def __call__(self, circuit: QuantumCircuit, property_set: Any = None) -> QuantumCircuit:
        """The rewritten circuit, with the layout of ``circuit``."""
        _note_layout(circuit, self.property_set if property_set is None else property_set)
        return with_layout_of(circuit, super().__call__(circuit, property_set))

    @collector_paused()
    def run(self, dag: DAGCircuit) -> DAGCircuit:
        """The rewritten circuit."""
        block = Block(dag)
        steps = block.steps
        self.property_set.update(self._apply(block))
        if self.property_set[_LAID_OUT] and (pairs := _pairs(block.steps) - _pairs(steps)):
            warnings.warn(
                "the circuit has a layout, and now has gates on pairs of qubits that had none, "
                f"such as {min(pairs)}: route it again if the device does not connect them",
                stacklevel=2,
            )
        return block.to_dag()

    def _apply(self, block: Block) -> dict[str, dict[str, int]]:
        """Rewrite a whole circuit, and give the entries for the property set."""
        counts = Counter(dict.fromkeys(self._COUNTS, 0))
        self._visit(block, counts)
        return {} if self._KEY is None else {self._KEY: dict(counts)}

    def _visit(self, block: Block, counts: Counter[str]) -> None:
        """Rewrite the blocks inside ``block``, and then its own steps."""
        if (steps := self._with_new_blocks(block, counts)) is not None:
            block.replace(steps)
        self._rewrite(block, counts)

    def _rewrite(self, block: Block, counts: Counter[str]) -> None:
        raise NotImplementedError

    def _is_laid_out(self) -> bool:
        return self.property_set["layout"] is not None or bool(self.property_set[_LAID_OUT])

    def _with_new_blocks(self, block: Block, counts: Counter[str]) -> list[Step] | None:
        """The steps with their control flow rewritten, or ``None`` if that changes nothing."""
        rewritten = {}
        for step in block.opaque():
            operation = step.operation
            if isinstance(operation, ControlFlowOp) and not is_sealed(operation):
                bodies = [self._new_body(body, counts) for body in operation.blocks]
                if any(new is not old for new, old in zip(bodies, operation.blocks, strict=True)):
                    rewritten[id(step)] = step._replace(operation=operation.replace_blocks(bodies))
        return [rewritten.get(id(step), step) for step in block.steps] if rewritten else None

    def _new_body(self, body: QuantumCircuit, counts: Counter[str]) -> QuantumCircuit:
        block = Block(circuit_to_dag(body, copy_operations=False), nested=True)
        self._visit(block, counts)
        return dag_to_circuit(block.to_dag(), copy_operations=False) if block.revision else body


class LayoutKeepingPassManager(PassManager):
    """A pass manager whose result has its input's layout, which Qiskit's own would drop."""

    def _passmanager_frontend(self, input_program: QuantumCircuit, **kwargs: Any) -> DAGCircuit:
        _note_layout(input_program, self.property_set)
        return super()._passmanager_frontend(input_program, **kwargs)

    def _passmanager_backend(
        self, passmanager_ir: DAGCircuit, in_program: QuantumCircuit, **kwargs: Any
    ) -> QuantumCircuit:
        result = super()._passmanager_backend(passmanager_ir, in_program, **kwargs)
        return with_layout_of(in_program, result)


def is_sealed(operation: Any) -> bool:
    """A box with a duration or annotations says how its very gates are to be run."""
    return isinstance(operation, BoxOp) and bool(
        operation.annotations or operation.duration is not None
    )


def _pairs(steps: list[Step]) -> set[tuple[int, int]]:
    """The pairs of qubits that share a gate."""
    supports = {step.qubits for step in steps if not is_directive(step)}
    return {pair for qubits in supports for pair in combinations(sorted(qubits), 2)}


def _note_layout(circuit: Any, properties: dict[str, Any]) -> None:
    if not isinstance(circuit, QuantumCircuit):
        raise TypeError(f"circuit must be a QuantumCircuit, got {type(circuit).__name__}")
    if circuit.layout is None:
        properties.pop(_LAID_OUT, None)
    else:
        properties[_LAID_OUT] = True
