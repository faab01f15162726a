"""The arguments by which a command is given a Hamiltonian."""

import inspect
import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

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


@dataclass(frozen=True)
class Source:
    """Where a command's Hamiltonian comes from. Each field is an argument of the command."""

    file: FileArgument = None
    example: ExampleOption = None
    hubbard: HubbardOption = None

    def load(self) -> tuple[str, "FermionHamiltonian"]:
        """The name and the Hamiltonian of the one source that was given."""
        if sum(given is not None for given in (self.file, self.example, self.hubbard)) != 1:
            raise ValueError(
                "give exactly one of an FCIDUMP file, --example NAME and --hubbard RxC"
            )
        from .. import hamiltonians

        if self.file is not None:
            return str(self.file), hamiltonians.FermionHamiltonian.from_fcidump(self.file)
        if self.example is not None:
            return self.example, hamiltonians.example_molecule(self.example)
        shape = re.fullmatch(r"([0-9]{1,9})[xX]([0-9]{1,9})", str(self.hubbard))
        if shape is None:
            raise ValueError(f"--hubbard takes ROWSxCOLS, such as 8x8, got {self.hubbard!r}")
        rows, cols = map(int, shape.groups())
        return f"Hubbard {rows}x{cols}", hamiltonians.hubbard(rows, cols)


def takes_hamiltonian(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the fields of ``Source`` as arguments, in place of its first one."""
    shared = inspect.signature(Source).parameters
    _, *own = inspect.signature(command).parameters.values()

    @wraps(command)
    def with_source(**arguments: Any) -> None:
        source = Source(**{name: arguments.pop(name) for name in shared})
        command(source, **arguments)

    parameters = [*shared.values(), *own]
    with_source.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    with_source.__annotations__ = {each.name: each.annotation for each in parameters}
    return with_source
