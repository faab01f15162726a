"""What an energy costs on a fault-tolerant machine, without building the circuits."""

import math
from dataclasses import astuple, dataclass

from .._checks import check_real, check_type
from .._table import Table, Tabular
from ..hamiltonians import FermionHamiltonian
from .budget import SYNTHESIS_SHARE, readout
from .routes import ROUTES, Route, TrotterRoute, WalkRoute

_ROWS = (
    *("logical qubits", "T count", "T depth", "phase bits", "steps", "rotations"),
    *("T per rotation", "error bound"),
)


@dataclass(frozen=True)
class RouteCost:
    """One run of single-ancilla phase estimation. T figures include the rotations' T gates."""

    num_qubits: int
    t_count: int
    t_depth: int
    bits: int
    steps: int
    rotation_count: int
    t_per_rotation: int
    error: float
    assumption: str


@dataclass(frozen=True, repr=False)
class AlgorithmCost(Tabular):
    """Both routes to an energy within ``precision``."""

    precision: float
    trotter: RouteCost
    walk: RouteCost

    def table(self) -> Table:
        """The routes side by side, with what they assume."""
        rows = []
        for name, *pair in zip(_ROWS, astuple(self.trotter), astuple(self.walk), strict=False):
            exact = isinstance(pair[0], int) and max(pair) < 10**7
            rows.append((name, *(value if exact else f"{value:.2e}" for value in pair)))
        note = f"{self.trotter.assumption} {self.walk.assumption} Unitary gates only."
        return Table((f"to {self.precision:g}", *ROUTES), rows, note=note)


def rotation_t_count(error: float) -> int:
    """The mean T count of Ross and Selinger's approximation of a Z rotation within ``error``."""
    return max(round(3.08 * math.log2(1 / error)), 1)


def estimate_cost(
    h: FermionHamiltonian, precision: float = 1e-3, *, trotter_constant: float | None = None
) -> AlgorithmCost:
    """Logical qubits, T count and T depth of phase estimation by both routes.

    ``trotter_constant`` is W in the energy error ``W * dt**2`` of a second-order step. Without it
    the error is measured up to 10 modes, and past that bounded by the terms' commutators.
    """
    check_type("h", h, FermionHamiltonian)
    precision = check_real("precision", precision, positive=True)
    if trotter_constant is not None:
        trotter_constant = check_real("trotter_constant", trotter_constant, positive=True)
    walk = route_cost(WalkRoute(h, precision))
    return AlgorithmCost(precision, route_cost(TrotterRoute(h, precision, trotter_constant)), walk)


def route_cost(route: Route) -> RouteCost:
    """The cost of one route."""
    step, steps, drift, assumption = route.count()
    scale, precision = route.energy_per_radian, route.precision
    bits, error = readout(scale, precision)
    # An error in a call's unitary shifts its phase by as much, and the energy by scale times that.
    each = rotation_t_count(
        SYNTHESIS_SHARE * precision / (scale * steps * max(step.rotation_count, 1))
    )
    steps *= 2**bits - 1
    rotations = steps * step.rotation_count + bits - 1  # a correction before each later bit
    return RouteCost(
        num_qubits=step.num_qubits,
        t_count=steps * step.t_count + each * rotations,
        t_depth=steps * step.t_depth + each * (steps * step.rotation_depth + bits - 1),
        bits=bits,
        steps=steps,
        rotation_count=rotations,
        t_per_rotation=each,
        error=error + drift + SYNTHESIS_SHARE * precision,
        assumption=assumption,
    )
