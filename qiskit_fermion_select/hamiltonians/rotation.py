"""Less one-norm from a change of orbitals, in turns with the symmetry shift.

For spin-free integrals g, with ``t_pq = h_pq + sum (pq|rr) - 1/2 sum (pr|rq)``, the one-norm is
``sum |t_pq| + 1/4 sum |g_pqrs| + 1/8 sum |g_pqrs - g_psrq|``. See Koridon et al., "Orbital
transformations to reduce the 1-norm of the electronic structure Hamiltonian for quantum computing
applications", https://arxiv.org/abs/2103.14753.
"""

import numpy as np
import scipy  # it imports its submodules, which are slow, on first use

from .._progress import Progress
from .arrays import restricted_integrals
from .integrals import SparseIntegrals, largest
from .shift import shift_integrals

_SMOOTHING = (5e-2, 3e-3, 3e-4, 1e-4)
"""``|x|`` is rounded to ``sqrt(x**2 + d**2)``, with d these shares of the mean (pp|pp) in turn."""
_ITERATIONS = 60
_COUPLED = 1e-8
_ROUNDING = 1e-14


def rotate_and_shift(
    integrals: SparseIntegrals, particles: int, progress: Progress | None
) -> SparseIntegrals:
    """The shifted integrals of least one-norm that the search meets."""
    unit = float(abs(integrals.two_body.diagonal()[:: integrals.size + 1]).mean()) or 1.0
    best = current = shift_integrals(integrals, particles)
    mixes = _same_symmetry(integrals)
    if not mixes.any():
        return best
    least = _one_norm(*_tensors(best))
    for stage, share in enumerate(_SMOOTHING):
        if progress is not None:
            progress(stage, len(_SMOOTHING))
        rotation = _best_rotation(*_tensors(current), mixes, share * unit)
        one_body, two_body, constant = current.dense()
        two_body = _rotated(two_body, rotation)
        two_body[abs(two_body) < _ROUNDING * largest(two_body)] = 0
        turned = restricted_integrals(_rotated(one_body, rotation), two_body, constant)
        current = shift_integrals(turned, particles)
        if (norm := _one_norm(*_tensors(current))) < least:
            best, least = current, norm
    if progress is not None:
        progress(len(_SMOOTHING), len(_SMOOTHING))
    return best


def _same_symmetry(integrals: SparseIntegrals) -> np.ndarray:
    """The pairs p < q that may mix. Mixing others would fill integrals that symmetry makes 0."""
    one_body, two_body, _ = integrals.dense()
    coupling = abs(one_body) + abs(np.einsum("prrq->pq", two_body))
    linked = coupling > _COUPLED * integrals.scale
    block = scipy.sparse.csgraph.connected_components(linked, directed=False)[1]
    return np.triu(block[:, None] == block, 1)


def _tensors(integrals: SparseIntegrals) -> tuple[np.ndarray, np.ndarray]:
    """t and g."""
    h, g, _ = integrals.dense()
    return h + np.einsum("pqrr->pq", g) - np.einsum("prrq->pq", g) / 2, g


def _rotated(tensor: np.ndarray, rotation: np.ndarray) -> np.ndarray:
    """Each pass rotates the first index, and makes it the last."""
    result = tensor
    for _ in range(tensor.ndim):
        result = result.reshape(len(rotation), -1).T @ rotation
    return result.reshape(tensor.shape)


def _weighted_parts(t: np.ndarray, g: np.ndarray) -> list[tuple[float, np.ndarray]]:
    return [(1, t), (1 / 4, g), (1 / 8, g - g.transpose(0, 3, 2, 1))]


def _one_norm(t: np.ndarray, g: np.ndarray) -> float:
    return sum(weight * float(abs(part).sum()) for weight, part in _weighted_parts(t, g))


def _best_rotation(t: np.ndarray, g: np.ndarray, mixes: np.ndarray, smoothing: float) -> np.ndarray:
    """The rotation ``exp(A)``, with A antisymmetric, by L-BFGS from the identity."""
    n = len(t)

    def generator(angles: np.ndarray) -> np.ndarray:
        upper = np.zeros((n, n))
        upper[mixes] = angles
        return upper - upper.T

    def norm_and_gradient(angles: np.ndarray) -> tuple[float, np.ndarray]:
        rotation = scipy.linalg.expm(generator(angles))
        norm, slope = 0.0, np.zeros((n, n))  # The slope is by a further small rotation.
        for weight, part in _weighted_parts(_rotated(t, rotation), _rotated(g, rotation)):
            rows = part.reshape(n, -1)
            magnitudes = np.sqrt(rows * rows + smoothing**2)
            norm += weight * magnitudes.sum()
            # By symmetry, every index adds as much as the first.
            slope += weight * part.ndim * (rows @ (rows / magnitudes).T)
        gradient = scipy.linalg.expm_frechet(-generator(angles), rotation @ slope)[1]
        return norm / scale, (gradient - gradient.T)[mixes] / scale

    scale = _one_norm(t, g) or 1.0
    found = scipy.optimize.minimize(
        norm_and_gradient,
        np.zeros(mixes.sum()),
        jac=True,
        method="L-BFGS-B",
        options={"maxiter": _ITERATIONS},
    )
    return scipy.linalg.expm(generator(found.x))
