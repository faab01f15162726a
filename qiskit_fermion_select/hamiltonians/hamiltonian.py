"""The Hamiltonian class: its constructors, and methods that hand the work to the other files."""

import gzip
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from numbers import Number
from pathlib import Path
from types import MappingProxyType
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from qiskit.quantum_info import SparsePauliOp

from .._atomic import check_writable, write_atomically
from .._checks import check_bool, check_int, check_real
from .._mappings import JORDAN_WIGNER, check_mapping
from .._table import Table, Tabular
from .active_space import choose_space, freeze
from .arrays import restricted_integrals
from .expansion import expand
from .fcidump import MAX_ORBITALS, read_fcidump
from .fcidump.writing import fcidump_text
from .integrals import MAX_INTEGRALS, Integrals, SparseIntegrals
from .jordan_wigner import from_paulis, to_operator
from .majorana import CUTOFF, Expansion, MajoranaSum, MajoranaTerms, check_cutoff
from .molecules import read_pyscf
from .operators import read_operator
from .recovery import recover_integrals, spin_free_form
from .shift import MAX_SHIFTED_MODES, shift_integrals, shift_terms
from .source import Operator
from .spins import (
    Particles,
    Spins,
    check_particles,
    check_spins,
    conserves,
    describe_spins,
    find_spins,
    halves,
    spin_modes,
)
from .terms import check_coefficient, parse_labels, parse_tuples, sum_products
from .xyz import read_xyz

_MOST_INTEGRALS_SHOWN = 2**20
"""Showing a Hamiltonian with more integrals does not expand it."""


