"""The sequence that applies exp(i tau x), with about tau calls.

Calls that go both ways give only even or only odd polynomials, but the even A = cos(tau x) and the
odd B = sin(tau x) fit into one sequence if its first and last calls go one way: Berry, Motlagh,
Pantaleoni and Wiebe, "Doubling the efficiency of Hamiltonian simulation via generalized quantum
signal processing", https://arxiv.org/abs/2401.10321. With A and B cut at an odd degree d, and a
small real Laurent polynomial g(z) that makes it unitary, the whole sequence is the matrix

    [[A + i even(g),   i (B - odd(g))],
     [i (B + odd(g)),  A - i even(g) ]],

which multiplies the state |+> by A + iB and leaks |g|. Unitarity needs g(1/z) = g(-z), which
leaves g with roots on both sides of the unit circle. Peeling off turns then loses digits in
proportion to d, so it is done in decimals, and a long time is cut into equal *segments*.
"""

import decimal
import math
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from .precise import Decimals, Precise, bessel, chebyshev_roots
from .sequence import Call, Complexes, Signals, unit_turn

LONGEST_SEGMENT = 500.0
"""In units of 1 / one_norm. Its turns take seconds, and twice the length takes ten times more."""
_TO_PLUS = unit_turn(1, 1)
_FLIP = unit_turn(0, -1j)  # -iX


class Plan(NamedTuple):
    """How exp(i tau x) is cut: into ``segments`` of ``length`` each, at a ``degree``."""

    segments: int
    length: float
    degree: int
    tail: float
    """More than the sum of the Chebyshev coefficients that are dropped."""

    @property
    def calls(self) -> int:
        """A segment's last call and the next one's first are one call, which goes both ways."""
        return self.segments * self.degree + bool(self.segments)

    @property
    def error(self) -> float:
        """A bound in 2-norm. An amplitude within 2 tail of its target leaks the root of 4 tail."""
        return 2 * math.sqrt(self.tail) * self.segments if self.segments else abs(self.length)


def plan_evolution(tau: float, error: float) -> Plan:
    """The fewest calls that are within ``error`` of exp(i tau x): none, if tau is that small."""
    from scipy.special import jv  # slow to import

    if abs(tau) <= error:
        return Plan(0, tau, 0, 0.0)
    segments = math.ceil(abs(tau) / LONGEST_SEGMENT)
    length = tau / segments
    # The Jacobi-Anger expansion: exp(i tau x) = J_0(tau) + 2 sum of i**n J_n(tau) T_n(x).
    sizes = 2 * abs(jv(np.arange(2 * abs(length) + 100), length))
    tails = 1.01 * np.cumsum(sizes[::-1])[::-1]
    first_dropped = np.count_nonzero(tails > (min(error, 0.5) / segments / 2) ** 2)
    degree = max(int(first_dropped) - 1, 3) | 1
    return Plan(segments, length, degree, float(tails[degree + 1]))


def evolution_signals(plan: Plan) -> Signals:
    """The sequence of a plan with at least one segment. It takes the control from zero to zero."""
    turns = _segment_turns(plan.length, plan.degree, plan.tail)
    return _joined(turns, plan.segments)


def _joined(turns: tuple[Complexes, ...], segments: int) -> Signals:
    # diag(1, z) is X diag(z, 1) X, and |+> does not feel the first X.
    segment = [turns[0] @ _FLIP, *turns[1:]]
    calls = [Call.FORWARD, *[Call.BOTH] * (segments * len(turns) - 1), Call.BACKWARD]
    return Signals(calls, [_TO_PLUS, *segment * segments, _TO_PLUS.T], segments % 4 * math.pi / 2)


@lru_cache(maxsize=16)
def _segment_turns(tau: float, degree: int, tail: float) -> tuple[Complexes, ...]:
    """The turns of diag(1, z) M diag(1, 1/z), for the matrix M above. They are checked."""
    lost_digits = 20 - round(math.log10(tail))
    # Peeling loses about this many digits. The rule is a fit, so more are tried if it fails.
    decay = math.acosh(max(degree / max(abs(tau), 1), 1))
    peeling_digits = 30 + degree * decay * (0.8 - math.log10(tail) / 40)
    z = np.exp(1j * np.linspace(0, np.pi, 4 * degree))
    wanted = np.exp(1j * tau * z.real) * np.array([[1], [0]])
    for effort in (1, 1.5, 3):
        digits = lost_digits + round(effort * peeling_digits)
        with decimal.localcontext(decimal.Context(prec=digits)):
            turns = _solve(tau, degree, tail, lost_digits)
        distance = np.linalg.norm(_joined(turns, 1).applied(z) - wanted, axis=0).max()
        if distance <= 2 * math.sqrt(tail) + 2e-15 * degree:
            return turns
    raise ArithmeticError(
        f"found no rotations for one_norm * time = {-tau} at degree {degree}: please report this"
    )


