"""Select and the walk beside Qualtran's, and the cost of whole algorithms."""

import json
import os
import subprocess
from pathlib import Path
from typing import Any

import numpy as np

from qiskit_fermion_select import BlockEncoding, FermionHamiltonian, count_resources, hubbard
from qiskit_fermion_select._table import Table
from qiskit_fermion_select.algorithms import AlgorithmCost, estimate_cost
from qiskit_fermion_select.hamiltonians import example_molecule

from .measure import Part, isolated, timed

TITLE = "Walk steps and whole algorithms"
PRECISION = 1e-4


def ask_qualtran(request: dict[str, Any]) -> dict[str, Any]:
    """The answer of ``qualtran_peer.py``, or only a ``version`` that says why there is none."""
    python = os.environ.get("FERMION_SELECT_QUALTRAN_PYTHON")
    if not python:
        return {"version": "(not run: set `FERMION_SELECT_QUALTRAN_PYTHON`)"}
    # -P keeps this folder's select.py from shadowing the standard library's.
    command = [python, "-P", str(Path(__file__).with_name("qualtran_peer.py"))]
    text = json.dumps({"format": 1, **request})
    return json.loads(subprocess.check_output(command, input=text, text=True))


def _qualtran(molecules: dict[str, FermionHamiltonian]) -> dict[str, Any]:
    terms = {
        name: [(k, c.real) for k, c in h.to_sparse_pauli_op().to_list() if k.strip("I")]
        for name, h in molecules.items()
    }
    return {"costs": {}} | ask_qualtran({"precision": PRECISION, "molecules": terms})


def _dense_cost(orbitals: int) -> AlgorithmCost:
    rng = np.random.default_rng(0)
    factors = rng.normal(size=(orbitals + 1, orbitals, orbitals)) / orbitals
    factors += factors.transpose(0, 2, 1)
    two_body = np.tensordot(factors[1:], factors[1:], (0, 0)) / 10
    h = FermionHamiltonian.from_integrals(factors[0], two_body, check_order=False)
    return estimate_cost(h, 1.6e-3)


def run() -> list[Part]:
    """The section on walk steps and whole algorithms."""
    molecules = {name: example_molecule(name) for name in ("lih", "n2")}
    peer, rows, losses = _qualtran(molecules), [], []
    models = {"Hubbard 8x8": hubbard(8, 8), **molecules}
    for part in ("Select", "walk"):
        for name, h in models.items():
            prepare = "alias" if name in molecules else "lattice"
            prepare = prepare if part == "walk" else "exact"
            unitary, measured = (
                count_resources(
                    getattr(
                        BlockEncoding(h, prepare=prepare, precision=PRECISION, measured=m),
                        part.lower(),
                    )()
                )
                for m in (False, True)
            )
            label = f"{part}, {name}"
            theirs = peer["costs"].get(label, (None, None))
            ours = (unitary.t_count, unitary.t_depth, unitary.rotation_count, unitary.num_qubits)
            rows.append((label, *ours, measured.t_count, *theirs))
            losses += [label] if theirs[0] is not None and theirs[0] < measured.t_count else []
    exact, seconds = timed(BlockEncoding(molecules["n2"]).prepare)
    narrow = count_resources(
        BlockEncoding(molecules["n2"], prepare="alias", precision=PRECISION, max_ancillas=70).walk()
    )
    whole = {
        name: estimate_cost(h, 1.6e-3)
        for name, h in {"h4": example_molecule("h4"), **models}.items()
    }
    whole["random, 54 orbitals"], dense_seconds, peak = isolated(_dense_cost, 54)
    routes = [
        (name, label, route.num_qubits, f"{route.t_count:.2e}", f"{route.t_depth:.2e}")
        for name, cost in whole.items()
        for label, route in (("trotter", cost.trotter), ("walk", cost.walk))
    ]
    columns = ("circuit", "T count", "T depth", "rotations", "qubits", "T count, measured")
    return [
        f"Uncontrolled circuits, ours built and counted, beside Qualtran {peer['version']}. Its "
        "column prices an AND, a Toffoli or a controlled swap at 4 T and a measured uncomputation "
        "at none, which is the convention of our `measured=True` column. Rotations are apart. "
        f"Molecules use alias sampling at a precision of {PRECISION:g} on both sides: Qualtran's "
        "walk is its generic one, on `SelectPauliLCU`, and its Select row is the cheaper of "
        "that and `SelectSparse`. Its factorised chemistry encodings are not compared.",
        Table((*columns, "Qualtran T count", "Qualtran rotations"), rows, "One call"),
        f"Qualtran has fewer T gates on: {'; '.join(losses) or 'none'}. Our alias walks spend "
        "hundreds of work qubits on their table, which Qualtran's generic walk does not; "
        f"`max_ancillas` trades them back: n2 takes {narrow.t_count:,} T on {narrow.num_qubits} "
        f"qubits. The exact Prepare of n2 has {exact.size():,} gates and builds in {seconds} s.",
        Table(
            ("Hamiltonian", "route", "qubits", "T count", "T depth"), routes, "An energy to 0.0016"
        ),
        "From `estimate_cost`. Only h4's Trotter steps rest on a measured error; the others use "
        "the [worst-case bound](../cost.md), and so overstate that route. The 54 orbitals take "
        f"{dense_seconds} s and {peak:,} MB, conversion of the integrals included.",
    ]
