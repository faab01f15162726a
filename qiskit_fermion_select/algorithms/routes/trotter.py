"""Phase estimation of a product formula."""

import math

import numpy as np

from ..._checks import TooLargeError
from ...hamiltonians import FermionHamiltonian
from ...simulation.matrices import MAX_DENSE_MODES, matrix_of
from ...trotter import count_trotter, trotter_circuit
from ...trotter.bound import error_constant
from ..budget import MODEL_SHARE
from .base import Call, CountedCall, Route

_MAX_PACKED_TERMS = 20_000


class TrotterRoute(Route):
    """Second-order steps, whose energy error is ``constant * dt**2`` if that is given."""

    def __init__(
        self, h: FermionHamiltonian, precision: float, constant: float | None = None
    ) -> None:
        super().__init__(h, precision)
        self._constant = constant
        # The whole spectrum, and the error either side, fits one turn of phase.
        self._time = math.pi / (1.05 * h.one_norm + 2 * precision)

    @property
    def energy_per_radian(self) -> float:
        return 1 / self._time

    def build(self) -> Call:
        steps, drift, _ = self._steps()
        return Call(trotter_circuit(self.h, self._time / steps, order=2, controls=1), steps, drift)

    def count(self) -> CountedCall:
        schedule = "packed" if self.h.num_terms <= _MAX_PACKED_TERMS else "ski_lift"
        try:
            step = count_trotter(self.h, order=2, schedule=schedule, controls=1, ancillas=True)
        except TooLargeError:
            step = count_trotter(self.h, order=2, schedule="ski_lift", controls=1, ancillas=True)
        steps, drift, grounds = self._steps()
        return CountedCall(step, steps, drift, f"The Trotter step count assumes {grounds}.")

    def energy(self, outcome: int, size: int) -> float:
        angle = 2 * math.pi * outcome / size + self.h.constant * self._time
        return self.h.constant - math.remainder(angle, 2 * math.pi) / self._time

    def _steps(self) -> tuple[int, float, str]:
        """The steps of a call, the most that they shift an energy, and on what grounds."""
        h, time, constant = self.h, self._time, self._constant
        allowed = MODEL_SHARE * self.precision
        if constant is None and h.num_modes <= MAX_DENSE_MODES:
            energies, states = np.linalg.eigh(h.to_sparse_pauli_op().to_matrix())
            steps, grounds = 1, "the operator-norm error of one step, measured on its matrix"
            for _ in range(6):
                exact = states * np.exp(-1j * energies * time / steps) @ states.conj().T
                found = matrix_of(trotter_circuit(h, time / steps, order=2))
                distance = float(np.linalg.norm(found - exact, 2))
                error = 2 * math.asin(min(distance / 2, 1)) * steps / time
                if error <= allowed:
                    return steps, error, grounds
                steps = math.ceil(1.02 * steps * math.sqrt(error / allowed))
        grounds = f"an energy error of {constant} * dt^2, as given"
        if constant is None:
            constant = error_constant(h)
            grounds = (
                f"the worst-case energy error {constant:.3g} * dt^2, from the terms' commutators"
            )
        steps = max(math.ceil(time * math.sqrt(constant / allowed)), 1)
        return steps, constant * (time / steps) ** 2, grounds
