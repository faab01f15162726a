"""The sequence that applies a Chebyshev series.

Up to a power of z, every call is diag(w, 1), with w = z if calls go one way at a time and w = z**2
if they go both ways. So the sequence's first column is a pair of polynomials b(w) and a(w), with
|a|**2 + |b|**2 = 1 on the unit circle. We know b, find its *complement* a, and then peel off one
turn after the other. Peeling is stable if a has no root inside the circle: Ni, Sarkar, Ying and
Lin, "Inverse nonlinear fast Fourier transform on SU(2) with applications to quantum signal
processing", https://arxiv.org/abs/2505.12615.
"""

import math

import numpy as np
from numpy.polynomial.polynomial import polyval

from .sequence import Call, Complexes, Signals, unit_turn

_OVERSAMPLING = 16
_NEWTON_STEPS = 60


def tidied(series: Complexes, tolerance: float) -> Complexes:
    """The series without the parts that cost gates and are together below ``tolerance``.

    Those are its tail, its imaginary part, and its even or its odd terms. Fits leave noise there.
    """
    each = tolerance / 3
    tails = np.cumsum(abs(series[::-1]))[::-1]
    series = series[: max(np.count_nonzero(tails > each), 1)].copy()
    if abs(series.imag).sum() <= each:
        series = series.real  # type: ignore[assignment]  # real turns take one rotation, not two
    other_parity = series[len(series) % 2 :: 2]
    if abs(other_parity).sum() <= each:
        other_parity[:] = 0
    return series


def polynomial_calls(series: Complexes) -> list[Call]:
    """For degree d, d calls if the series is even or odd, and otherwise 2d."""
    degree = len(series) - 1
    if series[len(series) % 2 :: 2].any():
        return [Call.FORWARD, Call.BACKWARD] * degree
    return [Call.BOTH] * degree


def polynomial_signals(series: Complexes, error: float) -> tuple[Signals, float]:
    """The sequence whose block is the series within ``error``, and the error that it reaches."""
    wanted = _laurent(series)
    largest = largest_value(series)
    if largest > 1 + error / 2:
        raise ValueError(
            f"the polynomial must stay within 1 in magnitude from -1 to 1, but reaches "
            f"{largest:.15g}: divide its coefficients by that"
        )
    series = tidied(series, error / 16)
    calls = polynomial_calls(series)
    b = _laurent(series)[:: 2 if Call.BOTH in calls else 1]
    b = b * min(1, (1 - error / 4) / max(largest, 0.5))  # keeps a's roots off the circle
    signals = Signals(calls, _peeled(b, _complement(b)))
    reached = _distance(signals, wanted)
    if not reached <= error:
        raise ValueError(
            f"rounding leaves an error of {reached:.1e} in this polynomial of degree "
            f"{len(series) - 1:,}, so error must be larger, got {error}"
        )
    return signals, reached


def _laurent(series: Complexes) -> Complexes:
    """The coefficients of z**-d to z**d."""
    return np.concatenate([series[:0:-1] / 2, series[:1], series[1:] / 2])


def largest_value(series: Complexes) -> float:
    """The largest magnitude of a Chebyshev series from -1 to 1."""
    return _peak(_laurent(series))


def _peak(coefficients: Complexes) -> float:
    """The largest magnitude of a polynomial on the unit circle."""
    size = _OVERSAMPLING * 2 ** len(coefficients).bit_length()
    heights = abs(np.fft.fft(coefficients, size)) ** 2
    # By Bernstein's inequality, the true peak is within 2% of a sample beside it.
    is_top = (heights >= np.roll(heights, 1)) & (heights >= np.roll(heights, -1))
    samples = np.flatnonzero(is_top & (heights >= 0.98 * heights.max()))
    # Near each of those samples, the polynomial is a short Taylor series in units of the spacing.
    rates = -2j * np.pi * (np.arange(len(coefficients)) - len(coefficients) // 2) / size
    taylor = np.array(
        [np.fft.fft(coefficients * rates**k, size)[samples] / math.factorial(k) for k in range(10)]
    )
    best, columns = np.zeros(len(samples)), np.arange(len(samples))
    for width in 0.25 ** np.arange(13):
        tried = best + width * np.linspace(-1, 1, 9)[:, None]
        values = abs(polyval(tried, taylor, tensor=False))
        best = tried[values.argmax(axis=0), columns]
    return float(values.max())


def _complement(b: Complexes) -> Complexes:
    """The a with no root inside the circle, by Wilson's use of Newton's method.

    From a constant it converges however near |b| comes to 1, where a transform of log(1 - |b|**2)
    would need ever more samples.
    """
    wanted = -_autocorrelation(b)
    wanted[0] += 1
    a = np.zeros_like(b)
    a[0] = math.sqrt(wanted[0].real)
    best, least = a, math.inf
    for _ in range(_NEWTON_STEPS):
        residual = wanted - _autocorrelation(a)
        size = np.linalg.norm(residual)
        if size < least:
            best, least = a, float(size)
        elif least < 1e-14 or not np.isfinite(size):  # only rounding is left
            break
        a = a + _newton_step(a, residual)
    return best


def _autocorrelation(p: Complexes) -> Complexes:
    """The coefficients of w**0 to w**n in |p(w)|**2."""
    return np.correlate(p, p, "full")[len(p) - 1 :]


def _newton_step(a: Complexes, residual: Complexes) -> Complexes:
    """The x with 2 Re(x conj(a)) = residual on the circle, in time n**2.

    The Schur-Cohn recursion lowers a's degree one at a time. Each stage fixes the top coefficient
    of its own unknown, and the stages are then undone.
    """
    residual, x = residual.copy(), np.zeros_like(a)
    ratios = np.zeros_like(a)
    for n in range(len(a) - 1, 0, -1):
        ratios[n] = a[n] / a[0].conjugate()
        a = a[:n] - ratios[n] * a[:0:-1].conj()
        x[n] = residual[n] / a[0].conjugate()
        residual[1 : n + 1] -= x[n] * a[::-1].conj()
    x[0] = residual[0].real / (2 * a[0].conjugate())
    for n in range(1, len(x)):
        x[: n + 1] -= ratios[n] * x[n::-1].conj()
    return x


def _peeled(b: Complexes, a: Complexes) -> list[Complexes]:
    """The turns, in time order. The last is the one whose inverse makes b divisible by w."""
    turns = []
    while len(b) > 1:
        ratio = b[0] / a[0]
        turns.append(unit_turn(1, -ratio.conjugate()))
        norm = math.hypot(1, abs(ratio))
        b, a = (b - ratio * a)[1:] / norm, (a + ratio.conjugate() * b)[:-1] / norm
    return [unit_turn(b[0], a[0]), *reversed(turns)]


def _distance(signals: Signals, laurent: Complexes) -> float:
    """The largest difference between the sequence's block and a Laurent polynomial."""
    size = len(laurent)
    block = signals.applied(np.exp(2j * np.pi * np.arange(size) / size))[0]
    return _peak(np.fft.fftshift(np.fft.fft(block)) / size - laurent)
