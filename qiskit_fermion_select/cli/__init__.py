"""The ``fermion-select`` command: it parses, calls the library and prints.

Each module of ``commands`` is one subcommand, named after it. It gets its Hamiltonian from
``inputs``, calls the library under the status line of ``outputs.progress``, and hands the result
to ``outputs.report``. The library is imported inside each ``command`` function, so that ``--help``
does not wait for Qiskit. ``main`` turns errors and warnings into plain lines on stderr.
"""

import pkgutil
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module
from typing import Any

import typer

from .._progress import interrupt_kills
from .._table import printable, wrapped
from . import commands


def _application() -> typer.Typer:
    app = typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
    )
    app.callback(help="Cheap, verified circuits for molecules and lattice models.")(lambda: None)
    for module in pkgutil.iter_modules(commands.__path__):
        app.command(module.name)(import_module(f"{commands.__name__}.{module.name}").command)
    return app


def _complain(text: str) -> None:
    """Wrapped for a terminal, and on one line for a program that reads it."""
    print(wrapped(text) if sys.stderr.isatty() else printable(text), file=sys.stderr)


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    _complain(f"warning: {message}")


def main(arguments: Sequence[str] | None = None) -> None:
    """Run the command and exit: 0 on success, 1 on an error, 2 on wrong usage.

    Ctrl-C ends the process at once, also inside Aer or a transpiler pass.
    """
    try:
        with interrupt_kills(), warnings.catch_warnings():
            warnings.showwarning = _show_warning
            _application()(args=arguments, prog_name="fermion-select")
    except (ValueError, TypeError, OSError, ImportError) as error:
        message = str(error)
        if isinstance(error, OSError) and error.filename is not None:
            message = f"{error.filename}: {error.strerror}"
        _complain(f"error: {message}")
        sys.exit(1)
