"""Time and memory of building a Hamiltonian from integrals, files and models."""

import tempfile
from collections.abc import Callable
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np

from qiskit_fermion_select._table import Table
from qiskit_fermion_select.hamiltonians import FermionHamiltonian, hubbard, syk

from .measure import Part, isolated, timed

TITLE = "Hamiltonians"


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


def _build(function: Callable[..., FermionHamiltonian], *args: Any) -> tuple[int, int, float]:
    h, seconds = timed(function, *args)
    return h.num_modes, h.num_terms, seconds


def _dense(n: int, imaginary: bool = False) -> tuple[int, int, float]:
    return _build(FermionHamiltonian.from_integrals, *_integrals(n, imaginary))


def _row(name: str, function: Callable[..., Any], *args: Any) -> tuple[object, ...]:
    figures, _, megabytes = isolated(function, *args)
    return name, *figures, megabytes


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
    rows = [_row(f"dense integrals, {n} orbitals", _dense, n) for n in (10, 30, 54)]
    rows.append(_row("dense complex integrals, 30 orbitals", _dense, 30, True))
    with tempfile.TemporaryDirectory() as folder:
        for n in (30, 54):
            _write_fcidump(path := Path(folder, "FCIDUMP"), n)
            name = f"FCIDUMP, {n} orbitals, {path.stat().st_size / 2**20:.0f} MB"
            rows.append(_row(name, _build, FermionHamiltonian.from_fcidump, path))
    rows += [_row(f"Hubbard {side}x{side}", _build, hubbard, side, side) for side in (32, 102, 320)]
    rows.append(_row("SYK", _build, syk, 32))
    peers = isolated(_peer_seconds, 12)[0]
    return [
        "Each row is built once, in a process of its own. The integrals are random and have no "
        "zero entry. Peak memory includes Python, Qiskit and the input arrays.",
        Table(("input", "modes", "terms", "seconds", "peak MB"), rows, "Building a Hamiltonian"),
        "From dense real integrals of 12 orbitals to a Jordan-Wigner operator, the fastest is "
        f"{min(peers, key=peers.__getitem__)}.",
        Table(("library", "seconds"), list(peers.items()), "Integrals to Paulis"),
    ]
