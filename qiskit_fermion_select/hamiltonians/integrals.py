"""One- and two-body integrals as Majorana terms.

With ``E_ij = a+_i a_j``, the two-body part is a quadratic form in the ``E_ij``, and each ``E_ij``
is a sum of at most four Majorana pairs. So the conversion is a sparse change of basis, and its
cost follows the number of non-zero integrals.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from .majorana import HERMITIAN_TOLERANCE, MajoranaSum, check_size
from .terms import add_ladders, check_coefficient

_CHUNK = 2**20
# Each order's name, and the transposition that turns it into chemists' order.
_OTHER_ORDERS = {
    "physicists' order <ij|kl>": (0, 2, 1, 3),
    "physicists' order <ij|lk>": (0, 3, 1, 2),
}


def sum_integrals(
    one_body: Sequence[np.ndarray], two_body: Sequence[sparse.csr_array], constant: complex
) -> MajoranaSum:
    """The Hamiltonian of Hermitian integrals, with ``(ij|kl)`` at ``[i * n + j, k * n + l]``.

    Give one block of each for both spins, or (up, down) and (up-up, down-down, up-down). With two
    modes per orbital there is no spin-orbit term; ``add_block`` serves spinors.
    """
    n = len(one_body[0])
    total = MajoranaSum(2 * n)
    total.add_constant(constant)
    check_size(4 * two_body[-1].nnz)
    forms = [_in_pairs(block, n) for block in two_body]
    for spin in (0, 1):
        which = spin if len(two_body) > 1 else 0
        _add_one_body(total, one_body[which] - _exchange(two_body[which], n) / 2, spin * n)
        _add_form(total, _fold(forms[which]), n, spin * n, spin * n)
    _add_form(total, forms[-1], n, 0, n)
    return total


def _exchange(two_body: sparse.csr_array, n: int) -> np.ndarray:
    """``sum_j (ij|jl)``, which normal ordering takes out of ``E_ij E_kl``."""
    entries = two_body.tocoo()
    inner = entries.row % n == entries.col // n
    places = entries.row[inner] // n, entries.col[inner] % n
    return sparse.coo_array((entries.data[inner], places), shape=(n, n)).toarray()


def _add_one_body(total: MajoranaSum, matrix: np.ndarray, first_mode: int) -> None:
    matrix = (matrix + matrix.conj().T) / 2
    add_ladders(total, np.argwhere(matrix) + first_mode, [True, False], matrix[matrix != 0])


def _in_pairs(two_body: sparse.csr_array, n: int) -> sparse.coo_array:
    """The form in the Hermitian operators ``i g_a g_b``, at ``a * 2n + b`` with a < b; 0 is 1."""
    i, j, s, t = np.indices((n, n, 2, 2)).reshape(4, -1)
    a, b = 2 * i + s, 2 * j + t
    weights = (-1j) ** s * 1j**t / 4 * np.where(a == b, 1, -1j * np.sign(b - a))
    pairs = np.where(a == b, 0, np.minimum(a, b) * 2 * n + np.maximum(a, b))
    basis = sparse.csr_array((weights, (i * n + j, pairs)), shape=(n * n, 4 * n * n))
    form = (basis.T.tocsr() @ two_body @ basis).real
    form.eliminate_zeros()
    return form.tocoo()


def _fold(form: sparse.coo_array) -> sparse.coo_array:
    """Half of a symmetric form, as its upper triangle: the two have the same Hermitian part."""
    upper = form.row <= form.col
    rows, cols = form.row[upper], form.col[upper]
    values = form.data[upper] * np.where(rows == cols, 0.5, 1)
    return sparse.coo_array((values, (rows, cols)), shape=form.shape)


def _add_form(total: MajoranaSum, form: sparse.coo_array, n: int, left: int, right: int) -> None:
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


def _two_body_matrix(g: np.ndarray, *, check_order: bool) -> sparse.csr_array:
    symmetry = _symmetry(g)
    for name, axes in _OTHER_ORDERS.items():
        if check_order and symmetry < 8 and _symmetry(g.transpose(axes)) > symmetry:
            raise ValueError(
                f"two_body has the symmetry of {name}, but chemists' order (ij|kl) is needed: "
                f"pass two_body.transpose{axes}"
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
    return sparse.csr_array(g.reshape(len(g) ** 2, -1))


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
    check_size(4 * np.count_nonzero(two_body))
    if place := _mismatch(h, h.conj().T):
        raise ValueError(
            f"one_body is not Hermitian: {place} is not the conjugate of {place[::-1]}"
        )
    matrix = _two_body_matrix(check_array("two_body", two_body), check_order=check_order)
    return sum_integrals([h], [matrix], check_coefficient("constant", constant))
