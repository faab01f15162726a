"""The arguments by which a command is given a Hamiltonian."""

import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from ..hamiltonians import FermionHamiltonian

FileArgument = Annotated[Path | None, typer.Argument(help="An FCIDUMP file.", show_default=False)]
ExampleOption = Annotated[
    str | None,
    typer.Option(metavar="NAME", help="A shipped molecule: h2, h4, lih, h2o, h6_skew, n2 or h10."),
]
HubbardOption = Annotated[
    str | None,
    typer.Option(metavar="ROWSxCOLS", help="A periodic Hubbard model with t = 1 and U = 4."),
]
PrecisionOption = Annotated[float, typer.Option(help="The largest error in the energy.")]


def load_hamiltonian(
    file: Path | None, example: str | None, hubbard: str | None
) -> tuple[str, "FermionHamiltonian"]:
    """The name and the Hamiltonian of the one source that was given."""
    if sum(source is not None for source in (file, example, hubbard)) != 1:
        raise ValueError("give exactly one of an FCIDUMP file, --example NAME and --hubbard RxC")
    from .. import hamiltonians

    if file is not None:
        return str(file), hamiltonians.FermionHamiltonian.from_fcidump(file)
    if example is not None:
        return example, hamiltonians.example_molecule(example)
    shape = re.fullmatch(r"([0-9]{1,9})[xX]([0-9]{1,9})", str(hubbard))
    if shape is None:
        raise ValueError(f"--hubbard takes ROWSxCOLS, such as 8x8, got {hubbard!r}")
    rows, cols = map(int, shape.groups())
    return f"Hubbard {rows}x{cols}", hamiltonians.hubbard(rows, cols)
