"""The Schwinger model: U(1) gauge theory in one dimension, with staggered fermions."""

import itertools
from collections.abc import Iterable, Iterator, Sequence

from qiskit.circuit import ParameterExpression, QuantumCircuit
from qiskit.quantum_info import SparsePauliOp

from .._checks import TooLargeError, check_bool, check_choice, check_int, check_real
from .._table import Table, Tabular
from ..gadgets.controller import in_z_basis
from ..gadgets.gate_list import MAX_GATES, GateList
from ..gadgets.multi_control import emit_mcx
from ..gadgets.parity import emit_parity
from .lattice import Lattice
from .law import check_ints
from .oracle import relabelled

MAX_HOP_BITS = 14
"""The most link bits for which a hop, 4 (2^n - 1) Pauli terms, is written out."""
MAX_PAULI_LETTERS = 500_000_000
"""The most terms times qubits of a ``SparsePauliOp``: about 1 GB."""

_Term = tuple[str, Sequence[int], float]
"""Pauli letters, their qubits, and a coefficient."""


class SchwingerModel(Tabular):
    """``H = x sum(s-(k) U(k) s+(k+1) + h.c.) + sum(E(k)^2 + mu/2 (-1)^k Z(k))``.

    This is Stryker's (B1), on the qubits of ``lattice``. ``s-`` is ``|1><0|``, and ``U`` raises a
    link's field by one, or gives zero at the cut-off. ``lattice.prepare()`` is the ground state
    at ``x = 0`` and ``mu > 0``.

    Args:
        num_sites: staggered sites, twice the physical ones. It is even if ``periodic``.
        link_bits: qubits a link.
        x: the strength of the hops.
        mu: the mass.
        periodic: whether the chain is a ring.
        e_min: the lowest field, by default ``-2**(link_bits - 1)``.
        boundary_field: the fixed field beyond both ends of an open chain. It adds no energy.

    >>> model = SchwingerModel(4, 1)
    >>> model.hop_terms()
    [('XXX', 0.25), ('XYY', 0.25), ('YXY', 0.25), ('YYX', -0.25)]
    >>> model.trotter_step(0.1).num_qubits
    8
    """

    def __init__(
        self,
        num_sites: int,
        link_bits: int,
        *,
        x: float = 1.0,
        mu: float = 0.0,
        periodic: bool = True,
        e_min: int | None = None,
        boundary_field: int = 0,
    ) -> None:
        self.x, self.mu = check_real("x", x), check_real("mu", mu)
        self.lattice = Lattice(
            check_int("num_sites", num_sites, 2),
            link_bits,
            matter="staggered",
            periodic=check_bool("periodic", periodic),
            e_min=e_min,
            boundary_fields=check_int("boundary_field", boundary_field),
        )
        if self.lattice.link_bits > 26 or abs(self.lattice.e_min) >> 26:
            raise TooLargeError(
                "fields are limited to 26 bits, so that E^2 is exact in floating point; "
                f"got link_bits={link_bits} and e_min={e_min}"
            )

    def table(self) -> Table:
        """The model's lattice and couplings."""
        table = self.lattice.table()
        return Table((*table.columns, "x", "mu"), [(*table.rows[0], self.x, self.mu)])

    def hop_terms(self) -> list[tuple[str, float]]:
        """The Pauli terms of one hop without ``x``, bracket by bracket as in Stryker's (B5).

        A label has the letter of the first site, those of the link from its highest bit down, and
        that of the second site.
        """
        n = self.lattice.link_bits
        if n > MAX_HOP_BITS:
            raise TooLargeError(
                f"a hop has 4 (2^n - 1) Pauli terms, and n is limited to {MAX_HOP_BITS} link bits, "
                f"got {n}; count_resources(model.trotter_step(time)) needs none of them"
            )
        terms = []
        for carries in range(
            n
        ):  # U sets one bit, (X - iY) / 2, and clears those below, (X + iY) / 2
            for letters in itertools.product("XY", repeat=carries + 3):
                quarter_turns = letters[2:].count("Y") - letters[:2].count("Y")
                if quarter_turns % 2 == 0:
                    label = letters[0] + "I" * (n - 1 - carries) + "".join(letters[1:])
                    terms.append((label, (1 - quarter_turns % 4) / 2 ** (carries + 2)))
        return terms

    def hamiltonian(self) -> SparsePauliOp:
        """H on the lattice's qubits, constant included."""
        hop, lattice = self.hop_terms(), self.lattice
        if len(hop) * len(lattice.links) * lattice.num_qubits > MAX_PAULI_LETTERS:
            raise TooLargeError(
                f"terms times qubits are past the limit of {MAX_PAULI_LETTERS:,}; "
                "hop_terms() gives the terms of one hop"
            )
        terms = list(self._diagonal_terms())
        for qubits in self._hops():
            terms += [(label, qubits, self.x * weight) for label, weight in hop]
        return SparsePauliOp.from_sparse_list(terms, lattice.num_qubits).simplify(atol=0, rtol=0)

    def trotter_step(
        self,
        time: float | ParameterExpression,
        *,
        method: str = "exact",
        term_order: Iterable[int] | None = None,
    ) -> QuantumCircuit:
        """One first-order step of ``exp(-i H time)``, with no work qubit.

        It applies the field and mass terms, the hops from even sites, and then those from odd
        sites. ``"exact"`` exponentiates each hop whole, and so keeps Gauss's law. ``"pauli"``
        rotates about each of ``hop_terms()`` in turn, or in the order of the permutation
        ``term_order``, and may break it.
        """
        if not isinstance(time, ParameterExpression):
            time = check_real("time", time)
        n = self.lattice.link_bits
        hop = GateList()
        if check_choice("method", method, ("exact", "pauli")) == "pauli":
            for label, weight in _ordered(self.hop_terms(), term_order):
                _emit_rotation(hop, (label, range(n + 2), self.x * weight), time)
        elif term_order is not None:
            raise ValueError("term_order needs method='pauli': the exact step has no Pauli terms")
        else:
            _emit_exact_hop(hop, 0, range(n, 0, -1), n + 1, self.x * time)
        if (len(hop) + 2 * n * n) * len(self.lattice.links) > MAX_GATES:
            raise TooLargeError(
                f"the step would have over {MAX_GATES:,} gates; its cost is linear in num_sites, "
                "so count_resources of a shorter chain's step gives it"
            )
        gates = GateList()
        for term in self._diagonal_terms():
            _emit_rotation(gates, term, time)
        for qubits in self._hops() if self.x else ():
            gates.extend(relabelled(hop, qubits))
        return gates.to_circuit(self.lattice._registers(), "schwinger_step")

    def _hops(self) -> Iterator[list[int]]:
        """Each hop's qubits, in the order of a label's letters; those from even sites first."""
        lattice = self.lattice
        for link in (*lattice.links[::2], *lattice.links[1::2]):
            (start,) = link.site
            yield [
                *lattice.matter_qubits(start),
                *reversed(lattice.link_qubits(link)),
                *lattice.matter_qubits((start + 1) % len(lattice.sites)),
            ]

    def _diagonal_terms(self) -> Iterator[_Term]:
        """With ``E = centre - sum(2^j Z_j) / 2``, the terms of E^2; then those of the mass."""
        lattice, n = self.lattice, self.lattice.link_bits
        centre = lattice.e_min + (2**n - 1) / 2
        yield "", [], len(lattice.links) * (centre**2 + (4**n - 1) / 12)
        for qubits in map(lattice.link_qubits, lattice.links):
            for j in range(n):
                yield "Z", [qubits[j]], -centre * 2**j
            for j, k in itertools.combinations(range(n), 2):
                yield "ZZ", [qubits[j], qubits[k]], 2 ** (j + k) / 2
        for (site,) in lattice.sites if self.mu else ():
            yield "Z", lattice.matter_qubits(site), self.mu / 2 * (-1) ** site


