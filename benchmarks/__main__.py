"""Run benchmarks and rewrite their sections of docs/benchmarks.md."""

import argparse
import os
import platform
import re
from importlib import import_module, metadata
from pathlib import Path

from qiskit_fermion_select._table import Table
from qiskit_fermion_select.cli.outputs import write_atomically

from .measure import Part, Plot

SECTIONS = {
    "hamiltonians": "Hamiltonians",
    "select": "Select",
    "walk": "Walk steps and whole algorithms",
    "energy": "Phase estimation",
    "trotter": "Trotter circuits",
    "transpiler": "Transpiler passes",
    "gauge": "Gauss-law oracles",
    "qudit": "Qudit compiler",
}
PAGE = Path(__file__).resolve().parents[1] / "docs" / "benchmarks.md"
INTRODUCTION = """# Benchmarks

`python -m benchmarks` measures everything here and rewrites this page, and
`python -m benchmarks select trotter` only those sections. It needs the `test` extra.
[Contributing](contributing.md#benchmarks) says how to add the peers that need more. Gate counts
follow the [conventions](conventions.md#counting-costs) and are exact. Times are wall-clock seconds
of one run."""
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
        (PAGE.parent / "images").mkdir(exist_ok=True)
        part.figure.savefig(PAGE.parent / "images" / f"{part.name}.png", dpi=100)
        return f"![{part.description}](images/{part.name}.png)"
    return part


def _replace_section(title: str, body: str) -> None:
    old = re.split(r"^## (.*)\n", PAGE.read_text("utf-8") if PAGE.exists() else "", flags=re.M)
    bodies = dict(zip(old[1::2], old[2::2], strict=True)) | {title: body}
    sections = [f"## {t}\n\n{bodies[t].strip()}" for t in SECTIONS.values() if t in bodies]
    write_atomically(PAGE, ("\n\n".join([INTRODUCTION, *sections]) + "\n").encode())


def main() -> None:
    """Run the sections named on the command line, or all of them."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("sections", nargs="*", help=f"any of {', '.join(SECTIONS)}; default: all")
    names = parser.parse_args().sections or list(SECTIONS)
    if unknown := set(names) - set(SECTIONS):
        parser.error(f"no section is called {', '.join(sorted(unknown))}")
    for name in names:
        print(f"Measuring {name}", flush=True)
        parts = import_module(f"benchmarks.{name}").run()
        _replace_section(SECTIONS[name], "\n\n".join([*map(_markdown, parts), _machine()]))


if __name__ == "__main__":
    main()
