"""``fermion-select cost``: qubits and T gates of a whole energy estimate."""

from dataclasses import asdict
from typing import Annotated

import typer

from ..inputs import PrecisionOption, Source, takes_hamiltonian
from ..outputs import JsonOption, progress, report


@takes_hamiltonian
def command(
    source: Source,
    precision: PrecisionOption = 1e-3,
    trotter_constant: Annotated[
        float | None, typer.Option(help="W in the Trotter energy error W dt^2, if you know it.")
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Count the qubits and T gates of an energy, by both routes."""
    with progress() as show:
        show("Reading the Hamiltonian")
        from ...algorithms import estimate_cost

        name, h = source.load()
        show("Counting both routes")
        cost = estimate_cost(h, precision, trotter_constant=trotter_constant)
    line = f"{name}: {h.num_modes:,} modes, {h.num_terms:,} terms, one-norm {h.one_norm:.6g}"
    report(as_json, {"hamiltonian": name, **asdict(cost)}, line, cost.table())
