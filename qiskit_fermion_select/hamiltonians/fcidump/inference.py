"""What a header leaves unsaid: 4-fold or 8-fold symmetry, and orbitals or spinors.

Real orbitals give ``(ij|kl) = (ji|kl)``. Complex orbitals, such as plane waves, can give real
integrals too, but then these two are different numbers. Call them *mates*. A file that lists an
integral without its mate, a *single*, means either that the mate is equal (8-fold symmetry) or that
it is zero (4-fold), and the rest of the file must tell which.
"""

import numpy as np

from .charges import conserved_charges
from .entries import Entries
from .header import Header
from .symmetry import FOURFOLD, class_keys, tolerance

_MATE, _ADJOINT = [1, 0, 2, 3], [1, 0, 3, 2]
_CHOICE = (
    "Pass symmetry=8 (--symmetry 8) if the orbitals are real, or symmetry=4 if they are complex, "
    "as plane waves are"
)
_SAME_DENSITY = 0.02
"""Spin partners' Coulomb integrals differ by less than this share, even when unrestricted."""
_NO_EXCHANGE = 0.002
"""Their exchange integral, which only spin-orbit coupling gives, is below this share."""
_LITTLE_EXCHANGE = 0.02
"""The share that heavy atoms' spinors may reach. The two orbitals of a pi shell have 0.05."""
_LARGEST_SHELL = 14


def infer_symmetry(
    two: Entries, size: int, num_orbitals: int, header: Header, scale: float, doubts: list[str]
) -> int:
    """4 or 8, for entries with indices below ``size``, of which ``num_orbitals`` are spin up."""
    if header.complex_orbitals:
        return 4
    if header.likely_complex or np.iscomplexobj(two.values):
        return _symmetry_of_complex_orbitals(two, scale, doubts)
    symmetry = _symmetry_of_real_values(two, size, num_orbitals, scale)
    if symmetry is None:
        doubts.append(
            "the file does not tell whether the integrals (ji|kl) that it leaves out equal its "
            f"(ij|kl) or are zero. They are taken as equal. {_CHOICE}"
        )
    return symmetry or 8


def _symmetry_of_complex_orbitals(two: Entries, scale: float, doubts: list[str]) -> int:
    """4, unless only ``(ij|ij)`` are listed, while a repulsion has ``|(ij|ij)| <= (ij|ji)``."""
    i, j, k, m = two.indices[abs(two.values) > tolerance(0, scale)].T
    if ((i != j) & (i == m) & (j == k)).any() or not ((i != j) & (i == k) & (j == m)).any():
        return 4
    doubt = (
        "the orbitals seem complex, but the file lists (ij|ij) without any (ij|ji), as for real "
        "orbitals. The two-body integrals are"
    )
    if (abs(two.values.imag) > 1e-10 * scale).any():
        doubts.append(f"{doubt} complex, so some may be missing")
        return 4
    doubts.append(f"{doubt} real, so they are filled 8-fold. {_CHOICE}")
    return 8


def _symmetry_of_real_values(two: Entries, n: int, num_orbitals: int, scale: float) -> int | None:
    """4, 8, or None if the file does not tell."""
    i, j, k, m = two.indices.T
    has_mate = (i != j) & (k != m)
    if len(np.unique([(i > j)[has_mate], (k > m)[has_mate]])) < 2:
        return 8  # Every pair is in one order, as nearly all programs for real orbitals write.
    significant = abs(two.values) > tolerance(0, scale)
    mate_rows = _rows_of_mates(two.indices, n)
    paired = has_mate & (mate_rows >= 0)
    gaps = abs(two.values - two.values[mate_rows])
    mates_differ = (gaps > tolerance(two.values, scale))[paired].any()
    singles = two.indices[has_mate & significant & ~paired]
    if not len(singles):
        # In a tiny file, one stray line would pass for a mate.
        rows = two.indices[has_mate]
        may_be_stray = len(rows) < 4 and significant[has_mate].all()
        is_plausible = not may_be_stray or _may_be_conjugates(two, rows, num_orbitals)
        return 4 if mates_differ and is_plausible else 8
    is_repulsion = _has_exchange_integrals(singles % num_orbitals, two.indices % num_orbitals)
    lists_every_image = _is_listed(singles[:, _ADJOINT], two.indices, n).all()
    if lists_every_image and (is_repulsion or len(singles) > 2):  # Two may be a mere repeat.
        return 4
    if mates_differ:  # Filling 8-fold reports the contradiction, and names the option.
        return 4 if is_repulsion else 8
    lists_mates = bool((paired & significant).any())
    return _symmetry_by_charges(
        two[significant], singles, n, num_orbitals, is_repulsion, lists_mates
    )


