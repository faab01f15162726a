"""Phase estimation of energies, and what it costs."""

from .cost import AlgorithmCost, RouteCost, estimate_cost
from .energy import EnergyEstimate, estimate_energy
from .initial_state import hartree_fock_state
from .phase_estimation import trotter_phase_estimation, walk_phase_estimation
from .states import neel_state, occupation_state, slater_state

__all__ = [
    "AlgorithmCost",
    "EnergyEstimate",
    "RouteCost",
    "estimate_cost",
    "estimate_energy",
    "hartree_fock_state",
    "neel_state",
    "occupation_state",
    "slater_state",
    "trotter_phase_estimation",
    "walk_phase_estimation",
]
