"""Phase estimation of energies, and what it costs."""

from .cost import AlgorithmCost, RouteCost, estimate_cost
from .energy import EnergyEstimate, estimate_energy
from .evolution import TrotterError, evolution_circuit, hardware_circuit, trotter_error
from .initial_state import hartree_fock_state
from .phase_estimation import trotter_phase_estimation, walk_phase_estimation
from .signal_processing import (
    QspCost,
    count_qsp_evolution,
    ground_state_filter,
    polynomial_circuit,
    qsp_evolution,
)
from .states import neel_state, occupation_state, slater_state

__all__ = [
    "AlgorithmCost",
    "EnergyEstimate",
    "QspCost",
    "RouteCost",
    "TrotterError",
    "count_qsp_evolution",
    "estimate_cost",
    "estimate_energy",
    "evolution_circuit",
    "ground_state_filter",
    "hardware_circuit",
    "hartree_fock_state",
    "neel_state",
    "occupation_state",
    "polynomial_circuit",
    "qsp_evolution",
    "slater_state",
    "trotter_error",
    "trotter_phase_estimation",
    "walk_phase_estimation",
]
