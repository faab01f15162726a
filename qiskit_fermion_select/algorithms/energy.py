"""Energies by phase estimation."""

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import astuple, dataclass
from typing import Any

import numpy as np
from qiskit import QuantumCircuit, transpile
from qiskit.circuit.library import UnitaryGate
from qiskit.primitives import BaseSamplerV2, StatevectorSampler

from .._checks import TooLargeError, check_choice, check_int, check_real, check_type
from .._qiskit import sampler_backend
from .._table import Table, Tabular
from ..hamiltonians import FermionHamiltonian
from ..lcu import BlockEncoding
from ..resources import Resources, count_resources
from ..trotter import trotter_circuit
from .budget import MAX_DENSE_MODES, matrix_of, readout, safe_time, trotter_steps
from .cost import ROUTES, route_cost
from .initial_state import starting_circuit
from .phase_estimation import Power, assemble, repeated

_MAX_AMPLITUDE_UPDATES = 1e11
_MAX_QUBITS = 26
_MAX_TERMS = 5000
_FINEST = 1e-9  # of the one-norm: past it, rounding in the fused powers would show


@dataclass(frozen=True, repr=False)
class EnergyEstimate(Tabular):
    """The likeliest total energy, which is within ``error`` of an eigenvalue of H.

    ``distribution`` maps each energy that was read to its frequency. ``cost`` is that of the
    textbook circuit; its depths add up its parts, and so are upper bounds.
    """

    energy: float
    error: float
    distribution: Mapping[float, float]
    cost: Resources
    method: str
    bits: int
    shots: int

    def table(self) -> Table:
        """The estimate and its cost."""
        rows = [
            ("energy", f"{self.energy:.8f}"),
            ("error", f"{self.error:.2g}"),
            ("share of shots", f"{self.distribution[self.energy]:.0%} of {self.shots:,}"),
            ("phase bits", self.bits),
            ("qubits", self.cost.num_qubits),
            ("T count, rotations aside", self.cost.t_count),
            ("rotations", self.cost.rotation_count),
            ("2q count", self.cost.two_qubit_count),
        ]
        return Table(("phase estimation", self.method), rows)


def estimate_energy(
    h: FermionHamiltonian,
    method: str = "trotter",
    precision: float = 1e-3,
    seed: int | None = None,
    *,
    initial_state: QuantumCircuit | None = None,
    shots: int = 1000,
    sampler: BaseSamplerV2 | None = None,
    pass_manager: Any = None,
) -> EnergyEstimate:
    """Estimate, within ``precision``, the energy that has most weight in the initial state.

    Args:
        h: The Hamiltonian.
        method: ``"trotter"`` or ``"walk"``.
        precision: The largest error, in the Hamiltonian's units.
        seed: Seeds Aer. A ``sampler`` has its own seed.
        initial_state: A circuit on the modes. The default is the Hartree-Fock determinant.
        shots: How many times to read the phase. The error bar assumes some hundreds.
        sampler: Any ``SamplerV2``. The default is Aer's.
        pass_manager: Makes the circuit fit the sampler's backend.

    Raises:
        TooLargeError: if the run is too large to simulate or to build. It gives the cost.
    """
    from qiskit_aer.primitives import SamplerV2 as AerSampler

    check_type("h", h, FermionHamiltonian)
    check_choice("method", method, ROUTES)
    precision, shots = (
        check_real("precision", precision, positive=True),
        check_int("shots", shots, 1),
    )
    seed = None if seed is None else check_int("seed", seed, 0)
    if sampler is not None:
        check_type("sampler", sampler, BaseSamplerV2)
    if not h.num_terms:
        raise ValueError(f"the Hamiltonian is the constant {h.constant}: that is its only energy")
    if precision < _FINEST * h.one_norm:
        raise ValueError(f"precision must be at least {_FINEST * h.one_norm:.2g}, got {precision}")
    simulated, noiseless = _kind_of(sampler)
    if h.num_terms > _MAX_TERMS or (simulated and h.num_modes > _MAX_QUBITS):
        raise _too_large(h, method, precision)

    time = safe_time(h, precision)
    if method == "trotter":
        bits, error = readout(1 / time, precision)
        steps, drift, _ = trotter_steps(h, time, precision)
        step = trotter_circuit(h, time / steps, order=2, controls=1)
    else:
        (bits, error), steps, drift = readout(h.one_norm, precision), 1, 0.0
        step = BlockEncoding(h).walk(controlled=True)
    calls = steps * (2**bits - 1)
    fused = noiseless and pass_manager is None and step.num_qubits <= MAX_DENSE_MODES + 1
    form = "single_ancilla" if sampler is None and pass_manager is None else "textbook"
    if simulated and not _can_simulate(step, calls, bits, form, fused):
        raise _too_large(h, method, precision)
    try:
        power = _fused(step, steps, bits) if fused else repeated(step, steps, bits)
    except TooLargeError:
        raise _too_large(h, method, precision) from None
    start = starting_circuit(h, initial_state)
    lowered = transpile(
        start, basis_gates=["u", "cx"], optimization_level=0, qubits_initially_zero=False
    )
    circuit = assemble(power, step, bits, form, lowered)
    if pass_manager is not None:
        circuit = pass_manager.run(circuit)
    if sampler is None:  # shots then share the simulation until their outcomes differ
        sampler = AerSampler(
            seed=seed, options={"backend_options": {"shot_branching_enable": True}}
        )
    result = sampler.run([circuit], shots=shots).result()[0]

    counts: Counter[float] = Counter()
    for outcome, count in result.data.phase.get_int_counts().items():
        if method == "walk":
            angle = 2 * math.pi * min(outcome, 2**bits - outcome) / 2**bits
            shift = h.one_norm * math.cos(angle)
        else:
            angle = 2 * math.pi * outcome / 2**bits + h.constant * time
            shift = -math.remainder(angle, 2 * math.pi) / time
        counts[h.constant + shift] += count
    distribution = {energy: counts[energy] / counts.total() for energy in sorted(counts)}
    energy = max(distribution, key=distribution.__getitem__)
    cost = _cost(step, calls, bits, start)
    return EnergyEstimate(energy, error + drift, distribution, cost, method, bits, shots)


