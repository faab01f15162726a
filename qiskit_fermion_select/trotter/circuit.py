"""Trotter circuits, and the gate that wraps them."""

import math
from dataclasses import replace
from typing import Any, Self

from qiskit.circuit import ParameterExpression, QuantumCircuit

from .._checks import check_int, check_real
from .._collector import collector_paused
from ..gadgets.construction_gate import ConstructionGate
from ..gadgets.gate_list import GateList, lay_out
from ..gadgets.toffoli import emit_and
from ..hamiltonians import FermionHamiltonian
from ..resources import count_resources
from .formula import Options
from .gates.program import Program, check_size
from .gates.rotations import binary_clock, conjunction_clock
from .schedules.blocks import check_hamiltonian
from .schedules.schedule import trotter_schedule


def _check_time(time: Any, h: FermionHamiltonian, controls: int = 0) -> Any:
    if isinstance(time, ParameterExpression):
        if time.parameters:
            return time
        time = time.numeric()
    time = check_real("time", time)
    if not math.isfinite(time * (h.one_norm + abs(h.constant)) * 2.0 ** (controls + 2)):
        raise ValueError(f"time is too large: at {time} the rotation angles overflow")
    return time


def _check_least_size(h: FermionHamiltonian, clock_terms: int) -> None:
    # Each term takes a rotation for each term of the clock, and two CNOTs for all but the first.
    check_size(max(h.num_terms, 1) * (3 * clock_terms - 2))


@collector_paused()
def trotter_circuit(
    h: FermionHamiltonian,
    time: float | ParameterExpression,
    steps: int = 1,
    order: int = 1,
    schedule: str = "packed",
    controls: int = 0,
    ancillas: bool = False,
    connectivity: str = "all",
    *,
    fourth_order: str = "triple_jump",
) -> QuantumCircuit:
    """A product formula for ``exp(-i H time)``, global phase included.

    The registers are ``control``, ``work`` and ``system``; mode j starts and ends on ``system[j]``.

    Args:
        h: an even Hamiltonian of degree at most 4.
        time: the whole time, a number or a ``Parameter``.
        steps: how many steps share that time.
        order: 1, 2 or 4.
        schedule: ``"packed"`` or ``"ski_lift"``; see ``trotter_schedule``.
        controls: with this many control qubits, value k gives the formula at ``k * time``.
        ancillas: whether to spend clean ``work`` qubits on running rotations side by side.
        connectivity: ``"all"``, or ``"line"`` for gates between neighbouring qubits only.
        fourth_order: ``"triple_jump"``, or ``"suzuki"`` for five factors and a smaller error.

    Raises:
        TooLargeError: past 20 million gates. ``count_trotter`` gives the cost of such circuits.

    >>> from qiskit_fermion_select import count_resources, hubbard
    >>> count_resources(trotter_circuit(hubbard(2, 2), 0.1)).rotation_depth
    4
    """
    check_hamiltonian(h)
    options = Options(steps, order, schedule, controls, ancillas, connectivity, fourth_order)
    time = _check_time(time, h, options.controls)
    _check_least_size(h, options.controls + 1)
    system = range(h.num_modes)
    control = range(system.stop, system.stop + options.controls)
    stages = trotter_schedule(h, schedule, connectivity=connectivity)
    program = Program(stages, h.constant, options, binary_clock(control), control.stop)
    work = range(control.stop, program.width)
    registers, _ = lay_out(control=len(control), work=len(work), system=len(system))
    return program.emit(time).to_circuit(registers, "trotter", [*control, *work, *system])


class FermionEvolutionGate(ConstructionGate):
    """``trotter_circuit`` as a gate on the modes, whose one parameter is the time.

    ``control`` controls only the rotations, and ``inverse`` inverts the circuit itself.

    >>> from qiskit_fermion_select import hubbard
    >>> FermionEvolutionGate(hubbard(1, 2), 0.5, steps=3, order=2).control().num_qubits
    5
    """

    def __init__(
        self,
        h: FermionHamiltonian,
        time: float | ParameterExpression,
        *,
        steps: int = 1,
        order: int = 1,
        schedule: str = "packed",
        connectivity: str = "all",
        fourth_order: str = "triple_jump",
        label: str | None = None,
    ) -> None:
        self._hamiltonian = check_hamiltonian(h)
        self._options = Options(steps, order, schedule, 0, False, connectivity, fourth_order)
        super().__init__("fermion_evolution", h.num_modes, label)
        self.params = [_check_time(time, h)]

    def _variant(self) -> Self:
        gate = super()._variant()
        gate.params = list(self.params)
        return gate

    def _program(self, controls: range, spare: range) -> tuple[GateList, Program]:
        """Gates that gather the controls on a spare qubit, and the formula that they enclose."""
        h, options, gather = self._hamiltonian, self._options, GateList()
        if len(spare) >= len(controls) - 1 > 0:
            held = controls[0]
            for control, target in zip(controls[1:], spare, strict=False):
                emit_and(gather, held, control, target)
                held = target
            controls, spare = range(held, held + 1), spare[len(controls) - 1 :]
        _check_least_size(h, 2 ** len(controls))
        stages = trotter_schedule(h, options.schedule, connectivity=options.connectivity)
        clock = conjunction_clock(controls)
        if spare and len(controls) < 2 and options.connectivity == "all":
            program = Program(stages, h.constant, replace(options, ancillas=True), clock, spare[0])
            if program.width <= spare.stop:
                return gather, program
        return gather, Program(stages, h.constant, options, clock, spare.start)

    def _emit(self, controls: range, qubits: range, spare: range) -> GateList:
        gather, program = self._program(controls, spare)
        gates = GateList()
        with gates.conjugated(gather):
            gates.extend(program.emit(_check_time(self.params[0], self._hamiltonian)))
        return gates

    def synthesize(self, num_clean_ancillas: int = 0) -> QuantumCircuit:
        """The gate as a circuit, followed by those clean ancillas that make it cheaper.

        Cheaper means fewer rotations, then fewer layers of rotations.
        """
        ancillas = check_int("num_clean_ancillas", num_clean_ancillas, 0)
        counts = {0, ancillas}
        if ancillas >= len(self._control_state) - 1 > 0:
            counts = {ancillas}  # without them the rotations are at least twice as many
        circuits = [self._circuit(count) for count in sorted(counts)]
        return min(circuits, key=_price) if circuits[1:] else circuits[0]


def _price(circuit: QuantumCircuit) -> tuple[int, int]:
    cost = count_resources(circuit)
    return cost.rotation_count, cost.rotation_depth
