"""Several passes as one, so that the circuit is read from its DAG once and written back once."""

from collections.abc import Sequence

from qiskit.converters import dag_to_circuit
from qiskit.dagcircuit import DAGCircuit

from ...resources import count_resources
from ..steps.block import Block
from ..steps.composites import leaves_of
from ..steps.step import is_directive, is_opaque
from ..steps.step_pass import StepPass
from .synthesis import Synthesize


class Pipeline(StepPass):
    """Run ``stages`` in order. Each records its counts as it would by itself.

    With ``only_for_gain``, a circuit that was merely written out comes back as it came.
    """

    def __init__(self, stages: Sequence[StepPass], *, only_for_gain: bool = False) -> None:
        super().__init__()
        self._stages = list(stages)
        self._only_for_gain = only_for_gain

    def _apply(self, block: Block) -> dict[str, dict[str, int]]:
        original, improved = block.to_dag(), False
        recorded: dict[str, dict[str, int]] = {}
        for stage in self._stages:
            stage.property_set, revision = self.property_set, block.revision
            recorded |= stage._apply(block)
            improved |= block.revision > revision and not isinstance(stage, Synthesize)
        if (
            self._only_for_gain
            and block.revision
            and not (improved or _is_cheaper(block, original))
        ):
            block.replace_dag(original)
        return recorded


def _is_cheaper(block: Block, original: DAGCircuit) -> bool:
    """Whether synthesis may have beaten the gates' own definitions.

    To count loops or matrices is to expand them, so a circuit with those is given the benefit.
    """
    leaves = (leaf for step in block.opaque() for leaf in leaves_of(step, is_opaque, []))
    if any(is_opaque(leaf) and not is_directive(leaf) for leaf in leaves):
        return True
    try:
        new, old = (count_resources(dag_to_circuit(dag)) for dag in (block.to_dag(), original))
    except ValueError:
        return True
    fields = ("t_count", "rotation_count", "rotation_depth", "two_qubit_count", "depth")
    return any(getattr(new, field) < getattr(old, field) for field in fields)
