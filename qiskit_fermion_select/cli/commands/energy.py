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
    particles: Annotated[
        tuple[int, int] | None,
        typer.Option(metavar="UP DOWN", help="Electrons of each spin, if not those of the file."),
    ] = None,
    shots: Annotated[int, typer.Option(min=1, help="Readings of the phase.")] = 1000,
    seed: SeedOption = 0,
    as_json: JsonOption = False,
) -> None:
    """Estimate an energy on Aer, from the Hartree-Fock state."""
    with progress() as show:
        show("Reading the Hamiltonian")
        from ...algorithms import estimate_energy, hartree_fock_state

        name, h = source.load()
        if particles is None and h.num_particles is None:
            raise ValueError(f"{name} does not say how many electrons it has: give --particles")
        start = None if particles is None else hartree_fock_state(h, num_particles=particles)
        show("Running phase estimation on Aer")
        found = estimate_energy(h, method, precision, seed, initial_state=start, shots=shots)
    data = {"hamiltonian": name, **asdict(found), "distribution": list(found.distribution.items())}
    report(as_json, data, f"{name}: {found.energy:.6f} +- {found.error:.2g}", found.table())
