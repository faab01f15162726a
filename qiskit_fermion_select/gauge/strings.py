"""Configurations with a string of field between two charges."""

from typing import TYPE_CHECKING

from .geometry import Site

if TYPE_CHECKING:
    from .lattice import Lattice


def string_configuration(lattice: "Lattice", start: Site, end: Site, flux: int) -> str:
    """The configuration of ``Lattice.string``, for arguments that have been checked."""
    if start == end:
        raise ValueError(f"a string must join two different sites, got {start} twice")
    grid = lattice._grid
    fields = {link: 0 if grid.periodic[link.axis] else lattice._outer_field for link in grid.links}
    for link, direction in grid.walk(start, grid.shortest_legs(start, end)).items():
        fields[link] += direction * flux
    bits = lattice.configuration(fields)[::-1]

    for site, check in zip(lattice.sites, lattice._site_checks(), strict=True):
        species = lattice.matter_qubits(site) if site in (start, end) else ()
        choices = [bits, *(_flipped(bits, qubit) for qubit in species)]
        physical = next(filter(check.holds, choices), None)
        if physical is None:
            raise ValueError(_why_not(site, start, end, flux))
        bits = physical
    return bits[::-1]


def _flipped(bits: str, qubit: int) -> str:
    return bits[:qubit] + "10"[int(bits[qubit])] + bits[qubit + 1 :]


def _why_not(site: Site, start: Site, end: Site, flux: int) -> str:
    if site not in (start, end):
        return (
            f"the string leaves Gauss's law broken at site {site}, by a static charge or boundary "
            "field there; give the fields and matter to configuration() instead"
        )
    return (
        f"the string needs a charge of {flux if site == start else -flux} at site {site}, and no "
        "one matter qubit there supplies it; put it in static_charges (staggered matter can be +1 "
        "on odd sites and -1 on even ones)"
    )
