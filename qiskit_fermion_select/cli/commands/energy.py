"""``fermion-select energy``: an energy by phase estimation on Aer."""

from dataclasses import asdict
from typing import Annotated

import typer

from ..inputs import PrecisionOption, Source, takes_hamiltonian
from ..outputs import JsonOption, SeedOption, progress, report


@takes_hamiltonian
def command(
    source: Source,
    method: Annotated[str, typer.Option(help="trotter or walk.")] = "trotter",
    precision: PrecisionOption = 1e-3,
    shots: Annotated[int, typer.Option(min=1, help="Readings of the phase.")] = 1000,
    seed: SeedOption = 0,
    as_json: JsonOption = False,
) -> None:
    """Estimate an energy on Aer, from the Hartree-Fock state."""
    with progress() as show:
        show("Reading the Hamiltonian")
        from ...algorithms import estimate_energy

        name, h = source.load()
        if h.num_particles is None:
            raise ValueError(f"{name} does not say how many electrons it has: give --particles")
        show("Running phase estimation on Aer")
        found = estimate_energy(h, method, precision, seed, shots=shots)
    data = {"hamiltonian": name, **asdict(found), "distribution": list(found.distribution.items())}
    report(as_json, data, f"{name}: {found.energy:.6f} +- {found.error:.2g}", found.table())
