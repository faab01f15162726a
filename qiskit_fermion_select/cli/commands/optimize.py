"""``fermion-select optimize``: fewer T gates and rotation layers for any circuit."""

import warnings
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from .. import outputs

if TYPE_CHECKING:
    from qiskit import QuantumCircuit


def _write_qasm2(circuit: "QuantumCircuit", path: Path) -> None:
    from qiskit import qasm2

    try:
        text = qasm2.dumps(circuit)
    except qasm2.QASM2ExportError as error:
        raise ValueError(
            f"cannot write this circuit as OpenQASM 2, use .qasm3 or .qpy: {error.message}"
        ) from error
    outputs.write_atomically(path, f"{text}\n".encode())
    phase = float(circuit.global_phase)
    if 1e-9 < phase < 6.283185306:
        warnings.warn(
            f"OpenQASM 2 cannot hold the global phase of {phase:.6g}; .qasm3 and .qpy keep it",
            stacklevel=1,
        )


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

    from ...resources import cost_table, count_resources
    from ...transpiler import clifford_t_pass_manager
    from ..circuit_file import QASM2, read_circuit

    manager = clifford_t_pass_manager(rotation_error=rotation_error, max_ancillas=max_ancillas)
    with outputs.progress() as show:
        show(f"Reading {file}")
        circuit, kind = read_circuit(file)
        try:
            before = count_resources(circuit)
            show("Optimizing")
            result = manager.run(circuit)
        except QiskitError as error:
            raise ValueError(f"cannot optimize {file}: {error.message}") from error
        costs = {"before": before, "after": count_resources(result)}
    if output is not None:
        suffix = output.suffix.lower()
        if suffix == ".qasm2" or (suffix == ".qasm" and kind == QASM2):
            _write_qasm2(result, output)
        elif suffix != ".qpy" and getattr(result.global_phase, "parameters", None):
            raise ValueError("the global phase depends on parameters, which only .qpy can hold")
        else:
            outputs.write_circuit(result, output)
    data = {"file": str(file), **{name: asdict(cost) for name, cost in costs.items()}}
    outputs.report(as_json, data, f"{file} ({kind})", cost_table(costs))
