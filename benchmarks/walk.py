"""Select and the walk beside Qualtran's."""

from dataclasses import replace
from typing import Any

from qiskit_fermion_select import BlockEncoding, FermionHamiltonian, count_resources, hubbard
from qiskit_fermion_select._table import Table
from qiskit_fermion_select.hamiltonians import example_molecule

from .measure import Part, timed
from .qualtran_process import run_with_qualtran

TITLE = "Walk steps"
PRECISION = 1e-4


def ask_qualtran(request: dict[str, Any]) -> dict[str, Any]:
    """The answer of ``qualtran_peer.py``, or only a ``version`` that says why there is none."""
    answer = run_with_qualtran("qualtran_peer.py", {"format": 1, **request})
    return answer or {"version": "(not run: set `FERMION_SELECT_QUALTRAN_PYTHON`)"}


def _qualtran(molecules: dict[str, FermionHamiltonian]) -> dict[str, Any]:
    terms = {
        name: [(k, c.real) for k, c in h.to_sparse_pauli_op().to_list() if k.strip("I")]
        for name, h in molecules.items()
    }
    return {"costs": {}} | ask_qualtran({"precision": PRECISION, "molecules": terms})


def _blocks(h: FermionHamiltonian) -> Table:
    walk = BlockEncoding(h, prepare="alias", precision=PRECISION).walk(named_blocks=True)
    table = count_resources(walk, by_block=True).table()
    return replace(table, title="Where the gates of n2's walk lie")


def run() -> list[Part]:
    """The section on walk steps."""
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
    columns = ("circuit", "T count", "T depth", "rotations", "qubits", "T count, measured")
    return [
        f"Uncontrolled circuits, ours built and counted, beside Qualtran {peer['version']}. Its "
        "column prices an AND, a Toffoli or a controlled swap at 4 T and a measured uncomputation "
        "at none, which is the convention of our `measured=True` column. Rotations are apart. "
        f"Molecules use alias sampling at a precision of {PRECISION:g} on both sides: Qualtran's "
        "walk is its generic one, on `SelectPauliLCU`, and its Select row is the cheaper of "
        "that and `SelectSparse`. Factorised encodings are compared [apart](factorized.md).",
        Table((*columns, "Qualtran T count", "Qualtran rotations"), rows, "One call"),
        f"Qualtran has fewer T gates on: {'; '.join(losses) or 'none'}. Our alias walks spend "
        "hundreds of work qubits on their table, which Qualtran's generic walk does not; "
        f"`max_ancillas` trades them back: n2 takes {narrow.t_count:,} T on {narrow.num_qubits} "
        f"qubits. The exact Prepare of n2 has {exact.size():,} gates and builds in {seconds} s.",
        _blocks(molecules["n2"]),
        "[Whole algorithms](cost.md) and [time evolution](signal_processing.md) have pages of "
        "their own.",
    ]
