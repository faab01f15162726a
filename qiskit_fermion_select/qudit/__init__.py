"""Circuits with few M gates on qudits of a prime dimension above 3.

It follows Heyfron and Campbell, "A quantum compiler for qudits of prime dimension greater than 3".
"""

from .algebra.phase import CubicPhase
from .circuits.circuit import QuditCircuit
from .circuits.extraction import PhasePolynomial
from .circuits.gates import QuditGate
from .compilers.optimization import optimize
from .compilers.synthesis import Implementation, synthesize

__all__ = [
    "CubicPhase",
    "Implementation",
    "PhasePolynomial",
    "QuditCircuit",
    "QuditGate",
    "optimize",
    "synthesize",
]