def _solve(tau: float, degree: int, tail: float, lost_digits: int) -> tuple[Complexes, ...]:
    # Laurent coefficients are listed from z**degree down. A has the odd places and B the even.
    halves = bessel(tau, degree) / (1 + Decimal(tail))
    series = np.array([halves[abs(n)] * (-1) ** (abs(n) // 2) for n in range(-degree, degree + 1)])
    a, b = series[1::2], series[::2]
    g = _leak(a, b, lost_digits)
    # The first column of diag(1, z) M diag(1, 1/z), in powers of z**2, as far as z**0.
    count = (degree + 1) // 2
    top = Precise(a[:count], g[1::2])
    bottom = Precise(0 * a[:count], b[1 : count + 1] + np.array([*g[2::2], Decimal(0)]))
    later = _peeled(top, bottom)
    # Transposing M is the same as inverting z, so the earlier turns mirror the later ones.
    a_1, b_1, g_1 = float(a.sum()), float(b.sum()), float(2 * g[1::2].sum() - g[-1])
    middle = unit_turn(a_1 + 1j * g_1, 1j * b_1)  # the whole product at z = 1
    for turn in later:
        middle = turn.conj().T @ middle @ turn.conj()
    # A transposed call is one of 1/z, which is the call of z between two flips.
    earlier = [_FLIP @ turn.T @ _FLIP.conj() for turn in later]
    earlier[0] = earlier[0] @ _FLIP
    return (*earlier, middle @ _FLIP.conj(), *reversed(later))


def _leak(a: Decimals, b: Decimals, lost_digits: int) -> Decimals:
    """The coefficients of g from z**d down to z**0, with g(z) g(1/z) = 1 - A**2 - B**2.

    The right side is a Chebyshev series in y = (z**2 + z**-2) / 2. Each of its roots gives g the
    factor z - 1/z + c, with c**2 = 2 (y - 1) and Re c > 0.
    """
    degree = len(a)
    series = np.array([-2 * (_overlap(a, lag) + _overlap(b, lag)) for lag in range(degree + 1)])
    series[0] = 1 + series[0] / 2
    real_roots, roots = chebyshev_roots(series, lost_digits)
    g = np.array([-b[0], *[Decimal(0)] * degree])  # so that B + odd(g) has no z**d
    for root in real_roots:
        g = _times_difference(g) + abs(2 * (root - 1)).sqrt() * _lowered(g)
    # Two conjugate roots give (z - 1/z)**2 + 2 Re(c) (z - 1/z) + |c|**2.
    norms = 2 * np.sqrt((roots.real - 1) ** 2 + roots.imag**2)
    sums = np.sqrt(2 * norms + 4 * (roots.real - 1))
    for k in _scattered(roots.to_complex()):
        inner = _times_difference(g) + sums[k] * _lowered(g)
        g = _times_difference(inner) + norms[k] * _lowered(_lowered(g))
    return g


def _overlap(coefficients: Decimals, lag: int) -> Decimal:
    return sum(coefficients[lag:] * coefficients[: len(coefficients) - lag], Decimal(0))


def _lowered(g: Decimals) -> Decimals:
    """The same polynomial, listed from one power higher."""
    return np.array([Decimal(0), *g[:-1]], object)


def _times_difference(g: Decimals) -> Decimals:
    """g times (z - 1/z), listed from one power higher."""
    return g - _lowered(_lowered(g))


def _scattered(roots: Complexes) -> list[int]:
    """An order whose every start is spread over all the roots, so that products stay small."""
    golden = np.arange(len(roots)) * (math.sqrt(5) - 1) / 2 % 1
    return np.argsort(roots.real)[np.argsort(golden)].tolist()


def _peeled(top: Precise, bottom: Precise) -> list[Complexes]:
    """The turns from the last one back. The inverse of each lowers the degree of ``bottom``."""
    turns = []
    while len(top.real) > 1:
        ratio = bottom[:1] / top[:1]
        turns.append(unit_turn(1, ratio.to_complex()[0]))
        top, bottom = (top + ratio.conjugate() * bottom)[:-1], (bottom - ratio * top)[1:]
    return turns
