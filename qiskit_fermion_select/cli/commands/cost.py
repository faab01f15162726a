"""``fermion-select cost``: qubits and T gates of a whole energy estimate."""

from dataclasses import asdict
from typing import Annotated

import typer

from ..inputs import ExampleOption, FileArgument, HubbardOption, PrecisionOption, load_hamiltonian
from ..outputs import JsonOption, progress, report


def command(
    file: FileArgument = None,
    example: ExampleOption = None,
    hubbard: HubbardOption = None,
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

        name, h = load_hamiltonian(file, example, hubbard)
        show("Counting both routes")
        cost = estimate_cost(h, precision, trotter_constant=trotter_constant)
    line = f"{name}: {h.num_modes:,} modes, {h.num_terms:,} terms, one-norm {h.one_norm:.6g}"
    report(as_json, {"hamiltonian": name, **asdict(cost)}, line, cost.table())