def _ordered(terms: list[tuple[str, float]], order: object) -> list[tuple[str, float]]:
    if order is None:
        return terms
    indices = check_ints("term_order", order)
    if sorted(indices) != list(range(len(terms))):
        raise ValueError(f"term_order must be a permutation of range({len(terms)}), got {indices}")
    return [terms[index] for index in indices]


def _emit_rotation(gates: GateList, term: _Term, time: float | ParameterExpression) -> None:
    """``exp(-i time term)``."""
    label, qubits, weight = term
    letters = {q: letter.lower() for q, letter in zip(qubits, label, strict=True) if letter != "I"}
    if not letters:
        gates.global_phase -= weight * time
        return
    gather = GateList()
    emit_parity(gather, list(letters))
    with in_z_basis(gates, letters), gates.conjugated(gather):
        gates.add("rz", next(iter(letters)), angle=2 * weight * time)


def _emit_exact_hop(
    gates: GateList, left: int, link: Sequence[int], right: int, angle: float | ParameterExpression
) -> None:
    """``exp(-i angle hop)`` by four rotations, for any number of link bits.

    A hop pairs (0, E, 1) with (1, E + 1, 0). A CNOT and a controlled decrement leave the two
    differing in ``left`` alone, which turns if ``right`` is 1 and the link did not wrap round.
    """
    change = GateList()
    change.add("cx", left, right)
    for top, qubit in enumerate(link):
        emit_mcx(change, [left, *link[:top]], qubit, [right])
    change.add("h", left)
    with gates.conjugated(change):
        for _ in range(2):  # the four rotations add up if both flips happen, and else cancel
            gates.add("rz", left, angle=angle / 2)
            gates.add("cx", right, left)
            gates.add("rz", left, angle=-angle / 2)
            gates.add("x", left)
            emit_mcx(gates, link, left, [right])
