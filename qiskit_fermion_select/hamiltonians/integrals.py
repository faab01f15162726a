"""One- and two-body integrals as Majorana terms.

With ``E_ij = a+_i a_j``, the two-body part is a quadratic form in the ``E_ij``, and each ``E_ij``
is a sum of at most four Majorana pairs. So the conversion is a sparse change of basis, and its
cost follows the number of non-zero integrals.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import scipy  # it imports its submodules, which are slow, on first use
from numpy.typing import ArrayLike

from .majorana import HERMITIAN_TOLERANCE, MajoranaSum, check_size
from .terms import add_ladders, check_coefficient

_CHUNK = 2**20
# Each order's name, and the transposition that turns it into chemists' order.
_OTHER_ORDERS = {"<ij|kl>": (0, 2, 1, 3), "OpenFermion's <ij|lk>": (0, 3, 1, 2)}


def check_integral_count(count: int, *, spin_free: bool = True) -> None:
    """Refuse more non-zero two-body integrals than fit the size limit, before converting."""
    check_size((8 if spin_free else 2) * count)


def two_body_matrix(places: np.ndarray, values: np.ndarray, n: int) -> scipy.sparse.csr_array:
    """Rows ``i j k l`` as a matrix with ``(ij|kl)`` at ``[i * n + j, k * n + l]``, symmetrised."""
    pairs = places[:, ::2].astype(np.int64) * n + places[:, 1::2]
    matrix = scipy.sparse.csr_array((values / 2, tuple(pairs.T)), shape=(n * n, n * n))
    return matrix + matrix.T


def adjoint_defect(places: np.ndarray, values: np.ndarray, n: int) -> scipy.sparse.csr_array:
    """``(ij|kl) - conj (ji|lk)``, laid out like ``two_body_matrix``."""
    adjoint = two_body_matrix(places[:, [1, 0, 3, 2]], values.conj(), n)
    return two_body_matrix(places, values, n) - adjoint


def sum_integrals(
    one_body: np.ndarray, two_body: scipy.sparse.csr_array, constant: complex, *, spin_free: bool
) -> MajoranaSum:
    """The Hermitian part of a Hamiltonian whose ``two_body`` is laid out as ``two_body_matrix``.

    Spin-free integrals act on both spins of n orbitals; others act on n modes.
    """
    n = len(one_body)
    total = MajoranaSum(2 * n if spin_free else n)
    total.add_constant(constant)
    check_integral_count(two_body.nnz, spin_free=spin_free)
    one_body = one_body - _exchange(two_body, n) / 2
    form = _in_pairs(two_body, n)
    check_integral_count(form.nnz, spin_free=spin_free)
    folded = _fold(form)
    for first_mode in range(0, total.num_modes, n):
        add_tensor(total, (one_body + one_body.conj().T) / 2, [True, False], first_mode)
        _add_form(total, folded, n, first_mode, first_mode)
    if spin_free:
        _add_form(total, form, n, 0, n)
    return total


def sum_spin_orbitals(
    one_body: np.ndarray, places: np.ndarray, values: np.ndarray, constant: complex
) -> MajoranaSum:
    """``constant + sum h_ij a+_i a_j + 1/2 sum values a+_i a+_k a_l a_j`` over rows ``i j k l``."""
    n = len(one_body)
    defect = abs(adjoint_defect(places, values, n)).max()
    if defect <= HERMITIAN_TOLERANCE * np.abs(values).max(initial=0):
        matrix = two_body_matrix(places, values, n)
        total = sum_integrals(np.zeros((n, n)), matrix, constant, spin_free=False)
    else:  # The operator may still be Hermitian once anticommuted: take the slow, general way.
        total = MajoranaSum(n)
        total.add_constant(constant)
        add_ladders(total, places[:, [0, 2, 3, 1]], [True, True, False, False], values / 2)
    add_tensor(total, one_body, [True, False])
    return total


def sum_unrestricted(
    one_body: Sequence[np.ndarray], two_body: Sequence[np.ndarray], constant: complex
) -> MajoranaSum:
    """From dense blocks (up, down) and, in chemists' order, (up-up, up-down, down-down)."""
    n = len(one_body[0])
    shifts = np.array([[0, 0, 0, 0], [0, 0, n, n], [n, n, n, n]])
    places = np.concatenate([np.argwhere(g) + s for g, s in zip(two_body, shifts, strict=True)])
    values = np.concatenate([w * g[g != 0] for g, w in zip(two_body, (1, 2, 1), strict=True)])
    blocks = scipy.sparse.block_diag(
        [scipy.sparse.coo_array(block) for block in one_body]
    ).toarray()
    return sum_spin_orbitals(blocks, places, values, constant)


def add_tensor(
    total: MajoranaSum, tensor: np.ndarray, creates: Sequence[bool], first_mode: int = 0
) -> None:
    """Add ``tensor[p, q, ...]`` times the ladder operators on modes p, q, ..."""
    add_ladders(total, np.argwhere(tensor) + first_mode, creates, tensor[tensor != 0])


def _exchange(two_body: scipy.sparse.csr_array, n: int) -> np.ndarray:
    """``sum_j (ij|jl)``, which normal ordering takes out of ``E_ij E_kl``."""
    entries = two_body.tocoo()
    inner = entries.row % n == entries.col // n
    places = entries.row[inner] // n, entries.col[inner] % n
    return scipy.sparse.coo_array((entries.data[inner], places), shape=(n, n)).toarray()


