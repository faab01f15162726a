"""A Z rotation in Clifford+T, to an error that is checked."""

import cmath
import math
from functools import lru_cache

from qiskit.synthesis import gridsynth_rz

from ..steps.angles import EIGHTH, wrapped

MIN_ERROR = 1e-14
"""The least error that double precision can tell."""
_PHASES = {
    name: cmath.exp(1j * turns * EIGHTH)
    for name, turns in {"t": 1, "s": 2, "z": 4, "sdg": -2, "tdg": -1}.items()
}


@lru_cache(maxsize=4096)
def approximation(angle: float, error: float) -> tuple[tuple[str, ...], float]:
    """Gates and a global phase that are within ``error`` of ``rz(angle)``, in operator norm.

    The method is Ross and Selinger's (arXiv:1403.2975), as Qiskit has it. That takes whole turns
    off an angle with a pi whose precision an earlier call may have set. So it is given none.
    """
    phase = 0.0
    if abs(angle) > 2 * math.pi:
        angle = wrapped(angle)
    if abs(angle) > math.pi:  # rz(a + 2 pi) = -rz(a)
        angle, phase = angle - math.copysign(2 * math.pi, angle), math.pi
    circuit = gridsynth_rz(angle, error)
    names, own_phase = tuple(item.name for item in circuit.data), float(circuit.global_phase)
    if (reached := _distance(names, own_phase, angle)) > error + MIN_ERROR:
        raise RuntimeError(f"Qiskit approximated rz({angle}) to {reached:.1e}, not to {error}")
    return names, own_phase + phase


def _distance(names: tuple[str, ...], phase: float, angle: float) -> float:
    """How far the gates are from ``rz(angle)``. In SU(2), the first column tells."""
    zero, one = cmath.exp(1j * phase), 0j
    for name in names:
        if name == "h":
            zero, one = zero + one, zero - one  # the norm is restored at the end
        elif name == "x":
            zero, one = one, zero
        else:
            one *= _PHASES[name]
    norm = math.hypot(abs(zero), abs(one))
    return math.hypot(abs(zero / norm - cmath.exp(-0.5j * angle)), abs(one / norm))
