"""What commands print and write: reports, progress and circuit files."""

import errno
import io
import json
import os
import shutil
import sys
import tempfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from .._table import Table, printable

if TYPE_CHECKING:
    from qiskit import QuantumCircuit

JSON_FORMAT = 1
CIRCUIT_SUFFIXES = (".qpy", ".qasm", ".qasm3")

JsonOption = Annotated[bool, typer.Option("--json", help="Print the report as JSON.")]
OutputOption = Annotated[
    Path | None,
    typer.Option("--output", "-o", help="Write the circuit: .qpy (QPY) or .qasm (OpenQASM 3)."),
]
SeedOption = Annotated[int, typer.Option(min=0, help="Seed of the random choices.")]


def report(as_json: bool, data: Mapping[str, Any], *parts: str | Table) -> None:
    """Print ``data`` as versioned JSON, or else the lines and tables in ``parts``."""
    if as_json:
        print(json.dumps({"format": JSON_FORMAT, **data}, indent=2, allow_nan=False))
        return
    for part in parts:
        print(f"\n{part}" if isinstance(part, Table) else printable(part))


@contextmanager
def progress() -> Iterator[Callable[[str], None]]:
    """A function that shows what is being done, with a spinner, if stderr is a terminal."""
    if not sys.stderr.isatty():
        yield lambda _: None
        return
    from rich.console import Console
    from rich.text import Text

    with Console(stderr=True).status("") as status:
        yield lambda message: status.update(Text(printable(message)))


def check_output(path: Path | None, suffixes: tuple[str, ...] = CIRCUIT_SUFFIXES) -> None:
    """Refuse, before any work is done, an output path that cannot be written."""
    if path is None:
        return
    if path.suffix.lower() not in suffixes:
        raise ValueError(f"--output must end in one of {', '.join(suffixes)}, got {str(path)!r}")
    if path.is_dir():
        raise IsADirectoryError(errno.EISDIR, "is a folder", str(path))
    if not path.parent.is_dir():
        raise FileNotFoundError(errno.ENOENT, "no such folder", str(path.parent))


def write_atomically(path: Path, content: bytes) -> None:
    """Replace ``path`` by ``content`` in one step: a failure leaves the old file as it was."""
    target = path.resolve()
    try:
        with tempfile.TemporaryDirectory(dir=target.parent, prefix=".partial-") as folder:
            draft = Path(folder, target.name)
            with draft.open("wb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from error


def write_circuit(circuit: "QuantumCircuit", path: Path) -> None:
    """Write QPY or OpenQASM 3, by the suffix of ``path``, global phase included."""
    check_output(path)
    if path.suffix.lower() == ".qpy":
        from qiskit import qpy

        buffer = io.BytesIO()
        qpy.dump(circuit, buffer)
        write_atomically(path, buffer.getvalue())
    else:
        from .qasm3 import exact_qasm3

        write_atomically(path, exact_qasm3(circuit).encode())
