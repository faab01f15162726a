"""The gadgets of Wan's Select (arXiv:2004.04170) as circuits and gates for use elsewhere."""

from qiskit.circuit import Gate, QuantumCircuit
from qiskit.quantum_info import Operator

from .._checks import check_bool, check_int, check_type
from .construction_gate import ConstructionGate
from .controller import ALWAYS, Controller, Signal
from .gate_list import GateList, lay_out
from .parity import emit_fan_out, emit_ladder
from .swaps import emit_inject_select, emit_swap_up


def _index_bits(num_qubits: int) -> int:
    return (check_int("num_qubits", num_qubits, 1) - 1).bit_length()


def fan_out(num_targets: int) -> QuantumCircuit:
    """A CNOT from ``control`` onto each qubit of ``system``, in logarithmic depth.

    Args:
        num_targets: The size of ``system``.
    """
    registers, (_, system) = lay_out(control=1, system=check_int("num_targets", num_targets, 1))
    gates = GateList()
    emit_fan_out(gates, 0, system)
    return gates.to_circuit(registers, "fan_out")


def ladder(num_qubits: int) -> QuantumCircuit:
    """Map bit ``z_i`` of ``system`` to ``z_i ^ ... ^ z_(n-1)``, in logarithmic depth.

    Args:
        num_qubits: The size n of ``system``.
    """
    registers, (system,) = lay_out(system=check_int("num_qubits", num_qubits, 1))
    gates = GateList()
    emit_ladder(gates, system)
    return gates.to_circuit(registers, "ladder")


def swap_up(num_qubits: int, *, exact: bool = True) -> QuantumCircuit:
    """Move the state of the ``system`` qubit numbered by ``selection`` to the first.

    For each index bit j, lowest first, it swaps qubit i with i + 2^j for every multiple i of
    2^(j+1). This is the SwapUp of Wan, https://arxiv.org/abs/2004.04170.

    Args:
        num_qubits: The size of ``system``. ``selection`` has the bits that number its qubits.
        exact: If false, a swap takes 4 T in place of 6, and the circuit is off by a diagonal phase.

    >>> from qiskit_fermion_select import count_resources
    >>> [count_resources(swap_up(9, exact=exact)).t_count for exact in (True, False)]
    [50, 32]
    """
    registers, (index, system) = lay_out(selection=_index_bits(num_qubits), system=num_qubits)
    gates = GateList()
    signals = list(map(Signal.of, index))
    emit_swap_up(Controller(gates), signals, system, exact=check_bool("exact", exact))
    return gates.to_circuit(registers, "swap_up")


def inject(gate: Gate, num_qubits: int) -> QuantumCircuit:
    """Apply a one-qubit ``gate`` to the ``system`` qubit numbered by ``selection``.

    It is ``swap_up``, the gate on the first qubit, and the inverse. A diagonal gate takes
    ``swap_up(exact=False)``, whose phases cancel round it.

    Args:
        gate: The gate, which may have parameters.
        num_qubits: The size of ``system``.
    """
    if check_type("gate", gate, Gate).num_qubits != 1:
        raise ValueError(f"gate must act on one qubit, got {gate.name!r} on {gate.num_qubits}")
    diagonal = gate.name in ("rz", "p") if gate.is_parameterized() else _is_diagonal(gate)
    there = swap_up(num_qubits, exact=not diagonal)
    circuit = there.copy("inject")
    circuit.append(gate, [there.qregs[-1][0]])
    return circuit.compose(there.inverse())


def _is_diagonal(gate: Gate) -> bool:
    matrix = Operator(gate).data
    return bool(matrix[0, 1] == matrix[1, 0] == 0)


def inject_select(num_qubits: int, *, exact: bool = False) -> QuantumCircuit:
    """Apply X, or Y if the top bit of ``selection`` is 1, to the qubit its other bits number.

    Args:
        num_qubits: The size of ``system``.
        exact: Which ``swap_up`` it is built of. The unitary is exact either way.
    """
    registers, (selection, system) = lay_out(
        selection=_index_bits(num_qubits) + 1, system=num_qubits
    )
    *index, is_y = map(Signal.of, selection)
    gates = GateList()
    choices = {"x": [is_y ^ ALWAYS], "y": [is_y]}
    emit_inject_select(gates, index, system, choices, exact=check_bool("exact", exact))
    return gates.to_circuit(registers, "inject_select")


class SwapUpGate(ConstructionGate):
    """``swap_up`` as a gate on the index qubits and then the ``num_qubits`` that are swapped.

    Its ``control`` and ``inverse`` keep the construction, and the transpiler lends it ancillas.

    Args:
        num_qubits: The qubits that are swapped.
        exact: As for ``swap_up``.
        label: The gate's label in drawings.
    """

    def __init__(self, num_qubits: int, *, exact: bool = True, label: str | None = None) -> None:
        self._index_bits = _index_bits(num_qubits)
        self._exact = check_bool("exact", exact)
        super().__init__("swap_up", self._index_bits + num_qubits, label)

    def _emit(self, controls: range, qubits: range, spare: range) -> GateList:
        controller = Controller(GateList(), spare)
        index = list(map(Signal.of, qubits[: self._index_bits]))
        when = list(map(Signal.of, controls))
        emit_swap_up(controller, index, qubits[self._index_bits :], exact=self._exact, when=when)
        controller.release()
        return controller.gates
