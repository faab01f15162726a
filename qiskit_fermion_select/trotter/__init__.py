"""Product formulas for fermionic Hamiltonians, built from fermionic swaps."""

from .circuit import FermionEvolutionGate, trotter_circuit
from .counting import TrotterCount, count_trotter
from .schedules.blocks import Block
from .schedules.schedule import Schedule, Stage, trotter_schedule

__all__ = [
    "Block",
    "FermionEvolutionGate",
    "Schedule",
    "Stage",
    "TrotterCount",
    "count_trotter",
    "trotter_circuit",
    "trotter_schedule",
]
