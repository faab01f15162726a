"""The reflection about the all-zero state."""

from collections.abc import Sequence

from qiskit.synthesis import synth_mcx_1_dirty_kg24, synth_mcx_2_dirty_kg24

from .controller import Controller, Signal
from .gate_list import GateList
from .toffoli import emit_and, emit_unand


def reflection_work(num_qubits: int) -> int:
    """The clean qubits that make a reflection of so many qubits, controls included, cheapest."""
    return max(num_qubits - 3, 0)


def emit_reflection(
    gates: GateList,
    qubits: Sequence[int],
    controls: Sequence[int],
    clean: Sequence[int],
    dirty: Sequence[int],
    *,
    measured: bool = False,
) -> None:
    """``2|0><0| - 1`` on ``qubits`` if all ``controls`` are 1.

    With enough ``clean`` qubits it is a tree of ANDs. Otherwise it borrows one or two ``dirty``
    qubits, in any state, for about twice the T count.
    """
    controller = Controller(gates)
    controller.phase([Signal.of(control) for control in controls], 4)
    gates.add_each("x", qubits)
    pending = [*qubits, *controls]
    needed = reflection_work(len(pending))
    if needed <= len(clean):
        ands = []
        for target in clean[:needed]:
            ands.append((pending[0], pending[1], target))
            emit_and(gates, *ands[-1])
            pending = [*pending[2:], target]
        controller.phase([Signal.of(qubit) for qubit in pending], 4)
        for triple in reversed(ands):
            emit_unand(gates, *triple, measured=measured)
    else:
        borrowed = [*clean, *dirty][:2]
        synthesis = synth_mcx_2_dirty_kg24 if len(borrowed) == 2 else synth_mcx_1_dirty_kg24
        mcx = synthesis(len(pending) - 1)
        gates.add("h", pending[-1])
        gates.add_circuit(mcx, [*pending, *borrowed][: mcx.num_qubits])
        gates.add("h", pending[-1])
    gates.add_each("x", qubits)
