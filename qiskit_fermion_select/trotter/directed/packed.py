"""The usual second-order step of any even Hamiltonian of degree 4, directed."""

from functools import cached_property

from ..._checks import TooLargeError
from ...gadgets.gate_list import GateList, Op
from ...hamiltonians import FermionHamiltonian
from ..circuit import trotter_circuit
from ..counting import TrotterCount, count_trotter
from ..gates.program import check_size
from .step import DirectedStep, StepCount

_MAX_PACKED_TERMS = 20_000


class PackedStep(DirectedStep):
    """``trotter_circuit(h, dt, order=2)``, on the ski lift where packing would take too long.

    With ``ancillas``, work qubits hold conditions that save rotations, and run them side by side.
    """

    def __init__(self, h: FermionHamiltonian, *, ancillas: bool = False) -> None:
        super().__init__(h)
        self._ancillas = ancillas
        self.schedule = "packed" if h.num_terms <= _MAX_PACKED_TERMS else "ski_lift"

    @cached_property
    def _one_step(self) -> TrotterCount:
        try:
            return count_trotter(self.h, 1, 2, self.schedule, ancillas=self._ancillas)
        except TooLargeError:
            self.schedule = "ski_lift"
            return count_trotter(self.h, 1, 2, self.schedule, ancillas=self._ancillas)

    def count(self, steps: int) -> StepCount:
        step = self._one_step
        return StepCount(
            num_qubits=step.num_qubits + 1,
            t_parts={"conditions": steps * step.t_count},
            t_depth=steps * step.t_depth,
            rotation_count=steps * step.rotation_count,
            rotation_depth=steps * step.rotation_depth,
        )

    def _gates(self, dt: float, steps: int) -> tuple[GateList, int]:
        step = trotter_circuit(self.h, dt, 1, 2, self.schedule, ancillas=self._ancillas)
        check_size(steps * len(step))
        num_work = step.num_qubits - self.h.num_modes
        modes_first = step.qubits[num_work:] + step.qubits[:num_work]
        wire = {qubit: number for number, qubit in enumerate(modes_first)}
        ops = [
            Op(gate.name, tuple(wire[qubit] for qubit in gate.qubits), *gate.params)
            for gate in step.data
        ]
        return GateList(ops * steps), num_work  # the step's global phase is the constant's
