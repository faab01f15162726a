"""How a target error is shared out, and the bits, time and steps that follow from it."""

import math
from typing import NamedTuple

import numpy as np
from qiskit import QuantumCircuit, transpile

from ..hamiltonians import FermionHamiltonian
from ..trotter import trotter_circuit
from ..trotter.bound import error_constant

READOUT_SHARE, MODEL_SHARE, SYNTHESIS_SHARE = 0.75, 0.2, 0.05
PEAK_WIDTH = 0.6
"""The likeliest outcome is within half a bin of the phase; sampling may pick its near twin."""
MAX_DENSE_MODES = 10


class Readout(NamedTuple):
    """The bits of phase, and the energy error that they leave."""

    bits: int
    error: float


def readout(energy_per_radian: float, precision: float) -> Readout:
    """The fewest bits that keep the readout within its share of ``precision``."""
    circle = PEAK_WIDTH * 2 * math.pi * energy_per_radian
    bits = max(math.ceil(math.log2(circle / (READOUT_SHARE * precision))), 2)
    return Readout(bits, circle / 2**bits)


def safe_time(h: FermionHamiltonian, precision: float) -> float:
    """A time at which the whole spectrum, and the error either side, fits one turn of phase."""
    return math.pi / (1.05 * h.one_norm + 2 * precision)


def matrix_of(circuit: QuantumCircuit) -> np.ndarray:
    """The unitary of a circuit, from Aer."""
    from qiskit_aer import AerSimulator

    simulator = AerSimulator(method="unitary")
    circuit = transpile(circuit, simulator, optimization_level=0, qubits_initially_zero=False)
    circuit.save_unitary()
    return np.asarray(simulator.run(circuit).result().get_unitary())


def trotter_steps(
    h: FermionHamiltonian, time: float, precision: float, constant: float | None = None
) -> tuple[int, float, str]:
    """Second-order steps for ``time``, the most that they shift an energy, and on what grounds."""
    allowed = MODEL_SHARE * precision
    if constant is None and h.num_modes <= MAX_DENSE_MODES:
        energies, states = np.linalg.eigh(h.to_sparse_pauli_op().to_matrix())
        steps = 1
        for _ in range(6):
            exact = states * np.exp(-1j * energies * time / steps) @ states.conj().T
            distance = np.linalg.norm(
                matrix_of(trotter_circuit(h, time / steps, order=2)) - exact, 2
            )
            error = 2 * math.asin(min(float(distance) / 2, 1)) * steps / time
            if error <= allowed:
                return steps, error, "the operator-norm error of one step, measured on its matrix"
            steps = math.ceil(1.02 * steps * math.sqrt(error / allowed))
    grounds = f"an energy error of {constant} * dt^2, as given"
    if constant is None:
        constant = error_constant(h)
        grounds = f"the worst-case energy error {constant:.3g} * dt^2, from the terms' commutators"
    steps = max(math.ceil(time * math.sqrt(constant / allowed)), 1)
    return steps, constant * (time / steps) ** 2, grounds
