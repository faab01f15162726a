"""``fermion-select cost``: qubits and T gates of a whole energy estimate."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from ..inputs import PrecisionOption, Source, takes_hamiltonian
from ..outputs import JsonOption, SeedOption, progress, report


@takes_hamiltonian
def command(
    source: Source,
    precision: PrecisionOption = 1e-3,
    readout: Annotated[
        str, typer.Option(help="bound, or rms for a standard deviation, as in the papers.")
    ] = "bound",
    measured: Annotated[
        bool, typer.Option("--measured", help="Clear work qubits by measurement.")
    ] = False,
    max_qubits: Annotated[int | None, typer.Option(min=1, help="A cap on logical qubits.")] = None,
    trotter_constant: Annotated[
        float | None, typer.Option(help="W in the Trotter energy error W dt^2, if you know it.")
    ] = None,
    rigorous: Annotated[
        bool, typer.Option("--rigorous", help="Use a worst-case bound for W.")
    ] = False,
    fit: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A saved factorised encoding.")
    ] = None,
    effort: Annotated[
        int | None,
        typer.Option(min=0, help="Starts of the factorised fit; 0 for the double factorisation."),
    ] = None,
    seed: SeedOption = 0,
    as_json: JsonOption = False,
) -> None:
    """Count the qubits and Toffolis of an energy, by every route."""
    with progress() as show:
        show("Reading the Hamiltonian")
        from ...algorithms import estimate_cost
        from ...lcu import FactorizedEncoding

        name, h = source.load()
        cost = estimate_cost(
            h,
            precision,
            readout,
            measured,
            max_qubits,
            trotter_constant=trotter_constant,
            rigorous=rigorous,
            encoding=None if fit is None else FactorizedEncoding.load(fit, h),
            effort=effort,
            seed=seed,
            progress=show.counting("Counting the routes"),
        )
    data = {"hamiltonian": name, **asdict(cost), "cheapest": cost.cheapest}
    for route, each in cost.routes.items():
        data[route]["toffoli_count"] = each.toffoli_count
    line = f"{name}: {h.num_modes:,} modes, {h.num_terms:,} terms, one-norm {h.one_norm:.6g}"
    report(as_json, data, line, cost.table())
