"""Phase estimation of energies, and what it costs."""

from .cost import AlgorithmCost, RouteCost, estimate_cost
from .energy import EnergyEstimate, estimate_energy
from .initial_state import hartree_fock_state
from .phase_estimation import trotter_phase_estimation, walk_phase_estimation

__all__ = [
    "AlgorithmCost",
    "EnergyEstimate",
    "RouteCost",
    "estimate_cost",
    "estimate_energy",
    "hartree_fock_state",
    "trotter_phase_estimation",
    "walk_phase_estimation",
]
