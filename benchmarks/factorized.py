"""The factorised encoding of small molecules, beside OpenFermion's and Qualtran's estimates."""

from importlib import metadata

from qiskit_fermion_select import FactorizedEncoding, FermionHamiltonian
from qiskit_fermion_select._table import Table
from qiskit_fermion_select.hamiltonians import example_molecule
from qiskit_fermion_select.lcu.factorized.determinant import determinants
from qiskit_fermion_select.lcu.factorized.error import by_rule
from qiskit_fermion_select.lcu.factorized.integrals import Integrals

from .chemistry_peers import CONVENTION, ERROR, KEEP_BITS, Row, our_row, peer_rows, rows_table
from .measure import Part, timed

TITLE = "The factorised encoding"
MOLECULES = ("n2", "h10", "n2_dz", "h2o_dz")
_THRESHOLDS = [2e-2 / 2**k for k in range(12)]


def _rule(h: FermionHamiltonian, encoding: FactorizedEncoding) -> float:
    """The error that would be reported for the same tables without PySCF or a small sector."""
    integrals = Integrals.from_dense(*h.to_integrals(), h.num_particles)
    held = Integrals.from_dense(*encoding.encoded.to_integrals(), h.num_particles)
    change = held.sector_form.plus(integrals.sector_form, -1)
    return by_rule(integrals, determinants(integrals)[-1], change).shift


def _losses(name: str, ours: Row, peers: list[Row]) -> list[str]:
    losses = []
    for peer in peers:
        label = peer.label.split()[0]
        if peer.toffolis < ours.toffolis:
            losses.append(f"{label} has fewer Toffolis on {name}")
        if peer.qubits and ours.qubits and peer.qubits < ours.qubits:
            losses.append(f"{label} has fewer qubits on {name}")
    return losses


def run() -> list[Part]:
    """The page on the factorised encoding."""
    tables, details, losses = [], [], []
    for name in MOLECULES:
        h, rows = example_molecule(name), []
        for method in ("fit", "double"):
            encoding, seconds = timed(FactorizedEncoding, h, ERROR, method, measured=True)
            rows.append(our_row(encoding, method))
            rule, bound = f"{1e3 * _rule(h, encoding):.1f}", f"{1e3 * encoding.error_bound:.0f}"
            details.append(
                (f"{name}, {method}", seconds, encoding.error_estimate.method, rule, bound)
            )
        peers = peer_rows(h, _THRESHOLDS, dict(encoding.table().rows)["angle bits"])
        tables.append(rows_table([*rows, *peers], name))
        losses += _losses(name, rows[0], peers)
    version = metadata.version("openfermion")
    return [
        f"The cost of a ground energy by [`FactorizedEncoding`](../factorized.md). {CONVENTION} "
        "[FeMoco](femoco.md) has a page of its own.",
        "Our rows are counted on the built controlled walk with `measured=True`. The peers build "
        f"no such circuit: their rows are the formulas of OpenFermion {version} "
        "and Qualtran for double factorisation. They get the loosest threshold, halving from 0.02, "
        "at which the truncation is within the error, with the mean field put back as we do. They "
        f"get {KEEP_BITS} keep bits, and only as many angle bits as our `double` row. Both use "
        "OpenFermion's factors, since Qualtran has no factorisation; its row lacks the walk's "
        "reflection and a count of qubits, and needs `FERMION_SELECT_QUALTRAN_PYTHON`. Both refuse "
        "a table that is shorter than it is wide, which is priced here as a plain lookup. Their "
        "tensor hypercontraction is not run.",
        *tables,
        f"Beside our fit: {'; '.join(losses) or 'no peer has fewer Toffolis or qubits'}.",
        Table(
            ("encoding", "seconds", "error by", "the rule, mHa", "all levels, mHa"),
            details,
            "Finding the tables",
        ),
        "The errors above hold for the ground state only. *The rule* is what would be reported for "
        "the same tables where neither method is at hand, and *all levels* is `error_bound`.",
    ]
