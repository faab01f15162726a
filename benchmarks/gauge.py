"""Gauss-law oracles against Stryker's Table I, correction, decoding and Trotter steps."""

from collections import Counter
from functools import partial
from typing import Any

import numpy as np
from qiskit.quantum_info import Statevector
from scipy.sparse.linalg import expm_multiply

from qiskit_fermion_select import count_resources, gauss_oracle
from qiskit_fermion_select._table import Table
from qiskit_fermion_select.gauge import KogutSusskindModel, Lattice, SchwingerModel
from qiskit_fermion_select.gauge.law import dirac_charges

from .measure import Part, isolated, timed

TITLE = "Gauge theories"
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
SHOTS = 300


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
        "link bit, and only slopes are compared. Noise has [a page of its own](gauge_noise.md).",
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


def _group(bits: int, modulus: int | None) -> str:
    return f"Z_{modulus}" if modulus else f"U(1), {bits} bit{'s' * (bits > 1)}"


def _correction() -> list[Part]:
    rows = []
    for shape, bits, modulus in [
        ((8,), 1, 2),
        ((8,), 3, None),
        ((4, 4), 3, None),
        ((16, 16), 3, None),
        ((4, 4, 4), 3, None),
        ((8, 8, 8), 3, None),
    ]:
        lattice = Lattice(shape, bits, modulus=modulus, matter="staggered")
        cost, sites = count_resources(lattice.correction_circuit()), len(lattice.sites)
        work = (cost.num_qubits - lattice.num_qubits) / sites
        check = count_resources(lattice.check_circuit()).t_count / sites
        name = f"{'x'.join(map(str, shape))}, {_group(bits, modulus)}"
        rows.append(
            (name, work, cost.two_qubit_count / sites, cost.t_count / sites, check, cost.depth)
        )
    columns = ("lattice", "work qubits", "2q count", "T count", "T count of a check", "depth")
    note = "Periodic, with staggered fermions; built and counted. All but depth are for one site."
    return [Table(columns, rows, "Correcting a lattice", note)]


def _decoding() -> list[Part]:
    rows, rng = [], np.random.default_rng(0)
    lattice = Lattice((8, 8), 2, matter="staggered")
    sent = lattice.string((1, 2), (6, 4))
    bits = np.array(list(sent), int)
    lattice.decode({sent: 1})  # the imports are not timed
    for rate in (0.003, 0.01, 0.03):
        flipped = bits ^ (rng.random((SHOTS, len(bits))) < rate)
        counts = Counter("".join(map(str, shot)) for shot in flipped)
        decoded, seconds = timed(lattice.decode, counts)
        right, kept = decoded.get(sent, 0), sum(decoded.values())
        shares = (sum(lattice.post_select(counts).values()), right, kept - right, SHOTS - kept)
        milliseconds = round(1000 * seconds / len(counts), 1)
        rows.append((f"{rate:.1%}", *(f"{n / SHOTS:.0%}" for n in shares), milliseconds))
    columns = ("flip rate", "post-selected", "decoded right", "wrong", "dropped", "ms a bitstring")
    note = (
        f"A string on a periodic 8x8 lattice with staggered fermions and 2 link bits, "
        f"{lattice.num_qubits} qubits. Each is flipped independently, in {SHOTS} emulated shots."
    )
    return [Table(columns, rows, "Decoding final counts", note)]


def _kogut_susskind() -> list[Part]:
    rows = []
    for bits, modulus in [(1, 2), (2, 3), (2, 4), (1, None), (2, None)]:
        lattice = Lattice((2, 2), bits, modulus=modulus, matter="staggered", periodic=False)
        model = KogutSusskindModel(lattice, x=0.6, mu=0.1, magnetic=0.5)
        hamiltonian, start = model.hamiltonian(), Statevector(lattice.prepare())
        exact = expm_multiply(-1j * hamiltonian.to_matrix(sparse=True), start.data)
        step = partial(model.trotter_step, assume_physical=True)
        errors = [
            np.linalg.norm(start.evolve(step(1, order=order, steps=k)).data - exact)
            for order in (1, 2)
            for k in (4, 8)
        ]
        cost = count_resources(step(0.1))
        costs = (len(hamiltonian), cost.rotation_count, cost.t_count, cost.two_qubit_count)
        rows.append((_group(bits, modulus), *costs, *(float(f"{e:.2g}") for e in errors)))
    formulas = [f"order {order}, {k} steps" for order in (1, 2) for k in (4, 8)]
    columns = ("group", "Pauli terms of H", "rotations", "T count", "2q count", *formulas)
    note = (
        "An open 2x2 lattice with staggered fermions, x = 0.6, mu = 0.1, magnetic = 0.5. Costs are "
        "of one first-order step, with `assume_physical=True`. The last four columns are the "
        "2-norm distance of the simulated circuit from exact evolution, after time 1 from the "
        "state with no field."
    )
    return [Table(columns, rows, "Trotter steps of the Kogut-Susskind Hamiltonian", note)]


def run() -> list[Part]:
    """The section on gauge theories."""
    parts = (_oracles, _lattices, _correction, _decoding, _schwinger, _kogut_susskind)
    return [part for section in parts for part in section()]