def _in_pairs(two_body: scipy.sparse.csr_array, n: int) -> scipy.sparse.coo_array:
    """The form in the Hermitian operators ``i g_a g_b``, at ``a * 2n + b`` with a < b; 0 is 1."""
    i, j, s, t = np.indices((n, n, 2, 2)).reshape(4, -1)
    a, b = 2 * i + s, 2 * j + t
    weights = (-1j) ** s * 1j**t / 4 * np.where(a == b, 1, -1j * np.sign(b - a))
    pairs = np.where(a == b, 0, np.minimum(a, b) * 2 * n + np.maximum(a, b))
    basis = scipy.sparse.csr_array((weights, (i * n + j, pairs)), shape=(n * n, 4 * n * n))
    form = (basis.T.tocsr() @ two_body @ basis).real
    form.eliminate_zeros()
    return form.tocoo()


def _fold(form: scipy.sparse.coo_array) -> scipy.sparse.coo_array:
    """Half of a symmetric form, as its upper triangle: the two have the same Hermitian part."""
    upper = form.row <= form.col
    rows, cols = form.row[upper], form.col[upper]
    values = form.data[upper] * np.where(rows == cols, 0.5, 1)
    return scipy.sparse.coo_array((values, (rows, cols)), shape=form.shape)


def _add_form(
    total: MajoranaSum, form: scipy.sparse.coo_array, n: int, left: int, right: int
) -> None:
    for start in range(0, form.nnz, _CHUNK):
        rows, cols, values = (a[start : start + _CHUNK] for a in (form.row, form.col, form.data))
        indices = np.stack([*divmod(rows, 2 * n), *divmod(cols, 2 * n)], axis=1).astype(np.int32)
        indices += np.repeat([2 * left, 2 * right], 2).astype(np.int32)
        values = values * np.where(rows == 0, 1, 1j) * np.where(cols == 0, 1, 1j)
        total.add_products(indices, values, hermitian_part=True)


def check_array(name: str, value: ArrayLike) -> np.ndarray:
    """Return ``value`` as a finite array, real unless it has an imaginary part."""
    array = np.asarray(value)
    if array.dtype.kind not in "iufc":
        raise TypeError(f"{name} must be an array of numbers, got one of dtype {array.dtype}")
    if not np.isfinite(array).all():
        place = np.argwhere(~np.isfinite(array))[0].tolist()
        raise ValueError(f"{name} must be finite, but {name}{place} is NaN or infinite")
    if np.iscomplexobj(array) and array.imag.any():
        return array.astype(complex, copy=False)
    return array.real.astype(float, copy=False)


def _mismatch(array: np.ndarray, image: np.ndarray) -> list[int] | None:
    """A place where the arrays differ by more than rounding. Works in slices, to save memory."""
    tolerance = HERMITIAN_TOLERANCE * max(np.abs(part).max() for part in array)
    for first, (part, other) in enumerate(zip(array, image, strict=True)):
        if (wrong := np.abs(part - other) > tolerance).any():
            return [first, *np.argwhere(wrong)[0].tolist()]
    return None


def _symmetry(g: np.ndarray) -> int:
    """8 for the chemists'-order symmetry of real orbitals, 4 for that of complex ones, else 1."""
    if _mismatch(g, g.transpose(2, 3, 0, 1)) or _mismatch(g, g.transpose(1, 0, 3, 2).conj()):
        return 1
    return 4 if _mismatch(g, g.transpose(1, 0, 2, 3)) else 8


def _checked_matrix(g: np.ndarray, *, check_order: bool) -> scipy.sparse.csr_array:
    symmetry = _symmetry(g)
    if check_order and symmetry < 8:
        cures = [
            f"two_body.transpose{axes} if it holds {name}"
            for name, axes in _OTHER_ORDERS.items()
            if _symmetry(g.transpose(axes)) > symmetry
        ]
        if cures:
            raise ValueError(
                "two_body has the symmetry of physicists' order, but chemists' order (ij|kl) is "
                f"needed: pass {', or '.join(cures)}. (check_order=False takes it as it is.)"
            )
    g = (g + g.transpose(2, 3, 0, 1)) / 2
    if symmetry == 1 and (place := _mismatch(g, g.transpose(1, 0, 3, 2).conj())):
        raise ValueError(
            f"two_body is not Hermitian at {place}: in chemists' order, (ij|kl) must be the "
            "conjugate of (ji|lk). Every entry must be filled in, not one per symmetry class"
        )
    if symmetry == 8:  # Exact symmetry makes three quarters of the Majorana terms cancel exactly.
        g = (g + g.transpose(1, 0, 2, 3)) / 2
        g = (g + g.transpose(0, 1, 3, 2)) / 2
    return scipy.sparse.csr_array(g.reshape(len(g) ** 2, -1))


def sum_dense(
    one_body: ArrayLike, two_body: ArrayLike, constant: complex, *, check_order: bool = True
) -> MajoranaSum:
    """Check spin-free integrals in chemists' order, and convert them."""
    h = check_array("one_body", one_body)
    if h.ndim != 2 or not 0 < h.shape[0] == h.shape[1]:
        raise ValueError(f"one_body must be a square matrix, got shape {h.shape}")
    if np.shape(two_body) != h.shape * 2:
        raise ValueError(
            f"two_body must have shape {h.shape * 2} to match one_body, got {np.shape(two_body)}; "
            "pyscf.ao2mo.restore(1, two_body, n) unpacks PySCF's packed integrals"
        )
    check_integral_count(int(np.count_nonzero(two_body)))
    if place := _mismatch(h, h.conj().T):
        raise ValueError(
            f"one_body is not Hermitian: {place} is not the conjugate of {place[::-1]}"
        )
    matrix = _checked_matrix(check_array("two_body", two_body), check_order=check_order)
    return sum_integrals(h, matrix, check_coefficient("constant", constant), spin_free=True)