def _kind_of(sampler: BaseSamplerV2 | None) -> tuple[bool, bool]:
    """Whether it is known to be a simulator, and one that adds no noise to gates."""
    from qiskit_aer import AerSimulator

    if sampler is None or isinstance(sampler, StatevectorSampler):
        return True, True
    backend = sampler_backend(sampler)
    if not isinstance(backend, AerSimulator):
        return False, False
    run_options = getattr(getattr(sampler, "options", None), "run_options", None) or {}
    return True, backend.options.noise_model is None and "noise_model" not in run_options


def _can_simulate(step: QuantumCircuit, calls: int, bits: int, form: str, fused: bool) -> bool:
    """Whether Aer would take minutes at most."""
    passes = bits * 2**step.num_qubits // 8 if fused else calls * len(step)
    if form == "textbook":
        width = step.num_qubits + bits - 1
    else:  # each bit costs as much as the first, on twice the branches with half the gates
        width, passes = step.num_qubits, passes * bits
    return width <= _MAX_QUBITS and passes * 2 ** max(width, 12) <= _MAX_AMPLITUDE_UPDATES


def _fused(step: QuantumCircuit, steps: int, bits: int) -> Power:
    """The powers as matrices, by squaring the matrix of the step's gates."""
    # The control is qubit 0. With it off the step is the identity, so only one block is squared.
    whole = matrix_of(step)
    blocks = [np.linalg.matrix_power(whole[1::2, 1::2] / whole[0, 0], steps)]
    for _ in range(bits - 1):
        blocks.append(blocks[-1] @ blocks[-1])

    def power(j: int) -> QuantumCircuit:
        matrix = np.eye(len(whole), dtype=complex)
        left, _, right = np.linalg.svd(blocks[j])  # take rounding out, which Aer would refuse
        matrix[1::2, 1::2] = left @ right
        circuit = QuantumCircuit(step.num_qubits)
        circuit.append(UnitaryGate(matrix, check_input=False), circuit.qubits)
        return circuit

    return power


def _cost(step: QuantumCircuit, calls: int, bits: int, start: QuantumCircuit) -> Resources:
    frame = assemble(lambda _: QuantumCircuit(step.num_qubits), step, bits, "textbook", start)
    (width, *once), (_, *each) = astuple(count_resources(frame)), astuple(count_resources(step))
    return Resources(width, *(a + calls * b for a, b in zip(once, each, strict=True)))


def _too_large(h: FermionHamiltonian, method: str, precision: float) -> TooLargeError:
    cost = route_cost(h, method, precision)
    return TooLargeError(
        f"phase estimation by the {method} route to {precision} is too large to run: it takes "
        f"{cost.num_qubits:,} qubits and about {cost.t_count:.2g} T gates in {cost.steps:.2g} "
        "steps. Ask for less precision, or see estimate_cost"
    )
