"""Time and memory of building a Hamiltonian from integrals, files and models."""

import tempfile
from collections.abc import Callable
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from qiskit_fermion_select._table import Table
from qiskit_fermion_select.hamiltonians import FermionHamiltonian, example_molecule, hubbard, syk

from .measure import Part, isolated, timed

TITLE = "Hamiltonians"

_Figures = tuple[int, int | None, float | None]


def _integrals(n: int, imaginary: bool = False) -> tuple[np.ndarray, np.ndarray]:
    """Integrals with no zero entry, as sums of products of Hermitian matrices."""
    random = np.random.default_rng(n)
    factors = random.normal(size=(n, n, n))
    if imaginary:
        factors = factors + 1j * random.normal(size=(n, n, n))
    factors = factors + factors.transpose(0, 2, 1).conj()
    return factors[0], np.tensordot(factors, factors, (0, 0)) / n**2


def _write_fcidump(path: Path, n: int) -> None:
    one, two = _integrals(n)
    pairs = np.transpose(np.tril_indices(n))
    places = np.hstack([pairs[side] for side in np.tril_indices(len(pairs))])
    rows = [
        np.column_stack([two[tuple(places.T)], places + 1]),
        np.column_stack([one[tuple(pairs.T)], pairs + 1, 0 * pairs]),
        np.array([[1.0, 0, 0, 0, 0]]),
    ]
    header = f"&FCI NORB={n},NELEC=2,MS2=0 /"
    np.savetxt(path, np.vstack(rows), "%.16e %d %d %d %d", header=header, comments="")


def _build(expand: bool, function: Callable[..., FermionHamiltonian], *args: Any) -> _Figures:
    """Modes, terms and seconds: of reading alone, or else of the expansion that follows it."""
    h, reading = timed(function, *args)
    terms, expanding = timed(lambda: h.num_terms) if expand else (None, None)
    return h.num_modes, terms, expanding if expand else reading


def _dense(expand: bool, n: int, imaginary: bool = False) -> _Figures:
    return _build(expand, FermionHamiltonian.from_integrals, *_integrals(n, imaginary))


def femoco_integrals() -> tuple[np.ndarray, np.ndarray, float]:
    """The 54 orbitals of Reiher et al., from OpenFermion's folder, without importing it."""
    import h5py

    folder = Path(str(find_spec("openfermion").origin)).parent
    with h5py.File(folder / "resource_estimates" / "integrals" / "eri_reiher.h5") as file:
        return file["h0"][()], file["eri"][()], float(file["ecore"][()])


def _femoco(expand: bool) -> _Figures:
    return _build(expand, FermionHamiltonian.from_integrals, *femoco_integrals())


def _molecule_row(name: str, function: Callable[..., _Figures], *args: Any) -> tuple[object, ...]:
    (modes, _, reading), _, reading_peak = isolated(function, False, *args)
    (_, terms, expanding), _, expanding_peak = isolated(function, True, *args)
    return name, modes, reading, reading_peak, terms, expanding, expanding_peak


def _model(function: Callable[..., FermionHamiltonian], *args: Any) -> _Figures:
    h, seconds = timed(function, *args)
    return h.num_modes, h.num_terms, seconds


def _model_row(name: str, *args: Any) -> tuple[object, ...]:
    figures, _, megabytes = isolated(_model, *args)
    return name, *figures, megabytes


def _shift_rows() -> list[tuple[object, ...]]:
    example_molecule("h2").shifted(rotate=True)  # SciPy's optimisers load on first use.
    rows = []
    for name in ("lih", "h2o", "n2", "h10", "h2o_dz", "n2_dz"):
        h = example_molecule(name)
        shifted, shifting = timed(h.shifted)
        rotated, rotating = timed(h.shifted, rotate=True)
        norms = [float(f"{each.one_norm:.4g}") for each in (h, shifted, rotated)]
        rows.append((name, norms[0], norms[1], shifting, norms[2], rotating))
    return rows


def _peer_seconds(n: int) -> dict[str, float]:
    """From dense integrals to a Jordan-Wigner operator, each library in its own format."""
    import ffsim
    import openfermion

    one, two = _integrals(n)
    spin_one, spin_two = openfermion.chem.molecular_data.spinorb_from_spatial(
        one, two.transpose(0, 2, 3, 1)
    )
    routes = {
        "this package": lambda: FermionHamiltonian.from_integrals(one, two).to_sparse_pauli_op(),
        f"ffsim {version('ffsim')}": lambda: ffsim.qiskit.jordan_wigner(
            ffsim.fermion_operator(ffsim.MolecularHamiltonian(one, two))
        ),
        f"OpenFermion {openfermion.__version__}": lambda: openfermion.jordan_wigner(
            openfermion.InteractionOperator(0.0, spin_one, spin_two / 2)
        ),
    }
    return {name: timed(route)[1] for name, route in routes.items()}


def run() -> list[Part]:
    """The section on building Hamiltonians."""
    rows = [_molecule_row(f"arrays, {n} orbitals", _dense, n) for n in (10, 30)]
    rows.append(_molecule_row("complex arrays, 30 orbitals", _dense, 30, True))
    rows.append(_molecule_row("FeMoco's arrays, 54 orbitals", _femoco))
    with tempfile.TemporaryDirectory() as folder:
        for n in (30, 54):
            _write_fcidump(path := Path(folder, "FCIDUMP"), n)
            name = f"FCIDUMP, {n} orbitals, {path.stat().st_size / 2**20:.0f} MB"
            rows.append(_molecule_row(name, _build, FermionHamiltonian.from_fcidump, path))
    models = [_model_row(f"Hubbard {side}x{side}", hubbard, side, side) for side in (32, 102, 320)]
    models.append(_model_row("SYK", syk, 32))
    peers = isolated(_peer_seconds, 12)[0]
    return [
        "Each figure is measured once, in a process of its own. Peak memory includes Python, "
        "Qiskit and the input arrays. A molecule is first read, and then expanded into Majorana "
        "terms, which only some methods ask for. FeMoco's integrals are those that come with "
        "OpenFermion; the others are random, and have no zero entry.",
        Table(
            ("input", "modes", "read, s", "peak MB", "terms", "expand, s", "peak MB"),
            rows,
            "Molecules",
        ),
        Table(("model", "modes", "terms", "seconds", "peak MB"), models, "Models"),
        "The one-norm in hartree, summed over the expanded terms: as given, after `shifted()`, and "
        "after `shifted(rotate=True)`. The shift is an exact optimum, the rotation a local one.",
        Table(
            ("molecule", "given", "shifted", "seconds", "and rotated", "seconds"),
            _shift_rows(),
            "The symmetry shift",
        ),
        "From dense real integrals of 12 orbitals to a Jordan-Wigner operator, the fastest is "
        f"{min(peers, key=peers.__getitem__)}.",
        Table(("library", "seconds"), list(peers.items()), "Integrals to Paulis"),
    ]
