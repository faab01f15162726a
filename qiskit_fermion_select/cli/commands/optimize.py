"""``fermion-select optimize``: fewer T gates and rotation layers for any circuit."""

import warnings
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from .. import outputs

if TYPE_CHECKING:
    from qiskit import QuantumCircuit


def command(
    file: Annotated[Path, typer.Argument(help="A circuit in OpenQASM 2, OpenQASM 3 or QPY.")],
    output: Annotated[
        Path | None,
        typer.Option(
            "--output",
            "-o",
            help="Write the result: .qpy, .qasm2, .qasm3, or .qasm for OpenQASM 2 "
            "if FILE is that, and else 3.",
        ),
    ] = None,
    max_ancillas: Annotated[
        int, typer.Option(min=0, help="Qubits that may be added to run rotations side by side.")
    ] = 0,
    rotation_error: Annotated[
        float | None,
        typer.Option(help="Approximate each rotation in Clifford+T to this error, such as 1e-10."),
    ] = None,
    as_json: outputs.JsonOption = False,
) -> None:
    """Lower the T count and rotation depth of any circuit."""
    outputs.check_output(output, (*outputs.CIRCUIT_SUFFIXES, ".qasm2"))
    from qiskit.exceptions import QiskitError

    from ...files.reading import QASM2, read_with_format
    from ...resources import cost_table, count_resources
    from ...transpiler import clifford_t_pass_manager

    manager = clifford_t_pass_manager(rotation_error=rotation_error, max_ancillas=max_ancillas)
    with outputs.progress() as show:
        show(f"Reading {file}")
        circuit, kind = read_with_format(file, countable=True)
        try:
            before = count_resources(circuit)
            show("Optimizing")
            result = manager.run(circuit)
        except QiskitError as error:
            raise ValueError(f"cannot optimize {file}: {error.message}") from error
        costs = {"before": before, "after": count_resources(result)}
    if output is not None:
        _write(result, output, prefer_qasm2=kind == QASM2)
    data = {"file": str(file), **{name: asdict(cost) for name, cost in costs.items()}}
    outputs.report(as_json, data, f"{file} ({kind})", cost_table(costs))


def _write(circuit: "QuantumCircuit", path: Path, prefer_qasm2: bool) -> None:
    """Write the result. ``.qasm`` follows the input's version for as long as that can hold it."""
    from ...files import write_circuit
    from ...files.writing import FormatError

    if not prefer_qasm2 or path.suffix.lower() != ".qasm":
        write_circuit(circuit, path)
        return
    try:
        write_circuit(circuit, path, qasm_version=2)
    except FormatError as error:
        write_circuit(circuit, path)
        warnings.warn(f"{path} is OpenQASM 3, since {error.__cause__}", stacklevel=2)
