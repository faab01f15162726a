"""Run benchmarks and rewrite their pages in docs/benchmarks."""

import argparse
import os
import platform
import re
from importlib import import_module, metadata
from pathlib import Path

from qiskit_fermion_select._atomic import write_atomically
from qiskit_fermion_select._table import Table

from .measure import Part, Plot

DOCS = Path(__file__).resolve().parents[1] / "docs"
SECTIONS = sorted(
    path.stem
    for path in Path(__file__).parent.glob("*.py")
    if re.search("^TITLE = ", path.read_text("utf-8"), re.M)
)
"""A module with a ``TITLE`` and a ``run()`` is a page of docs/benchmarks."""
_PACKAGES = ("qiskit", "qiskit-aer", "numpy", "scipy", "ffsim", "openfermion", "pyzx")


def _machine() -> str:
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 2**30
    versions = ", ".join(f"{name} {metadata.version(name)}" for name in _PACKAGES)
    return (
        f"*Measured on {platform.system()} {platform.machine()} with {os.cpu_count()} cores and "
        f"{memory:.0f} GB: Python {platform.python_version()}, {versions}.*"
    )


def _markdown(part: Part) -> str:
    if isinstance(part, Table):
        return part.to_markdown()
    if isinstance(part, Plot):
        (DOCS / "images").mkdir(exist_ok=True)
        part.figure.savefig(DOCS / "images" / f"{part.name}.png", dpi=100)
        return f"![{part.description}](../images/{part.name}.png)"
    return part


def main() -> None:
    """Run the sections named on the command line, or all of them."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("sections", nargs="*", help=f"any of {', '.join(SECTIONS)}; default: all")
    names = parser.parse_args().sections or list(SECTIONS)
    if unknown := set(names) - set(SECTIONS):
        parser.error(f"no section is called {', '.join(sorted(unknown))}")
    for name in names:
        print(f"Measuring {name}", flush=True)
        module = import_module(f"benchmarks.{name}")
        page = "\n\n".join([f"# {module.TITLE}", *map(_markdown, module.run()), _machine()])
        write_atomically(DOCS / "benchmarks" / f"{name}.md", f"{page}\n".encode())


if __name__ == "__main__":
    main()
