"""Circuits with few M gates on qudits of a prime dimension above 3.

It follows Heyfron and Campbell, "A quantum compiler for qudits of prime dimension greater than 3".
"""

from .circuit import QuditCircuit
from .extraction import PhasePolynomial
from .gates import QuditGate
from .optimization import optimize
from .phase import CubicPhase
from .synthesis import Implementation, synthesize

__all__ = [
    "CubicPhase",
    "Implementation",
    "PhasePolynomial",
    "QuditCircuit",
    "QuditGate",
    "optimize",
    "synthesize",
]
