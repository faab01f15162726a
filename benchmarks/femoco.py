"""FeMoco's 54 orbitals: the fit, the built walk and its check. It takes about ten CPU-minutes."""

import tempfile
from importlib import metadata
from pathlib import Path

from qiskit_fermion_select import FactorizedEncoding, FermionHamiltonian
from qiskit_fermion_select._table import Table
from qiskit_fermion_select.lcu import verify_walk

from .chemistry_peers import CONVENTION, ERROR, our_row, peer_rows, rows_table
from .hamiltonians import femoco_integrals
from .measure import Part, isolated, timed

TITLE = "FeMoco"
_PEER_THRESHOLDS = [1.25e-3, 6e-4, 3e-4]
_PEER_ANGLE_BITS = 16


def _femoco() -> FermionHamiltonian:
    return FermionHamiltonian.from_integrals(*femoco_integrals(), num_particles=(27, 27))


def _fit(path: Path) -> None:
    FactorizedEncoding(_femoco(), ERROR).save(path)


def run() -> list[Part]:
    """The page on FeMoco."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "femoco.json")
        _, fit_seconds, peak = isolated(_fit, path)
        encoding = FactorizedEncoding.load(path, measured=True)
    walk, build_seconds = timed(encoding.walk, controlled=True)
    check, check_seconds = timed(verify_walk, encoding, walk)
    if not check:
        raise RuntimeError(f"the walk is wrong: {check}")
    narrow = encoding.with_options(max_ancillas=450)
    rows = [
        our_row(encoding, "fit"),
        our_row(narrow, "fit, max_ancillas=450"),
        *peer_rows(_femoco(), _PEER_THRESHOLDS, _PEER_ANGLE_BITS),
    ]
    parts = [(name, t // 4) for name, t in encoding.count_walk(controlled=True).t_parts.items()]
    shape = encoding.table()
    return [
        "The active site of nitrogenase, with 54 electrons in the 54 orbitals of Reiher et al., "
        '"Elucidating reaction mechanisms on quantum computers" '
        "([arXiv:1605.03590](https://arxiv.org/abs/1605.03590)). The integrals are read from the "
        f"openfermion package. Run it with `python -m benchmarks femoco`. {CONVENTION}",
        rows_table(rows, "Measured here"),
        "Our rows are `FactorizedEncoding(h, measured=True)`, counted on the built controlled "
        "walk. The peers' rows are double factorisation by the formulas of OpenFermion "
        f"{metadata.version('openfermion')} and Qualtran, with {_PEER_ANGLE_BITS}-bit angles and "
        "[the method of the smaller molecules](factorized.md). Every error is the change in the "
        "CCSD(T) energy: an estimate, for the ground state only.",
        Table(
            ("source", "Toffolis", "qubits"),
            [("Low et al., sum of squares", "3.41e+08", 1137)],
            "Quoted",
        ),
        'From Low et al., "Fast quantum simulation of electronic structure by spectrum '
        'amplification" ([arXiv:2502.15882](https://arxiv.org/abs/2502.15882)), whose form of the '
        "Hamiltonian we fit. We did not reproduce that row. It is no claim to a record: newer "
        "papers may be lower.",
        Table(shape.columns, shape.rows, "The encoding"),
        Table(("part", "Toffolis"), parts, "One step"),
        Table(
            ("job", "seconds", "peak MB"),
            [
                ("fit, round and measure the error", fit_seconds, peak),
                (f"build the walk's {walk.size():,} instructions", build_seconds, None),
                (f"verify {check.branches_checked:,} branches", check_seconds, None),
            ],
            "Time",
        ),
    ]
