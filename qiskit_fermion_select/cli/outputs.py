"""What commands print and write: reports, progress and circuit files."""

import json
import sys
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer

from .._atomic import check_writable
from .._progress import Progress
from .._table import Table, printable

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


class Status:
    """One line that says what a command is doing. Call it with a message."""

    def __init__(self, show: Callable[[str], None]) -> None:
        self._show = show

    def __call__(self, message: str) -> None:
        self._show(printable(message))

    def counting(self, message: str) -> Progress:
        """Show ``message``, and give a ``progress`` callback that adds the share and time left."""
        self(message)
        start = time.monotonic()

        def update(done: int, total: int) -> None:
            if 0 < done <= total:
                left = (time.monotonic() - start) * (total - done) / done
                duration = f"{left:.0f} s" if left < 120 else f"{left / 60:.0f} min"
                self(f"{message}: {done / total:.0%}, about {duration} left")

        return update


@contextmanager
def progress() -> Iterator[Status]:
    """A status line with a spinner, which shows only if stderr is a terminal."""
    if not sys.stderr.isatty():
        yield Status(lambda _: None)
        return
    from rich.console import Console
    from rich.text import Text

    with Console(stderr=True).status("") as status:
        yield Status(lambda message: status.update(Text(message)))


def check_output(path: Path | None, suffixes: tuple[str, ...] = CIRCUIT_SUFFIXES) -> None:
    """Refuse, before any work is done, an output path that cannot be written."""
    if path is None:
        return
    if path.suffix.lower() not in suffixes:
        raise ValueError(f"--output must end in one of {', '.join(suffixes)}, got {str(path)!r}")
    check_writable(path)
