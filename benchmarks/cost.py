"""Whole phase estimations by every route, and the Hubbard model against Campbell's."""

import numpy as np

from qiskit_fermion_select import FermionHamiltonian, hubbard
from qiskit_fermion_select._table import Table
from qiskit_fermion_select.algorithms import AlgorithmCost, PhaseEstimation, estimate_cost
from qiskit_fermion_select.hamiltonians import example_molecule

from .measure import Part, isolated, timed

TITLE = "The cost of an energy"
_CHEMICAL_ACCURACY = 1.6e-3
_CAMPBELL_T, _CAMPBELL_TOFFOLIS, _CAMPBELL_CONSTANT = 1.7e6, 1.8e5, 530


def _cells(cost: AlgorithmCost) -> list[str | None]:
    routes = cost.trotter, cost.walk, cost.factorized
    return [route and f"{route.t_count:.2e} on {route.num_qubits:,}" for route in routes]


def _molecules() -> Table:
    rows = []
    for name in ("h4", "h2o", "n2", "h10", "n2_dz"):
        h = example_molecule(name)
        papers, seconds = timed(estimate_cost, h, _CHEMICAL_ACCURACY, "rms", True)
        rows.append((name, "rms, measured", *_cells(papers), seconds))
        if name == "n2":
            default, seconds = timed(estimate_cost, h, _CHEMICAL_ACCURACY)
            rows.append((name, "bound, unitary", *_cells(default), seconds))
    columns = ("molecule", "convention", "trotter", "walk", "factorized", "seconds")
    return Table(columns, rows, "Molecules to 1.6 mHa: T gates on logical qubits")


def _hubbard() -> Table:
    h, rows = hubbard(8, 8, num_particles=(32, 32)), []
    his = {"trotter_constant": _CAMPBELL_CONSTANT}
    for label, method, options in (
        ("Trotter, estimated W", "trotter", {}),
        ("Trotter, our rigorous W", "trotter", {"rigorous": True}),
        ("Trotter, Campbell's W", "trotter", his),
        ("the same in 170 qubits", "trotter", {**his, "max_qubits": 170}),
        ("walk", "walk", {}),
    ):
        cost = PhaseEstimation(h, method, 0.3264, readout="rms", measured=True, **options).cost
        dt_squared = cost.assumption.partition(" * dt^2")
        constant = dt_squared[0].split()[-1] if dt_squared[1] else None
        rows.append((label, constant, cost.num_qubits, cost.steps, f"{cost.t_count:.2e}"))
    quoted = _CAMPBELL_T + 4 * _CAMPBELL_TOFFOLIS
    rows.append(("Campbell, quoted", _CAMPBELL_CONSTANT, None, None, f"{quoted:.2e}"))
    title = "Hubbard 8x8, U = 4, half filled, to 0.3264 rms, measured"
    return Table(("method", "W", "qubits", "steps", "T gates, with 4 a Toffoli"), rows, title)


def _dense_cost(orbitals: int) -> AlgorithmCost:
    rng = np.random.default_rng(0)
    factors = rng.normal(size=(orbitals + 1, orbitals, orbitals)) / orbitals
    factors += factors.transpose(0, 2, 1)
    two_body = np.tensordot(factors[1:], factors[1:], (0, 0)) / 10
    h = FermionHamiltonian.from_integrals(factors[0], two_body, check_order=False)
    return estimate_cost(h, _CHEMICAL_ACCURACY)


def run() -> list[Part]:
    """The page on whole costs."""
    _, seconds, peak = isolated(_dense_cost, 54)
    return [
        "From [`estimate_cost`](../cost.md) with its default effort. Each step's gates are counted "
        "as they are built, or by formulas that the tests hold equal to built circuits; the T "
        "gates of rotations are modelled. No whole circuit of this size is built.",
        _molecules(),
        "The Trotter error is measured up to 10 orbitals and estimated for n2_dz. The factorised "
        "route is the fit up to 10 orbitals and the double factorisation for n2_dz. Random dense "
        f"integrals on 54 orbitals take {seconds} s and {peak:,} MB to cost by the first two "
        "routes, conversion included.",
        _hubbard(),
        'Campbell, "Early fault-tolerant simulations of the Hubbard model", '
        "[arXiv:2012.09238](https://arxiv.org/abs/2012.09238), needs 1.7e6 T gates and 1.8e5 "
        "Toffolis with a rigorous W, as quoted in Qualtran's reproduction of that paper. So "
        "compare it with our rigorous rows, and not with the estimated one. There the readout "
        "takes 0.76 π / (ε dt) steps, and our sine window with directed steps 0.5 π / (ε dt): "
        "that is our gain. A rotation there costs 1.15 log₂(1/δ) + 9.2 T gates, which "
        "is about half of what we count.",
    ]
