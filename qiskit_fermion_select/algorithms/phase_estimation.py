"""Phase estimation circuits. Each leaves m in ``phase`` for an eigenphase of 2 pi m / 2**bits."""

import math
from collections.abc import Callable

from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister
from qiskit.synthesis import synth_qft_full

from .._checks import TooLargeError, check_choice, check_int, check_real, check_type
from ..gadgets.gate_list import MAX_GATES
from ..hamiltonians import FermionHamiltonian
from ..lcu import BlockEncoding
from ..trotter import trotter_circuit
from .initial_state import starting_circuit

FORMS = ("textbook", "single_ancilla")
Power = Callable[[int], QuantumCircuit]
"""For j, the controlled unitary to the power 2**j, with the control first and the system last."""


def trotter_phase_estimation(
    h: FermionHamiltonian,
    time: float,
    bits: int,
    *,
    steps: int = 1,
    order: int = 2,
    form: str = "textbook",
    initial_state: QuantumCircuit | None = None,
) -> QuantumCircuit:
    """Phase estimation of ``exp(-i H time)``, made of ``steps`` Trotter steps.

    The outcome m means ``-E * time = 2 pi m / 2**bits`` modulo 2 pi. ``form`` is ``"textbook"``,
    ``"single_ancilla"``, or ``"shared"``, in which all precision qubits control one evolution of
    ``steps * 2**bits`` steps. The default initial state is the Hartree-Fock determinant.
    """
    check_choice("form", form, (*FORMS, "shared"))
    time, steps = check_real("time", time), check_int("steps", steps, 1)
    bits = check_int("bits", bits, 1)
    start = starting_circuit(check_type("h", h, FermionHamiltonian), initial_state)
    if form != "shared":
        step = trotter_circuit(h, time / steps, order=order, controls=1)
        return assemble(repeated(step, steps, bits), step, bits, form, start)
    evolution = trotter_circuit(h, time, steps << bits, order, controls=bits)
    circuit = _started(evolution, bits, bits, start)
    circuit.h(range(bits))
    circuit.compose(evolution, inplace=True)
    return _read_out(circuit, bits)


def walk_phase_estimation(
    encoding: BlockEncoding,
    bits: int,
    *,
    form: str = "textbook",
    initial_state: QuantumCircuit | None = None,
) -> QuantumCircuit:
    """Phase estimation of the walk: m means ``E = offset + one_norm * cos(2 pi m / 2**bits)``.

    ``form`` is ``"textbook"`` or ``"single_ancilla"``. The default initial state is the
    Hartree-Fock determinant.
    """
    check_choice("form", form, FORMS)
    bits = check_int("bits", bits, 1)
    h = check_type("encoding", encoding, BlockEncoding).hamiltonian
    start, step = starting_circuit(h, initial_state), encoding.walk(controlled=True)
    return assemble(repeated(step, 1, bits), step, bits, form, start)


def repeated(step: QuantumCircuit, steps: int, bits: int) -> Power:
    """The powers of ``steps`` steps, gate by gate."""
    if bits > 64 or len(step) * steps * (2**bits - 1) > MAX_GATES:
        raise TooLargeError(
            f"phase estimation with {bits} bits and {len(step) * steps:,} gates a call is past "
            f"the limit of {MAX_GATES:,} gates: estimate_cost gives its cost without building it"
        )

    def power(j: int) -> QuantumCircuit:
        circuit = step.copy_empty_like()
        circuit.global_phase = 0
        for _ in range(steps << j):
            circuit.compose(step, inplace=True, copy=False)
        return circuit

    return power


def assemble(
    power: Power, step: QuantumCircuit, bits: int, form: str, start: QuantumCircuit
) -> QuantumCircuit:
    """Phase estimation from the powers of a unitary that has the registers of ``step``."""
    controls = bits if form == "textbook" else 1
    circuit = _started(step, controls, bits, start)
    others, scratch = circuit.qubits[controls:], circuit.clbits[bits:]
    if form == "textbook":
        for j in range(bits):
            circuit.h(j)
            circuit.compose(power(j), [circuit.qubits[j], *others], scratch, inplace=True)
        return _read_out(circuit, bits)
    for k in range(bits):  # the highest power shows the lowest bit
        if k:
            circuit.reset(0)
        circuit.h(0)
        circuit.compose(power(bits - 1 - k), circuit.qubits, scratch, inplace=True)
        for known in range(k):
            with circuit.if_test((circuit.clbits[known], 1)):
                circuit.p(-math.pi / 2 ** (k - known), 0)
        circuit.h(0)
        circuit.measure(0, k)
    return circuit


def _started(
    step: QuantumCircuit, controls: int, bits: int, start: QuantumCircuit
) -> QuantumCircuit:
    circuit = QuantumCircuit(
        QuantumRegister(controls, "control"),
        *step.qregs[1:],
        ClassicalRegister(bits, "phase"),
        *step.cregs,
        name="phase_estimation",
    )
    circuit.compose(start, circuit.qubits[-start.num_qubits :], inplace=True)
    return circuit


def _read_out(circuit: QuantumCircuit, bits: int) -> QuantumCircuit:
    transform = synth_qft_full(bits, do_swaps=False).inverse()
    circuit.compose(transform, range(bits)[::-1], inplace=True)
    circuit.measure(range(bits)[::-1], range(bits))
    return circuit
