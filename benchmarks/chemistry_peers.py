"""OpenFermion's and Qualtran's estimates for a molecule, and our rows beside them."""

import math
from typing import NamedTuple
from unittest.mock import patch

import numpy as np
from openfermion.resource_estimates import df, utils

from qiskit_fermion_select import FactorizedEncoding, FermionHamiltonian, count_resources
from qiskit_fermion_select._table import Table
from qiskit_fermion_select.lcu.factorized.error import Judge, make_judge
from qiskit_fermion_select.lcu.factorized.integrals import Integrals

from .qualtran_process import run_with_qualtran

PRECISION = 1e-3
ERROR = 6e-4
KEEP_BITS = 10
CONVENTION = (
    "Toffolis for an energy are those of a step times "
    "$\\pi\\lambda / (2 \\cdot 1\\,\\mathrm{mHa})$ steps, where 1 mHa is a standard deviation and "
    "$\\lambda$ is the one-norm, or for our walk the effective norm. Four T gates count as one "
    "Toffoli, and uncomputation by measurement is free. "
    "The encoding may move the ground energy by another 0.6 mHa. Qubits include the "
    "$2\\lceil\\log_2 \\mathrm{steps}\\rceil - 1$ of the phase estimation, as OpenFermion's do."
)


class Row(NamedTuple):
    """One way to an energy: a step's cost, the norm, and the error of the ground energy."""

    label: str
    step: float
    norm: float
    qubits: int | None
    error: float

    @property
    def toffolis(self) -> float:
        """Those of the whole phase estimation."""
        return self.step * _steps(self.norm)


def _steps(norm: float) -> int:
    return math.ceil(math.pi * norm / (2 * PRECISION))


def rows_table(rows: list[Row], title: str) -> Table:
    """The rows, with their totals."""
    columns = ("encoding", "Toffolis", "qubits", "a step", "norm", "error, mHa")
    cells = [
        (
            r.label,
            f"{r.toffolis:.2e}",
            r.qubits,
            round(r.step),
            f"{r.norm:.1f}",
            f"{1e3 * r.error:.2f}",
        )
        for r in rows
    ]
    return Table(columns, cells, title)


def our_row(encoding: FactorizedEncoding, label: str) -> Row:
    """Counted on the built controlled walk."""
    cost, norm = count_resources(encoding.walk(controlled=True)), encoding.effective_norm
    # The walk's own control is one of the phase estimation's qubits.
    qubits = cost.num_qubits + 2 * math.ceil(math.log2(_steps(norm))) - 2
    return Row(f"{label} (built)", cost.t_count / 4, norm, qubits, encoding.error_estimate)


def peer_rows(h: FermionHamiltonian, thresholds: list[float], angle_bits: int) -> list[Row]:
    """Double factorisation at the first of the ``thresholds`` that is within the error.

    The peers price sizes, and have no tables to round, so their error is the truncation's alone.
    """
    one_body, two_body, constant = h.to_integrals()
    integrals = Integrals.from_dense(one_body, two_body, constant, h.num_particles)
    judge = make_judge(integrals, ERROR)
    for threshold in thresholds:
        kept, factors, _, vectors = df.factorize(two_body, threshold)
        error = _truncation_error(judge, kept - two_body, h.num_particles)
        if error <= ERROR:
            break
    one_norm = abs(np.linalg.eigvalsh(integrals.form.linear)).sum()
    one_norm += np.sum(abs(np.linalg.eigvalsh(factors.T)).sum(1) ** 2) / 4
    sizes = factors.shape[2], int(vectors), KEEP_BITS, angle_bits
    with patch.object(df.compute_cost_df, "QR", _lookup_cost):
        step, _, qubits = df.compute_cost(h.num_modes, one_norm, PRECISION, *sizes, 20_000)
    rows = [Row("OpenFermion (estimated)", step, one_norm, qubits, error)]
    step = run_with_qualtran("qualtran_chemistry.py", [h.num_modes, *sizes])
    if step is not None:
        rows.append(Row("Qualtran (estimated)", step, one_norm, None, error))
    return rows


def _lookup_cost(rows: int, width: int) -> tuple[int, int]:
    """OpenFermion's own exits where a table is shorter than it is wide. A plain lookup is best."""
    return (0, rows) if rows < width else utils.QR(rows, width)


def _truncation_error(judge: Judge, change: np.ndarray, particles: tuple[int, int]) -> float:
    """With the determinant's mean field and energy put back for free, as in our encoding."""
    densities = judge.determinant.densities
    bare = Integrals.from_dense(np.zeros(change.shape[:2]), change, 0.0, particles)
    field = bare.fock(densities)[1].mean(0)
    energy = Integrals(0.0, -field, bare.coulomb, particles).fock(densities)[0]
    return abs(judge.measure(Integrals(-energy, -field, bare.coulomb, particles).sector_form).shift)
