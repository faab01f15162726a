"""Select oracles: cost against Wan's figures, and the time to build and verify them."""

import subprocess
import sys
from itertools import product

from matplotlib.figure import Figure

from qiskit_fermion_select import BlockEncoding, FermionHamiltonian, count_resources, hubbard
from qiskit_fermion_select._mappings import MAPPINGS
from qiskit_fermion_select._table import Table
from qiskit_fermion_select.hamiltonians import example_molecule, syk
from qiskit_fermion_select.lcu import METHODS, verify_select
from qiskit_fermion_select.plotting import plot_costs

from .measure import Part, Plot, isolated, timed

TITLE = "Select"


def _ring(num_modes: int, phase: complex) -> FermionHamiltonian:
    """Hopping and pairing round a ring."""
    terms: dict[str, complex] = {}
    for p in range(num_modes):
        q = (p + 1) % num_modes
        terms |= {f"+_{p} -_{q}": phase, f"+_{q} -_{p}": phase.conjugate()}
        terms |= {f"+_{p} +_{q}": phase / 2, f"-_{q} -_{p}": phase.conjugate() / 2}
    return FermionHamiltonian.from_terms(terms, num_modes=num_modes)


def _cost_rows(name: str, h: FermionHamiltonian) -> list[tuple[object, ...]]:
    n, levels = h.num_modes, (h.num_modes - 1).bit_length()
    paper = {"wan": (48, 48), "wan_exact": (112, 128)} if h.degree == 2 else {}
    rows = []
    for method in METHODS:
        cost = count_resources(BlockEncoding(h, method).select())
        theirs = (None, None)
        if method in paper:
            theirs = (paper[method][0] * (n - 1), paper[method][1] * levels)
        ours = (cost.num_qubits, cost.t_count, cost.t_depth, cost.two_qubit_count, cost.depth)
        rows.append((name, method, *ours, *theirs))
    return rows


def _mappings() -> Table:
    rows = []
    for name, h in {"Hubbard 8x8": hubbard(8, 8), "lih": example_molecule("lih")}.items():
        for method, mapping in product(("majorana", "unary"), MAPPINGS):
            cost = count_resources(BlockEncoding(h, method, mapping=mapping).select())
            rows.append((name, method, mapping, cost.t_count, cost.two_qubit_count, cost.depth))
    columns = ("Hamiltonian", "method", "mapping", "T count", "2q count", "depth")
    return Table(columns, rows, "Other mappings")


def _build(side: int) -> int:
    return BlockEncoding(hubbard(side, side)).select().size()


def _seconds(*arguments: str) -> float:
    return timed(subprocess.run, [sys.executable, *arguments], check=True, capture_output=True)[1]


def _import_seconds() -> float:
    """What importing the package and loading its main names adds to importing Qiskit."""
    script = (
        "import time, qiskit; start = time.process_time(); "
        "from qiskit_fermion_select import *; print(time.process_time() - start)"
    )
    runs = [subprocess.check_output([sys.executable, "-c", script]) for _ in range(3)]
    return round(min(map(float, runs)), 2)


def _scaling() -> Plot:
    models = [hubbard(side, side) for side in (3, 4, 6, 8, 12, 16)]
    costs = {
        method: {h.num_modes: count_resources(BlockEncoding(h, method).select()) for h in models}
        for method in METHODS
    }
    figure = Figure(figsize=(9, 3.5), layout="constrained")
    for ax, metric in zip(figure.subplots(1, 2), ("t_count", "t_depth"), strict=True):
        plot_costs(costs, metric, ax=ax)
        ax.set_xlabel("modes of a square Hubbard model")
    return Plot("select", "T count and T depth of each Select against the modes", figure)


def run() -> list[Part]:
    """The section on Select."""
    models = {
        "real ring, 128 modes": _ring(128, 1 + 0j),
        "complex ring, 128 modes": _ring(128, 0.6 + 0.8j),
        "Hubbard 8x8": hubbard(8, 8),
        "lih": example_molecule("lih"),
        "n2": example_molecule("n2"),
        "SYK, 8 modes": syk(8, seed=0),
    }
    columns = ("Hamiltonian", "method", "qubits", "T count", "T depth", "2q count", "depth")
    costs = [row for name, h in models.items() for row in _cost_rows(name, h)]
    depths, builds = [], []
    for side in (8, 16, 32):
        encoding = BlockEncoding(hubbard(side, side))
        plain, helped = (count_resources(encoding.select(max_ancillas=k)) for k in (0, 4 * side**2))
        ancillas = helped.num_qubits - plain.num_qubits
        depths.append((f"{side}x{side}", plain.t_count, plain.depth, ancillas, helped.depth))
    for side in (32, 102):
        gates, seconds, peak = isolated(_build, side)
        builds.append((f"{side}x{side}", 2 * side**2, gates, seconds, peak))
    command = ("-m", "qiskit_fermion_select.cli")
    times = [
        ("`fermion-select select --example n2`", _seconds(*command, "select", "--example", "n2")),
        ("`fermion-select --help`", _seconds(*command, "--help")),
        ("`verify_select`, Hubbard 8x8", timed(verify_select, BlockEncoding(hubbard(8, 8)))[1]),
        ("importing every top-level name, after Qiskit", _import_seconds()),
    ]
    return [
        "Uncontrolled Select circuits, unitary gates only, counted with `count_resources`. The "
        "rings have hopping and pairing. Wan's columns are the paper's formulas for quadratic "
        "Hamiltonians. For a sparse Hamiltonian of high degree, `unary` can need fewer T gates "
        "than the tree methods, at a depth that grows with the terms.",
        Table((*columns, "Wan's T count", "Wan's T depth"), costs, "Cost of each method"),
        _scaling(),
        _mappings(),
        Table(
            ("Hubbard", "T count", "depth", "ancillas lent", "depth with them"),
            depths,
            "Trading ancillas for depth",
        ),
        Table(("Hubbard", "modes", "gates", "seconds", "peak MB"), builds, "Building Select"),
        Table(("task", "seconds"), times, "Waiting times"),
    ]
