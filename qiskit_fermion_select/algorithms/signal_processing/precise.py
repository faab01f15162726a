"""Complex arrays, Bessel functions and roots, to the precision of the current decimal context."""

import decimal
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.polynomial.chebyshev import chebder, chebroots
from numpy.typing import NDArray

from .sequence import Complexes

Decimals = NDArray[Any]
_SEARCH_STEPS = 500
_FOUND = 1e-11  # a root is found once its relative step is this small
_FOUND_DIGITS = 16  # and after that step it has at least so many digits
_ON_AXIS = 1e-14  # a found root with less relative imaginary part is real


@dataclass(frozen=True)
class Precise:
    """An array of complex numbers whose parts are ``Decimal``."""

    real: Decimals
    imag: Decimals

    @classmethod
    def of(cls, numbers: Complexes) -> "Precise":
        """The same numbers."""
        parts = numbers.real, numbers.imag
        return cls(*(np.array([+Decimal(x) for x in part.tolist()], object) for part in parts))

    def to_complex(self) -> Complexes:
        """The numbers in double precision."""
        return self.real.astype(float) + 1j * self.imag.astype(float)

    def rounded(self) -> "Precise":
        """The numbers at the context's precision, at which they are quicker to multiply."""
        return Precise(+self.real, +self.imag)

    def conjugate(self) -> "Precise":
        """The complex conjugates."""
        return Precise(self.real, -self.imag)

    def __getitem__(self, index: Any) -> "Precise":
        return Precise(self.real[index], self.imag[index])

    def __add__(self, other: "Precise") -> "Precise":
        return Precise(self.real + other.real, self.imag + other.imag)

    def __sub__(self, other: "Precise") -> "Precise":
        return Precise(self.real - other.real, self.imag - other.imag)

    def __mul__(self, other: "Precise") -> "Precise":
        real = self.real * other.real - self.imag * other.imag
        return Precise(real, self.real * other.imag + self.imag * other.real)

    def __truediv__(self, other: "Precise") -> "Precise":
        product, norm = self * other.conjugate(), other.real**2 + other.imag**2
        return Precise(product.real / norm, product.imag / norm)


def bessel(argument: float, degree: int) -> Decimals:
    """J_0 to J_degree, by Miller's recurrence from far above; ``degree`` exceeds the argument."""
    x, values = Decimal(argument), [Decimal(0), Decimal(1)]
    for n in range(2 * degree + decimal.getcontext().prec, 0, -1):
        values.append(2 * n * values[-1] / x - values[-2])
    unscaled = np.array(values[::-1], object)
    return unscaled[: degree + 1] / (2 * unscaled[::2].sum() - unscaled[0])


def chebyshev_roots(series: Decimals, lost_digits: int) -> tuple[Decimals, Precise]:
    """The real roots of a real Chebyshev series, and those above the real axis.

    ``lost_digits`` bounds what evaluating the series near a root loses by cancellation.
    """
    derivative, digits = chebder(series), decimal.getcontext().prec
    with decimal.localcontext(prec=lost_digits + 2 * _FOUND_DIGITS):
        roots = _search(series, derivative)
    found = roots.to_complex()
    is_real = abs(found.imag) <= _ON_AXIS * abs(found)
    kept = is_real | (found.imag > 0)
    roots = roots[kept]
    # Newton's method doubles the digits, so only its last step needs them all.
    goals = [digits - lost_digits]
    while goals[-1] > 2 * _FOUND_DIGITS - 8:
        goals.append(goals[-1] // 2 + 4)
    for goal in reversed(goals):
        with decimal.localcontext(prec=lost_digits + goal // 2):
            slopes = _evaluate(derivative, roots)
        with decimal.localcontext(prec=lost_digits + goal):
            roots = roots - _evaluate(series, roots) / slopes
    return roots.real[is_real[kept]], roots[~is_real[kept]]


def _search(series: Decimals, derivative: Decimals) -> Precise:
    """All roots, by Aberth's method: Newton's, with each guess pushed away from the others."""
    # Guesses off the axis by a little can still become either a real root or a complex one.
    roots = Precise.of(chebroots((series / series[0]).astype(float)) * np.exp(1e-13j))
    moving = np.arange(len(series) - 1)
    for _ in range(_SEARCH_STEPS):
        newton = _evaluate(series, roots[moving]) / _evaluate(derivative, roots[moving])
        guesses, steps = roots.to_complex(), newton.to_complex()
        gaps = guesses[moving, None] - guesses
        gaps[np.arange(len(moving)), moving] = np.inf
        push = steps * (1 / gaps).sum(axis=1)
        moved = roots[moving] - newton - newton * Precise.of(push / (1 - push))
        roots.real[moving], roots.imag[moving] = moved.real, moved.imag
        moving = moving[abs(steps) > _FOUND * abs(guesses[moving])]
        if not len(moving):
            break
    return roots


def _evaluate(series: Decimals, points: Precise) -> Precise:
    """Clenshaw's recurrence."""
    points = points.rounded()
    doubled = points + points
    current = previous = points - points
    for coefficient in +series[:0:-1]:
        step = doubled * current - previous
        current, previous = Precise(step.real + coefficient, step.imag), current
    total = points * current - previous
    return Precise(total.real + series[0], total.imag)
