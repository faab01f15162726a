"""Gauss-law oracles against Stryker's Table I, whole lattices, and the Schwinger model."""

from typing import Any

import numpy as np
from qiskit.quantum_info import Statevector

from qiskit_fermion_select import count_resources, gauss_oracle
from qiskit_fermion_select._table import Table
from qiskit_fermion_select.gauge import Lattice, SchwingerModel
from qiskit_fermion_select.gauge.law import dirac_charges

from .measure import Part, isolated

TITLE = "Gauss-law oracles"
WAYS: dict[str, dict[str, Any]] = {
    "ripple": {"method": "ripple"},
    "low_t": {"method": "low_t"},
    "low_t, measured": {"method": "low_t", "measured": True},
}
TABLE_I = {1: 16, 2: 32, 3: 64}
"""The paper's T gates a link bit, for the arithmetic alone."""
ZERO_TEST = 8
BITS = (1, 2, 3, 4, 8, 16)
ORDERS = 50


def _oracles() -> list[Part]:
    rows, slopes = [], []
    for dimension, arithmetic in TABLE_I.items():
        found = []
        for name, way in WAYS.items():
            charges = dirac_charges(dimension)
            oracles = [gauss_oracle(dimension, n, charges=charges, **way) for n in BITS]
            counts = [count_resources(oracle).t_count for oracle in oracles]
            work = [oracle.qregs[-1].size for oracle in oracles]
            cells = [f"{t} ({qubits})" for t, qubits in zip(counts, work, strict=True)]
            rows.append((f"{dimension}D {name}", *cells))
            found.append((counts[-1] - counts[-2]) / (BITS[-1] - BITS[-2]))
        slopes.append((f"{dimension}D", arithmetic + ZERO_TEST, *found))
    return [
        "The oracles are for U(1) with one Dirac fermion, and include the zero test. Stryker's "
        f"Table I leaves that test out and gives no constants, so its column adds {ZERO_TEST} T a "
        "link bit, and only slopes are compared.",
        Table(("site", "Table I and zero test", *WAYS), slopes, "T gates per extra link bit"),
        Table(("link bits", *map(str, BITS)), rows, "T count (work qubits) of one oracle"),
    ]


def _check(side: int, method: str, low_width: bool) -> Any:
    lattice = Lattice((side,) * 3, 3, matter="dirac")
    return lattice.check_circuit(method=method, low_width=low_width)


def _build(side: int, method: str, low_width: bool) -> int:
    return len(_check(side, method, low_width))


def _lattices() -> list[Part]:
    rows = []
    for side, method, low_width in [
        (4, "ripple", False),
        (8, "ripple", False),
        (8, "low_t", False),
        (8, "ripple", True),
        (18, "ripple", False),
    ]:
        gates, seconds, megabytes = isolated(_build, side, method, low_width)
        circuit = _check(side, method, low_width)
        name = f"{side}x{side}x{side} {method}" + (", low width" if low_width else "")
        rows.append((name, circuit.num_qubits, gates, circuit.depth(), seconds, megabytes))
    columns = ("lattice", "qubits", "gates", "depth", "seconds", "peak MB")
    return [Table(columns, rows, "Checking a periodic lattice: 3 link bits, a Dirac fermion")]


def _schwinger() -> list[Part]:
    rows, rng = [], np.random.default_rng(0)
    for n in (1, 2, 3):
        model = SchwingerModel(2, n, x=0.6, mu=0.1)
        lattice, size = model.lattice, model.lattice.num_qubits
        physical = np.array([lattice.is_physical(f"{k:0{size}b}") for k in range(2**size)])
        amplitudes = rng.normal(size=2**size) * physical
        start = Statevector(amplitudes / np.linalg.norm(amplitudes))
        orders = [rng.permutation(len(model.hop_terms())) for _ in range(ORDERS)]
        for name, steps in {
            "exact": [model.trotter_step(0.5)],
            "pauli": [model.trotter_step(0.5, method="pauli")],
            "pauli, random orders": [
                model.trotter_step(0.5, method="pauli", term_order=order) for order in orders
            ],
        }.items():
            leaks = [start.evolve(step).probabilities()[~physical].sum() for step in steps]
            leaking = f"{sum(leak > 1e-20 for leak in leaks)} of {len(leaks)}"
            cost = count_resources(steps[0])
            costs = (cost.rotation_count, cost.t_count, cost.two_qubit_count)
            rows.append((name, n, *costs, leaking, round(float(np.mean(leaks)), 6)))
    columns = ("step", "link bits", "rotations", "T count", "2q count", "leak", "mean leaked")
    note = "A ring of 2 sites, x = 0.6, mu = 0.1, time 0.5, from a random physical state."
    return [Table(columns, rows, "One Trotter step of the Schwinger model", note)]


def run() -> list[Part]:
    """The section on gauge theories."""
    return [*_oracles(), *_lattices(), *_schwinger()]
