"""The Hamiltonian class."""

import os
from collections.abc import Iterable, Mapping
from types import MappingProxyType
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from qiskit.quantum_info import SparsePauliOp

from .._checks import check_bool, check_int
from .._table import Table, Tabular
from .fcidump import MAX_ORBITALS, read_fcidump
from .integrals import sum_dense
from .jordan_wigner import from_paulis, to_operator
from .majorana import CUTOFF, MajoranaSum, MajoranaTerms, sorting_signs
from .molecules import sum_molecule
from .operators import sum_operator
from .terms import check_coefficient, parse_labels, parse_tuples, sum_products

Particles = tuple[int, int] | None


class FermionHamiltonian(Tabular):
    """An immutable Hermitian operator on fermionic modes, held as arrays of Majorana terms.

    Build one with a ``from_*`` method. Mode j is qubit j. Each method takes ``cutoff``: terms no
    larger than this fraction of the largest term (the constant aside) are dropped.

    >>> h = FermionHamiltonian.from_terms({"+_0 -_1": 1.0, "+_1 -_0": 1.0}, num_modes=2)
    >>> h.to_sparse_pauli_op().to_list()
    [('YY', (0.5+0j)), ('XX', (0.5+0j))]
    """

    def __init__(
        self, total: MajoranaSum, num_particles: Particles = None, cutoff: float = CUTOFF
    ) -> None:
        if not isinstance(total, MajoranaSum):
            raise TypeError(
                "build a FermionHamiltonian with from_fcidump, from_integrals, from_terms, "
                "from_operator or another from_* method"
            )
        self._num_modes = total.num_modes
        self._num_particles = _check_particles(num_particles, total.num_modes)
        self._terms, self._constant = total.finish(cutoff)
        self._freeze()

    def _freeze(self) -> None:
        for indices, coefficients in self._terms.values():
            indices.flags.writeable = coefficients.flags.writeable = False

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)
        self._freeze()

    @classmethod
    def from_terms(
        cls,
        terms: Mapping[str, complex],
        num_modes: int | None = None,
        *,
        num_particles: Particles = None,
        cutoff: float = CUTOFF,
    ) -> Self:
        """From products such as ``"+_0 -_1"``, which is ``a+_0 a_1``; ``""`` is the identity.

        ``num_modes`` defaults to one more than the highest mode.
        """
        return cls(sum_products(parse_labels(terms), num_modes, ladder=True), num_particles, cutoff)

    @classmethod
    def from_majorana(
        cls,
        terms: Mapping[tuple[int, ...], complex],
        num_modes: int | None = None,
        constant: float = 0.0,
        *,
        num_particles: Particles = None,
        cutoff: float = CUTOFF,
    ) -> Self:
        """From plain products of Majorana operators ``g``, where ``a_p = (g[2p] + i g[2p+1])/2``.

        A Hermitian product of two has an imaginary coefficient: ``{(0, 1): 1j}`` is ``2 n_0 - 1``.
        """
        total = sum_products(parse_tuples(terms), num_modes, ladder=False)
        total.add_constant(check_coefficient("constant", constant))
        return cls(total, num_particles, cutoff)

    @classmethod
    def from_integrals(
        cls,
        one_body: ArrayLike,
        two_body: ArrayLike,
        constant: float = 0.0,
        *,
        num_particles: Particles = None,
        check_order: bool = True,
        cutoff: float = CUTOFF,
    ) -> Self:
        """From real or complex integrals over n spatial orbitals, in chemists' order.

        ``H = constant + sum h_ij a+_is a_js + 1/2 sum (ij|kl) a+_is a+_kt a_lt a_js`` over spins s
        and t. Orbital i is mode i with spin up and mode n + i with spin down. With
        ``check_order``, a ``two_body`` that has the symmetry of physicists' order is refused.
        """
        check_bool("check_order", check_order)
        total = sum_dense(one_body, two_body, constant, check_order=check_order)
        return cls(total, num_particles, cutoff)

    @classmethod
    def from_fcidump(
        cls,
        path: str | os.PathLike[str],
        *,
        max_orbitals: int = MAX_ORBITALS,
        cutoff: float = CUTOFF,
    ) -> Self:
        """From an FCIDUMP file: restricted or unrestricted, real or complex, plain or gzipped.

        A header with more than ``max_orbitals`` spatial orbitals is refused at once.
        """
        return cls(*read_fcidump(path, max_orbitals), cutoff)

    @classmethod
    def from_operator(
        cls,
        operator: object,
        *,
        num_modes: int | None = None,
        num_particles: Particles = None,
        cutoff: float = CUTOFF,
    ) -> Self:
        """From an object of OpenFermion, ffsim, qiskit-nature or qiskit-fermions, with constants.

        Bare mode numbers are kept. ``num_modes`` sizes an operator that does not know its size.
        """
        total, known = sum_operator(operator, num_modes)
        return cls(total, known if num_particles is None else num_particles, cutoff)

    @classmethod
    def from_pyscf(cls, source: object, *, cutoff: float = CUTOFF) -> Self:
        """From a PySCF molecule, an RHF, ROHF or UHF calculation, or a CASCI or CASSCF space.

        Hartree-Fock is run on a bare molecule. This needs the ``pyscf`` extra.
        """
        return cls(*sum_molecule(source), cutoff)

    @classmethod
    def from_sparse_pauli_op(
        cls, operator: SparsePauliOp, *, num_particles: Particles = None, cutoff: float = CUTOFF
    ) -> Self:
        """From any Hermitian qubit operator, by the inverse Jordan-Wigner map."""
        return cls(from_paulis(operator), num_particles, cutoff)

    @property
    def num_modes(self) -> int:
        """The number of modes, which is the number of system qubits."""
        return self._num_modes

    @property
    def num_particles(self) -> Particles:
        """Particles in the first (spin-up) and second half of the modes, or None if unknown."""
        return self._num_particles

    @property
    def constant(self) -> float:
        """The coefficient of the identity in the Majorana or Pauli expansion."""
        return self._constant

    @property
    def majorana_terms(self) -> Mapping[int, MajoranaTerms]:
        """The terms of each degree that occurs, lowest degree first, without the constant."""
        return MappingProxyType(self._terms)

    @property
    def num_terms(self) -> int:
        """The number of Majorana or Pauli terms, without the identity."""
        return sum(len(terms.coefficients) for terms in self._terms.values())

    @property
    def degree(self) -> int:
        """The most Majorana operators in one term; 0 for a constant."""
        return max(self._terms, default=0)

    @property
    def one_norm(self) -> float:
        """The sum of the magnitudes of the coefficients, without the constant."""
        return float(sum(np.abs(terms.coefficients).sum() for terms in self._terms.values()))

    def to_sparse_pauli_op(self) -> SparsePauliOp:
        """The Jordan-Wigner image, constant included."""
        return to_operator(self._terms, self._constant, self._num_modes)

    def reorder(self, order: Iterable[int], *, num_particles: Particles = None) -> Self:
        """The same operator with its modes renamed: new mode j is old mode ``order[j]``.

        Unless ``num_particles`` is given, it is kept if each half of the modes stays together,
        and becomes None otherwise.
        """
        n = self._num_modes
        if not isinstance(order, Iterable) or isinstance(order, Mapping | set | frozenset):
            raise TypeError(f"order must be a sequence of modes, got {order!r}")
        old = [check_int("a mode in order", mode) for mode in order]
        if sorted(old) != list(range(n)):
            raise ValueError(f"order must list each mode from 0 to {n - 1} once, got {old!r:.200}")
        new = np.argsort(old).astype(np.int32)
        total = MajoranaSum(n)
        total.add_constant(self._constant)
        for indices, coefficients in self._terms.values():
            moved = 2 * new[indices // 2] + indices % 2
            total.add_canonical(np.sort(moved, axis=1), coefficients * sorting_signs(moved))
        if num_particles is None and self._num_particles is not None:
            up, down = self._num_particles
            if max(old[: n // 2]) < n // 2:
                num_particles = up, down
            elif min(old[: n // 2]) >= n // 2:
                num_particles = down, up
        return type(self)(total, num_particles, 0.0)

    def _summary(self) -> tuple[object, ...]:
        return self._num_modes, self._num_particles, self._constant, tuple(self._terms)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, FermionHamiltonian):
            return NotImplemented
        return self._summary() == other._summary() and all(
            np.array_equal(mine, theirs)
            for degree, terms in self._terms.items()
            for mine, theirs in zip(terms, other._terms[degree], strict=True)
        )

    def __hash__(self) -> int:
        return hash((*self._summary(), self.num_terms))

    def table(self) -> Table:
        """The size, the terms of each degree and the norm."""
        rows: list[tuple[str, object]] = [
            ("modes", self._num_modes),
            ("particles (up, down)", self._num_particles),
            *((f"terms of degree {k}", len(terms.indices)) for k, terms in self._terms.items()),
            ("constant", self._constant),
            ("one-norm", self.one_norm),
        ]
        return Table(("FermionHamiltonian", ""), rows)


def _check_particles(num_particles: Any, num_modes: int) -> Particles:
    if num_particles is None:
        return None
    if not isinstance(num_particles, tuple | list | np.ndarray) or len(num_particles) != 2:
        raise TypeError(f"num_particles must be a pair (up, down) or None, got {num_particles!r}")
    up, down = (check_int("num_particles", count, 0) for count in num_particles)
    if num_modes % 2 or max(up, down) > num_modes // 2:
        raise ValueError(
            f"num_particles={(up, down)} does not fit into two equal halves of {num_modes} modes"
        )
    return up, down
