"""Which modes are spin up and which spin down, and whether a Hamiltonian conserves them.

Two layouts are common. In *halves*, all spin-up modes come first. *Interleaved* spins alternate,
up first. In any layout, the k-th up mode and the k-th down mode make orbital k.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from .._checks import check_int
from .majorana import HERMITIAN_TOLERANCE, MajoranaSum, MajoranaTerms

if TYPE_CHECKING:
    from .hamiltonian import FermionHamiltonian

Spins = tuple[int, ...]
Particles = tuple[int, int] | None
Terms = Mapping[int, MajoranaTerms]

_CLEARLY_LESS = 0.01
"""A cutoff breaks conservation slightly, so a layout may also win by leaking this much less."""


def halves(num_modes: int) -> Spins:
    """Spin up on the first half of the modes."""
    return (0,) * (num_modes // 2) + (1,) * (num_modes // 2)


def interleaved(num_modes: int) -> Spins:
    """Spin up on the even modes."""
    return (0, 1) * (num_modes // 2)


def describe_spins(spins: Spins) -> str:
    """The layout in a word or two, for a table or a message."""
    names = {interleaved(len(spins)): "interleaved", halves(len(spins)): "in halves"}
    return names.get(spins) or "".join("ud"[spin] for spin in spins[:40]) + "..." * (
        len(spins) > 40
    )


def spin_modes(h: FermionHamiltonian) -> tuple[tuple[int, ...], tuple[int, ...]]:
    """The spin-up and the spin-down modes, ascending.

    Unknown spins are taken to be in halves, unless ``h`` conserves only interleaved ones.
    """
    spins = h._forms.likely_spins
    if spins is None and h.num_modes % 2:
        raise ValueError(
            f"the spins of the {h.num_modes} modes are unknown, and an odd number makes no "
            "two halves: give spins= to the constructor"
        )
    return split_modes(spins or halves(h.num_modes))


def orbital_modes(h: FermionHamiltonian) -> np.ndarray:
    """The mode of spin s and orbital k, at [s, k]."""
    up, down = spin_modes(h)
    if len(up) != len(down):
        raise ValueError(
            f"{len(up)} spin-up and {len(down)} spin-down modes do not pair up into orbitals"
        )
    return np.array([up, down])


def split_modes(spins: Spins) -> tuple[tuple[int, ...], tuple[int, ...]]:
    """The modes of spin 0 and those of spin 1, ascending."""
    up, down = (tuple(np.flatnonzero(np.equal(spins, spin)).tolist()) for spin in (0, 1))
    return up, down


def in_halves(h: FermionHamiltonian) -> bool:
    """Whether ``spin_modes(h)`` is the first and then the second half of the modes."""
    return h.num_modes % 2 == 0 and h._forms.likely_spins in (None, halves(h.num_modes))


def conserves(h: FermionHamiltonian, modes: Iterable[int]) -> bool:
    """Whether ``h`` commutes with the number of particles on these modes."""
    return conserves_terms(h.majorana_terms, np.isin(np.arange(h.num_modes), list(modes)))


def conserves_terms(terms: Terms, counted: np.ndarray) -> bool:
    """Whether the terms commute with the number of particles on the modes that a mask marks."""
    return _leak(terms, counted) <= HERMITIAN_TOLERANCE


def find_spins(terms: Terms, num_modes: int, *, prefer_interleaved: bool = False) -> Spins | None:
    """The common layout whose spins the terms conserve, or None if there is none."""
    if num_modes % 2:
        return None
    first, second = halves(num_modes), interleaved(num_modes)
    if prefer_interleaved:
        first, second = second, first
    first_leak = _spin_leak(terms, first)
    if first_leak <= HERMITIAN_TOLERANCE:
        return first
    second_leak = _spin_leak(terms, second)
    if second_leak <= max(HERMITIAN_TOLERANCE, _CLEARLY_LESS * first_leak):
        return second
    return first if first_leak <= _CLEARLY_LESS * second_leak else None


def _spin_leak(terms: Terms, spins: Spins) -> float:
    """How far the terms are from conserving up minus down, which singlet pairing also does."""
    return _leak(terms, 1 - 2 * np.array(spins))


def _leak(terms: Terms, charges: np.ndarray) -> float:
    """The largest term of ``[sum charges[p] n_p, H]``, as a share of the largest term of H.

    ``n_p`` turns ``c_p`` into ``d_p`` and ``d_p`` into ``-c_p``, and leaves ``c_p d_p`` alone.
    """
    commutator = MajoranaSum(len(charges))
    for degree, (indices, coefficients) in terms.items():
        modes = indices // 2
        repeats = np.pad(modes[:, 1:] == modes[:, :-1], ((0, 0), (1, 1)))
        turns = (charges[modes] != 0) & ~repeats[:, :-1] & ~repeats[:, 1:]
        for column in range(degree):
            rows = turns[:, column]
            turned = indices[rows]
            weights = charges[modes[rows, column]] * (1 - 2 * (turned[:, column] % 2))
            turned[:, column] ^= 1
            commutator.add_canonical(turned, weights * coefficients[rows])
    left_over = _largest_term(commutator.finish(0.0).terms)
    return left_over and left_over / _largest_term(terms)


def _largest_term(terms: Terms) -> float:
    return max((float(np.abs(part.coefficients).max()) for part in terms.values()), default=0.0)


def check_spins(spins: Any, num_modes: int) -> Spins | None:
    """Return ``spins`` as a tuple with 0 or 1 for each mode, or None."""
    if spins is None:
        return None
    if not isinstance(spins, tuple | list | np.ndarray):
        raise TypeError(f"spins must list 0 (up) or 1 (down) for each mode, got {spins!r:.200}")
    checked = tuple(check_int("a spin", spin) for spin in spins)
    if len(checked) != num_modes or not set(checked) <= {0, 1}:
        raise ValueError(
            f"spins must list 0 (up) or 1 (down) for each of {num_modes} modes, got {spins!r:.200}"
        )
    return checked


def check_particles(num_particles: Any, num_modes: int, spins: Spins | None) -> Particles:
    """Return ``num_particles`` as a pair (up, down) that fits the modes of each spin, or None."""
    if num_particles is None:
        return None
    if not isinstance(num_particles, tuple | list | np.ndarray) or len(num_particles) != 2:
        raise TypeError(f"num_particles must be a pair (up, down) or None, got {num_particles!r}")
    up, down = (check_int("num_particles", count, 0) for count in num_particles)
    if spins is None:
        if num_modes % 2 or max(up, down) > num_modes // 2:
            raise ValueError(
                f"num_particles={(up, down)} does not fit into two equal halves of {num_modes} "
                "modes. Give spins= for another layout, such as all 0 for spinless particles"
            )
    elif up > spins.count(0) or down > spins.count(1):
        raise ValueError(
            f"num_particles={(up, down)} does not fit into {spins.count(0)} spin-up and "
            f"{spins.count(1)} spin-down modes"
        )
    return up, down