def _symmetry_by_charges(
    two: Entries,
    singles: np.ndarray,
    n: int,
    num_orbitals: int,
    is_repulsion: bool,
    lists_mates: bool,
) -> int | None:
    """4 if each mate that is left out would break a conserved quantity, and not by chance."""
    i, j, k, m = singles.T % num_orbitals
    if ((i > j) == (k > m)).all():
        return 8  # A 4-fold list has singles such as (ij|ji), whose pairs are in opposite orders.
    forbidden = conserved_charges(two.indices, n).forbid(singles[:, _MATE])
    if not forbidden.all():
        return None if forbidden.any() and lists_mates and is_repulsion else 8
    if not is_repulsion:  # A few integrals always conserve something.
        return None if len(singles) > 2 * n else 8
    if lists_mates or ((i != m) | (j != k)).any():
        return 4
    # Only exchange integrals are left, and they conserve every occupation.
    return None if len(singles) > 1 or _may_be_conjugates(two, singles, num_orbitals) else 8


def _may_be_conjugates(two: Entries, rows: np.ndarray, num_orbitals: int) -> bool:
    """Whether the orbitals i and j of some row repel themselves equally.

    Complex orbitals whose integrals are real come in conjugate pairs, of equal density.
    """
    orbitals = two.indices % num_orbitals
    on_site = (orbitals == orbitals[:, :1]).all(axis=1)
    own = np.zeros(num_orbitals)
    own[orbitals[on_site, 0]] = two.values[on_site]
    i, j = rows.T[:2] % num_orbitals
    return bool(np.isclose(own[i], own[j], rtol=1e-4, atol=0).any())


def _rows_of_mates(indices: np.ndarray, n: int) -> np.ndarray:
    """For each row, one that lists its mate or a 4-fold image of its mate; -1 if there is none."""
    classes, rows = np.unique(class_keys(indices, n, FOURFOLD), return_index=True)
    wanted = class_keys(indices[:, _MATE], n, FOURFOLD)
    found = np.searchsorted(classes, wanted) % len(classes)
    return np.where(classes[found] == wanted, rows[found], -1)


def _is_listed(wanted: np.ndarray, indices: np.ndarray, n: int) -> np.ndarray:
    return np.isin(class_keys(wanted, n, FOURFOLD[:1]), class_keys(indices, n, FOURFOLD[:1]))


def _has_exchange_integrals(singles: np.ndarray, indices: np.ndarray) -> bool:
    """Whether ``(ij|ji)`` and ``(kl|lk)`` are listed for each single ``(ij|kl)``.

    A repulsion has ``(ij|kl)**2 <= (ij|ji) (kl|lk)``, so its 4-fold list cannot leave them out.
    """
    i, j, k, m = indices.T
    exchanges = (i == m) & (j == k)
    listed = np.zeros((indices.max() + 1,) * 2, dtype=bool)
    listed[i[exchanges], j[exchanges]] = listed[j[exchanges], i[exchanges]] = True
    return bool(listed[singles[:, ::2], singles[:, 1::2]].all())


def looks_like_spinors(two: Entries, n: int) -> bool:
    """Whether orbitals have twins of equal density and no exchange, as spin partners are."""
    i, j, k, m = two.indices.T
    densities = (i == j) & (k == m)
    if n % 2 or densities.all():
        return False
    coulomb, exchange = np.zeros((2, n, n))
    np.maximum.at(coulomb, (i[densities], k[densities]), abs(two.values[densities]))
    swaps = (i != j) & (((i == m) & (j == k)) | ((i == k) & (j == m)))
    np.maximum.at(exchange, (i[swaps], j[swaps]), abs(two.values[swaps]))
    coulomb, exchange = np.maximum(coulomb, coulomb.T), np.maximum(exchange, exchange.T)
    p, q = _twins(coulomb)
    if not len(p):
        return False
    # Plane waves all have one density, and in a large set some have little exchange.
    may_be_plane_waves = len(p) > n * n / 4 and n > _LARGEST_SHELL
    all_paired = len({*p, *q}) == n and not may_be_plane_waves
    least_exchange = (exchange[p, q] / coulomb[p, q]).min()
    return bool(least_exchange <= (_LITTLE_EXCHANGE if all_paired else _NO_EXCHANGE))


def _twins(coulomb: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The pairs p < q of equal density, by the Coulomb integrals ``(pp|qq)``."""
    own = coulomb.diagonal()
    if own.any():
        gaps = np.maximum(abs(own - coulomb), abs(own[:, None] - coulomb))
        p, q = np.nonzero(np.triu(gaps < _SAME_DENSITY * coulomb, 1))
        return p, q
    # A mode never repels itself, so a file may omit that. Twins then repel all the others alike.
    p, q = np.nonzero(np.triu(coulomb))
    others = (np.delete(coulomb[[a, b]], [a, b], axis=1) for a, b in zip(p, q, strict=True))
    alike = [np.allclose(first, second, rtol=_SAME_DENSITY, atol=0) for first, second in others]
    return p[alike], q[alike]