class FermionHamiltonian(Tabular):
    """An immutable Hermitian operator on fermionic modes. Mode j is qubit j.

    Build one with a ``from_*`` method. Hamiltonians on the same modes can be added and subtracted,
    and multiplied by real numbers. One that is given by integrals keeps them, and is expanded into
    Majorana terms only when something asks for those.

    The constructors share these keyword arguments:

    - ``num_particles``: the particles (up, down) of the states of interest.
    - ``spins``: 0 (up) or 1 (down) for each mode. If only ``num_particles`` is given, the spins
      are in halves, up first, unless the operator conserves only interleaved spins.
    - ``cutoff``: Majorana terms no larger than this fraction of the largest one (the constant
      aside) are dropped. Integrals are kept as they are given.

    >>> h = FermionHamiltonian.from_terms({"+_0 -_1": 1.0, "+_1 -_0": 1.0}, num_modes=2)
    >>> h.to_sparse_pauli_op().to_list()
    [('YY', (0.5+0j)), ('XX', (0.5+0j))]
    """

    __array_ufunc__ = None  # So that a NumPy number times a Hamiltonian is a Hamiltonian.

    def __init__(
        self,
        total: Operator,
        num_particles: Particles = None,
        cutoff: float = CUTOFF,
        *,
        spins: Sequence[int] | None = None,
    ) -> None:
        if not isinstance(total, Operator):
            raise TypeError(
                "build a FermionHamiltonian with from_fcidump, from_integrals, from_terms, "
                "from_operator or another from_* method"
            )
        self._num_modes = total.num_modes
        self._cutoff = check_cutoff(cutoff)
        self._spins = check_spins(spins, total.num_modes)
        self._integrals = total if isinstance(total, SparseIntegrals) else None
        if isinstance(total, MajoranaSum):
            self._expansion = total.finish(self._cutoff).frozen()
        self._set_particles(num_particles)

    def _set_particles(self, num_particles: Particles) -> None:
        self._num_particles = check_particles(num_particles, self._num_modes, self._spins)
        if self._num_particles is not None and self._likely_spins != self._spins:
            # Any integrals that are kept are not in the order of these spins.
            self._spins, self._integrals = self._likely_spins, None

    def __getstate__(self) -> dict[str, Any]:
        names = ["_num_modes", "_num_particles", "_spins", "_cutoff", "_integrals"]
        state = {name: getattr(self, name) for name in names}
        if self._integrals is None:
            state["_terms"], state["_constant"] = self._expansion
        return state

    def __setstate__(self, state: dict[str, Any]) -> None:
        # The first release stored only the terms, the constant, the modes and the particles.
        self.__dict__.update({"_spins": None, "_cutoff": CUTOFF, "_integrals": None} | state)
        if "_terms" in state:
            terms, constant = self.__dict__.pop("_terms"), self.__dict__.pop("_constant")
            self._expansion = Expansion(terms, constant).frozen()
        self._set_particles(self._num_particles)

    @classmethod
    def from_terms(
        cls,
        terms: Mapping[str, complex],
        num_modes: int | None = None,
        *,
        num_particles: Particles = None,
        spins: Sequence[int] | None = None,
        cutoff: float = CUTOFF,
    ) -> Self:
        """From products of creation and annihilation operators.

        Args:
            terms: the coefficient of each product. ``"+_0 -_1"`` is ``a+_0 a_1``, and ``""`` is
                the identity.
            num_modes: by default, one more than the highest mode.
            num_particles: the particles (up, down).
            spins: 0 (up) or 1 (down) for each mode.
            cutoff: the share of the largest term up to which terms are dropped.
        """
        total = sum_products(parse_labels(terms), num_modes, ladder=True)
        return cls(total, num_particles, cutoff, spins=spins)

    @classmethod
    def from_majorana(
        cls,
        terms: Mapping[tuple[int, ...], complex],
        num_modes: int | None = None,
        constant: float = 0.0,
        *,
        num_particles: Particles = None,
        spins: Sequence[int] | None = None,
        cutoff: float = CUTOFF,
    ) -> Self:
        """From plain products of Majorana operators ``g``, where ``a_p = (g[2p] + i g[2p+1])/2``.

        Args:
            terms: the coefficient of each product. A Hermitian product of two has an imaginary
                one: ``{(0, 1): 1j}`` is ``2 n_0 - 1``.
            num_modes: by default, one more than the highest mode.
            constant: the coefficient of the identity.
            num_particles: the particles (up, down).
            spins: 0 (up) or 1 (down) for each mode.
            cutoff: the share of the largest term up to which terms are dropped.
        """
        total = sum_products(parse_tuples(terms), num_modes, ladder=False)
        total.add_constant(check_coefficient("constant", constant))
        return cls(total, num_particles, cutoff, spins=spins)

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
        and t. Orbital i is mode i with spin up and mode n + i with spin down.

        Args:
            one_body: ``h_ij``, of shape (n, n).
            two_body: ``(ij|kl)``, of shape (n, n, n, n).
            constant: the energy of the nuclei and of any frozen electrons.
            num_particles: the electrons (up, down).
            check_order: refuse a ``two_body`` that has the symmetry of physicists' order.
            cutoff: the share of the largest term up to which terms are dropped.
        """
        check_bool("check_order", check_order)
        integrals = restricted_integrals(one_body, two_body, constant, check_order=check_order)
        return cls(integrals, num_particles, cutoff, spins=halves(integrals.num_modes))

    @classmethod
    def from_fcidump(
        cls,
        path: str | os.PathLike[str],
        *,
        symmetry: int | None = None,
        spinors: bool | None = None,
        max_orbitals: int = MAX_ORBITALS,
        cutoff: float = CUTOFF,
    ) -> Self:
        """From an FCIDUMP file: restricted or unrestricted, real or complex, plain or gzipped.

        Args:
            path: the file.
            symmetry: 8 if the orbitals are real, so that ``(ij|kl)`` stands for ``(ji|kl)`` too,
                or 4 if they are complex. By default the file tells, or else there is a warning.
            spinors: whether each index is one mode, and not an orbital with two spins. By default
                the header tells, and there is a warning if the integrals seem to disagree.
            max_orbitals: a header with more spatial orbitals is refused at once.
            cutoff: the share of the largest term up to which terms are dropped.
        """
        found = read_fcidump(path, max_orbitals, symmetry, spinors)
        return cls(found.operator, found.num_particles, cutoff, spins=found.spins)

    @classmethod
    def from_operator(
        cls,
        operator: object,
        *,
        num_modes: int | None = None,
        num_particles: Particles = None,
        spins: Sequence[int] | None = None,
        cutoff: float = CUTOFF,
    ) -> Self:
        """From an object of OpenFermion, ffsim, qiskit-nature or qiskit-fermions, with constants.

        Args:
            operator: the object. Its mode numbers are kept, so OpenFermion's stay interleaved.
            num_modes: the size of an operator that does not know its own.
            num_particles: the particles (up, down); by default those that the object states.
            spins: 0 (up) or 1 (down) for each mode of an object that does not state them.
            cutoff: the share of the largest term up to which terms are dropped.
        """
        found = read_operator(operator, num_modes)
        given = check_spins(spins, found.operator.num_modes)
        if given and found.spins and given != found.spins:
            raise ValueError(
                f"spins={given!r:.100}, but the operator's own are {found.spins!r:.100}: "
                "leave spins out, and use reorder to move the modes"
            )
        h = cls(found.operator, None, cutoff, spins=given or found.spins)
        if h._spins is None and found.prefer_interleaved:
            h._spins = find_spins(h.majorana_terms, h.num_modes, prefer_interleaved=True)
        h._set_particles(found.num_particles if num_particles is None else num_particles)
        return h

    @classmethod
    def from_pyscf(cls, source: object, *, cutoff: float = CUTOFF) -> Self:
        """From a calculation in PySCF. This needs the ``pyscf`` extra.

        Args:
            source: an RHF, ROHF or UHF calculation, a CASCI or CASSCF space, or a molecule, on
                which Hartree-Fock is then run.
            cutoff: the share of the largest term up to which terms are dropped.
        """
        found = read_pyscf(source)
        return cls(found.operator, found.num_particles, cutoff, spins=found.spins)

    @classmethod
    def from_xyz(
        cls,
        path: str | os.PathLike[str],
        basis: str = "sto-3g",
        *,
        charge: int | None = None,
        spin: int | None = None,
        active: tuple[int, int] | None = None,
        cutoff: float = CUTOFF,
    ) -> Self:
        """From a geometry, in its restricted Hartree-Fock orbitals. This needs the ``pyscf`` extra.

        Args:
            path: an XYZ file, in angstrom.
            basis: a basis set that PySCF knows.
            charge: the molecule's charge; by default 0.
            spin: the number of unpaired electrons; by default 0 or 1.
            active: (orbitals, electrons), as for ``active_space``. Only their integrals are made,
                so the basis may be large.
            cutoff: the share of the largest term up to which terms are dropped.
        """
        found = read_xyz(path, basis, charge, spin, active)
        return cls(found.operator, found.num_particles, cutoff, spins=found.spins)

    @classmethod
    def from_sparse_pauli_op(
        cls,
        operator: SparsePauliOp,
        *,
        num_particles: Particles = None,
        spins: Sequence[int] | None = None,
        cutoff: float = CUTOFF,
    ) -> Self:
        """From any Hermitian qubit operator, by the inverse Jordan-Wigner map.

        Args:
            operator: the sum of Paulis.
            num_particles: the particles (up, down).
            spins: 0 (up) or 1 (down) for each mode.
            cutoff: the share of the largest term up to which terms are dropped.
        """
        return cls(from_paulis(operator), num_particles, cutoff, spins=spins)

    @cached_property
    def _expansion(self) -> Expansion:
        assert self._integrals is not None  # Otherwise the constructor has set this.
        expansion = expand(self._integrals).finish(self._cutoff)
        return expansion.renamed(_up_first(self._spins, self._num_modes)).frozen()

    @property
    def _likely_spins(self) -> Spins | None:
        return self._spins or self._conserved_spins

    @cached_property
    def _conserved_spins(self) -> Spins | None:
        return find_spins(self.majorana_terms, self._num_modes)

    @cached_property
    def _any_integrals(self) -> SparseIntegrals:
        """Kept or recovered integrals, up first by ``_likely_spins``, and spin-free if possible."""
        spins, integrals = self._likely_spins, self._integrals
        if integrals is None or spins != self._spins:
            places = np.argsort(_up_first(spins, self._num_modes))
            integrals = recover_integrals(self._expansion.renamed(places), self._num_modes)
        return (self._has_orbitals and spin_free_form(integrals)) or integrals

    @property
    def _has_orbitals(self) -> bool:
        """Whether the modes are known to pair up into orbitals, one of each spin."""
        return self._likely_spins is not None and 2 * sum(self._likely_spins) == self._num_modes

    @property
    def num_modes(self) -> int:
        """The number of modes, which is the number of system qubits."""
        return self._num_modes

    @property
    def num_particles(self) -> Particles:
        """The particles on the spin-up and on the spin-down modes, or None if unknown."""
        return self._num_particles

    @property
    def spins(self) -> Spins | None:
        """0 (up) or 1 (down) for each mode, or None if unknown.

        The k-th spin-up mode and the k-th spin-down mode make orbital k.
        """
        return self._spins

    @property
    def constant(self) -> float:
        """The coefficient of the identity in the Majorana or Pauli expansion."""
        return self._expansion.constant

    @property
    def majorana_terms(self) -> Mapping[int, MajoranaTerms]:
        """The terms of each degree that occurs, lowest degree first, without the constant."""
        return MappingProxyType(self._expansion.terms)

    @property
    def num_terms(self) -> int:
        """The number of Majorana or Pauli terms, without the identity."""
        return sum(len(terms.coefficients) for terms in self.majorana_terms.values())

    @property
    def degree(self) -> int:
        """The most Majorana operators in one term; 0 for a constant."""
        return max(self.majorana_terms, default=0)

    @property
    def one_norm(self) -> float:
        """The sum of the magnitudes of the coefficients, without the constant."""
        return float(sum(np.abs(part.coefficients).sum() for part in self.majorana_terms.values()))

    @property
    def has_real_integrals(self) -> bool:
        """Whether ``to_integrals()`` gives the integrals of real orbitals: 8-fold symmetric."""
        if (self._num_modes // 2) ** 4 > MAX_INTEGRALS:
            return False
        try:
            return self._any_integrals.spin_free and self._any_integrals.is_real
        except ValueError:
            return False

    def to_sparse_pauli_op(self, mapping: str = JORDAN_WIGNER) -> SparsePauliOp:
        """The operator on qubits, constant included.

        Args:
            mapping: ``"jordan_wigner"``, ``"bravyi_kitaev"`` or ``"parity"``.
        """
        check_mapping(mapping)
        return to_operator(self._expansion, self._num_modes, mapping)

    def to_integrals(self, *, spin_orbitals: bool = False) -> Integrals:
        """``(one_body, two_body, constant)`` in chemists' order, as ``from_integrals`` takes them.

        Args:
            spin_orbitals: give each mode an index, so that the sums over spin drop out. This
                also holds a Hamiltonian that treats the two spins differently.
        """
        integrals = self._any_integrals
        if check_bool("spin_orbitals", spin_orbitals):
            places = np.argsort(_up_first(self._likely_spins, self._num_modes))
            return integrals.on_modes().select(places).dense()
        if not integrals.spin_free:
            raise ValueError(
                "the Hamiltonian is not spin-free: no integrals serve both spins alike. "
                "to_integrals(spin_orbitals=True) gives integrals with an index for each mode"
            )
        return integrals.dense()

    def to_fcidump(self, path: str | os.PathLike[str]) -> None:
        """Write an FCIDUMP file, whole or not at all, which ``from_fcidump`` reads back.

        The format has no place for the order of the spins, so they come back in halves.

        Args:
            path: the file. A name that ends in ``.gz`` is compressed.
        """
        check_writable(Path(path))
        integrals = self._integrals or self._any_integrals
        has_spins = (self._spins or self._integrals is None) and self._has_orbitals
        text = fcidump_text(integrals, self._num_particles, has_spins=bool(has_spins))
        content = text.encode()
        if Path(path).suffix == ".gz":
            content = gzip.compress(content, compresslevel=6, mtime=0)
        write_atomically(Path(path), content)

    def with_particles(self, num_particles: Particles) -> Self:
        """The same operator with other particle numbers.

        Args:
            num_particles: the particles (up, down), or None for unknown.
        """
        twin = object.__new__(type(self))
        twin.__dict__.update(self.__dict__)
        twin._set_particles(num_particles)
        return twin

    def reorder(self, order: Iterable[int], *, num_particles: Particles = None) -> Self:
        """The same operator with its modes renamed. Each mode takes its spin along.

        Args:
            order: new mode j is old mode ``order[j]``.
            num_particles: the particles (up, down); by default as they were.
        """
        old = _check_order(order, self._num_modes)
        spins = self._spins
        if spins is None and self._num_particles is not None:
            spins = halves(self._num_modes)
        total = MajoranaSum(self._num_modes)
        total.add_expansion(self._expansion.renamed(np.argsort(old)))
        particles = self._num_particles if num_particles is None else num_particles
        return type(self)(total, particles, 0.0, spins=spins and [spins[mode] for mode in old])

    def active_space(
        self,
        num_orbitals: int | None = None,
        num_electrons: int | tuple[int, int] | None = None,
        *,
        orbitals: Iterable[int] | None = None,
        frozen: Iterable[int] | None = None,
    ) -> Self:
        """The Hamiltonian of some orbitals, with others frozen full and the rest left empty.

        The frozen orbitals' energy and mean field are folded in, as in PySCF's CASCI. Orbitals
        count from 0, and are taken to be in order of energy.

        Args:
            num_orbitals: how many are active: the lowest that are not frozen. By default all.
            num_electrons: how many are active, or a pair (up, down) to choose their spin too.
                The other electrons fill the lowest inactive orbitals.
            orbitals: the active orbitals, in their new order. Without ``num_electrons`` or
                ``frozen``, the other doubly occupied orbitals are frozen.
            frozen: the frozen orbitals.

        >>> from qiskit_fermion_select.hamiltonians import example_molecule
        >>> example_molecule("n2").active_space(6, 6).num_particles
        (3, 3)
        """
        integrals = self._any_integrals
        if not self._has_orbitals:
            raise ValueError("an active space needs orbitals: modes that pair up into two spins")
        size = self._num_modes // 2
        space = choose_space(
            size, self._num_particles, num_orbitals, num_electrons, orbitals, frozen
        )
        up, down = spin_modes(self)
        kept = sorted((modes[p], s) for p in space.active for s, modes in enumerate((up, down)))
        spins = [spin for _, spin in kept]
        return type(self)(freeze(integrals, space), space.num_particles, self._cutoff, spins=spins)

    def shifted(self) -> Self:
        """A Hamiltonian of less one-norm with the same levels and states at ``num_particles``.

        It is ``H - (N - particles) * B`` for the best one-body operator B, where N counts all
        particles. The energies at other particle numbers change. See Loaiza and Izmaylov,
        "Block-invariant symmetry shift", https://arxiv.org/abs/2304.13772.
        """
        if self._num_particles is None:
            raise ValueError(
                "the shift needs the number of particles, and num_particles is unknown: "
                "call with_particles((up, down)) first"
            )
        if self._integrals is None and not conserves(self, range(self._num_modes)):
            raise ValueError("the shift needs a Hamiltonian that conserves the number of particles")
        count = sum(self._num_particles)
        shifted: Operator
        if self._num_modes > MAX_SHIFTED_MODES or (self._integrals is None and self.degree > 4):
            shifted = shift_terms(self._expansion, self._num_modes, count)
        else:
            shifted = shift_integrals(self._any_integrals, count)
        return type(self)(shifted, self._num_particles, self._cutoff, spins=self._spins)

    def __add__(self, other: "FermionHamiltonian | float") -> Self:
        if isinstance(other, Number):
            other = self._identity_times(check_real("a number added to a Hamiltonian", other))
        if not isinstance(other, FermionHamiltonian):
            return NotImplemented
        _check_same_modes(self, other)
        known = {self._num_particles, other._num_particles} - {None}
        particles = known.pop() if len(known) == 1 else None
        cutoffs = self._cutoff, other._cutoff
        total: Operator
        if (
            self._integrals
            and other._integrals
            and self._spins == other._spins
            and max(cutoffs) <= CUTOFF
        ):
            total = self._integrals + other._integrals
        else:
            total = MajoranaSum(self._num_modes)
            total.add_expansion(self._expansion)
            total.add_expansion(other._expansion)
        return type(self)(total, particles, CUTOFF, spins=self._spins or other._spins)

    def _identity_times(self, value: float) -> Self:
        """A constant on these modes, held in the same way as this Hamiltonian."""
        if self._integrals is None:
            return self.from_terms({"": value}, self._num_modes)
        return type(self)(replace(self._integrals * 0.0, constant=value), spins=self._spins)

    def __mul__(self, factor: float) -> Self:
        if not isinstance(factor, Number):
            return NotImplemented
        value = check_real("the factor of a Hamiltonian", factor)
        total: Operator
        if self._integrals is None:
            total = MajoranaSum(self._num_modes)
            total.add_expansion(self._expansion, value)
        else:
            total = self._integrals * value
        return type(self)(total, self._num_particles, self._cutoff, spins=self._spins)

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self) -> Self:
        return self * -1.0

    def __sub__(self, other: "FermionHamiltonian | float") -> Self:
        return self + -other if isinstance(other, FermionHamiltonian | Number) else NotImplemented

    def __rsub__(self, other: float) -> Self:
        return -self + other if isinstance(other, Number) else NotImplemented

    def __truediv__(self, divisor: float) -> Self:
        return self * (1 / divisor) if isinstance(divisor, Number) else NotImplemented

    def _sector(self) -> tuple[object, ...]:
        """The spins take part in equality only where they give ``num_particles`` its meaning."""
        spins = self._num_particles and (self._spins or halves(self._num_modes))
        return self._num_modes, self._num_particles, spins

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, FermionHamiltonian):
            return NotImplemented
        return self is other or (
            self._sector() == other._sector() and self._expansion.equals(other._expansion)
        )

    def __hash__(self) -> int:
        return hash(self._sector())

    def table(self) -> Table:
        """The size, the terms of each degree and the norm; of a large molecule, its integrals."""
        rows: list[tuple[str, object]] = [
            ("modes", self._num_modes),
            ("particles (up, down)", self._num_particles),
        ]
        if self._spins and self._spins != halves(self._num_modes):
            rows.append(("spins", describe_spins(self._spins)))
        num_integrals = self._integrals.two_body.nnz if self._integrals else 0
        if num_integrals > _MOST_INTEGRALS_SHOWN and "_expansion" not in self.__dict__:
            rows.append(("two-body integrals", num_integrals))
        else:
            rows += [
                (f"terms of degree {degree}", len(terms.indices))
                for degree, terms in self.majorana_terms.items()
            ]
            rows += [("constant", self.constant), ("one-norm", self.one_norm)]
        return Table(("FermionHamiltonian", ""), rows)


def _up_first(spins: Spins | None, num_modes: int) -> np.ndarray:
    """The modes in the order in which integrals list them."""
    return np.arange(num_modes) if spins is None else np.argsort(spins, kind="stable")


def _check_order(order: object, num_modes: int) -> list[int]:
    if not isinstance(order, Iterable) or isinstance(order, Mapping | set | frozenset):
        raise TypeError(f"order must be a sequence of modes, got {order!r}")
    modes = [check_int("a mode in order", mode) for mode in order]
    if sorted(modes) != list(range(num_modes)):
        raise ValueError(
            f"order must list each mode from 0 to {num_modes - 1} once, got {modes!r:.200}"
        )
    return modes


def _check_same_modes(h: FermionHamiltonian, g: FermionHamiltonian) -> None:
    if h.num_modes != g.num_modes:
        raise ValueError(
            f"Hamiltonians on {h.num_modes} and on {g.num_modes} modes cannot be combined: "
            "build both with the same num_modes"
        )
    if h.spins and g.spins and h.spins != g.spins:
        raise ValueError(
            f"Hamiltonians whose spins are {describe_spins(h.spins)} and {describe_spins(g.spins)} "
            "cannot be combined: h.reorder(numpy.argsort(h.spins, kind='stable')) puts the spins "
            "of either in halves"
        )
