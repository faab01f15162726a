"""Energies by phase estimation."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import astuple, dataclass
from typing import Any

from qiskit import QuantumCircuit, transpile
from qiskit.primitives import BaseSamplerV2

from .._checks import TooLargeError, check_choice, check_int, check_real, check_type
from .._table import Table, Tabular
from ..hamiltonians import FermionHamiltonian
from ..resources import Resources, count_resources
from ..simulation.matrices import MAX_DENSE_MODES, fused_powers
from ..simulation.sampling import MAX_QUBITS, can_simulate, kind_of, sample_phase
from .budget import readout
from .cost import route_cost
from .initial_state import starting_circuit
from .phase_estimation import Power, assemble, repeated
from .routes import ROUTES, Route
from .routes.base import Call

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
    route = ROUTES[method](h, precision)
    if h.num_terms > _MAX_TERMS or (kind_of(sampler).simulated and h.num_modes > MAX_QUBITS):
        raise _too_large(route, method)

    bits, error = readout(route.energy_per_radian, precision)
    call = route.build()
    form = "single_ancilla" if sampler is None and pass_manager is None else "textbook"
    power = _powers(call, bits, form, sampler, pass_manager)
    if power is None:
        raise _too_large(route, method)
    start = starting_circuit(h, initial_state)
    lowered = transpile(
        start, basis_gates=["u", "cx"], optimization_level=0, qubits_initially_zero=False
    )
    circuit = assemble(power, call.step, bits, form, lowered)
    if pass_manager is not None:
        circuit = pass_manager.run(circuit)
    distribution = _decode(route, sample_phase(circuit, sampler, shots, seed), bits)
    energy = max(distribution, key=distribution.__getitem__)
    cost = _cost(call.step, call.steps * (2**bits - 1), bits, start)
    return EnergyEstimate(energy, error + call.drift, distribution, cost, method, bits, shots)


def _powers(
    call: Call, bits: int, form: str, sampler: BaseSamplerV2 | None, pass_manager: Any
) -> Power | None:
    """The call's powers, as matrices where those may stand in; ``None`` if they are too large."""
    step, steps, _ = call
    simulated, noiseless = kind_of(sampler)
    fused = noiseless and pass_manager is None and step.num_qubits <= MAX_DENSE_MODES + 1
    if simulated and not can_simulate(step, steps * (2**bits - 1), bits, form, fused):
        return None
    try:
        return fused_powers(step, steps, bits) if fused else repeated(step, steps, bits)
    except TooLargeError:
        return None


def _decode(route: Route, outcomes: Mapping[int, int], bits: int) -> dict[float, float]:
    """The share of the shots that read each energy, lowest first."""
    counts: Counter[float] = Counter()
    for outcome, count in outcomes.items():
        counts[route.energy(outcome, 2**bits)] += count
    return {energy: counts[energy] / counts.total() for energy in sorted(counts)}


def _cost(step: QuantumCircuit, calls: int, bits: int, start: QuantumCircuit) -> Resources:
    frame = assemble(lambda _: QuantumCircuit(step.num_qubits), step, bits, "textbook", start)
    (width, *once), (_, *each) = astuple(count_resources(frame)), astuple(count_resources(step))
    return Resources(width, *(a + calls * b for a, b in zip(once, each, strict=True)))


def _too_large(route: Route, method: str) -> TooLargeError:
    cost, precision = route_cost(route), route.precision
    return TooLargeError(
        f"phase estimation by the {method} route to {precision} is too large to run: it takes "
        f"{cost.num_qubits:,} qubits and about {cost.t_count:.2g} T gates in {cost.steps:.2g} "
        "steps. Ask for less precision, or see estimate_cost"
    )
