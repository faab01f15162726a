"""Writing a circuit in the format that the file's suffix names."""

import io
import math
import os
import warnings
from pathlib import Path

from qiskit import QuantumCircuit, qasm2, qpy

from .._atomic import check_writable, write_atomically
from .._checks import check_choice, check_type
from .qasm3 import exact_qasm3

_SUFFIXES = (".qpy", ".qasm", ".qasm2", ".qasm3")


def write_circuit(
    circuit: QuantumCircuit, path: str | os.PathLike[str], *, qasm_version: int = 3
) -> None:
    """Write ``circuit`` whole or not at all, with its global phase where the format has one.

    Args:
        circuit: The circuit.
        path: Ends in ``.qpy``, ``.qasm2``, ``.qasm3`` or ``.qasm``.
        qasm_version: What ``.qasm`` means, 2 or 3.
    """
    check_type("circuit", circuit, QuantumCircuit)
    check_choice("qasm_version", qasm_version, (2, 3))
    path = Path(path)
    suffix = check_choice("the file's suffix", path.suffix.lower(), _SUFFIXES)
    check_writable(path)
    if suffix == ".qasm":
        suffix += str(qasm_version)
    if suffix == ".qpy":
        buffer = io.BytesIO()
        qpy.dump(circuit, buffer)
        write_atomically(path, buffer.getvalue())
    elif suffix == ".qasm2":
        write_atomically(path, _qasm2(circuit).encode())
    elif getattr(circuit.global_phase, "parameters", None):
        raise ValueError("the global phase depends on parameters, which only .qpy can hold")
    else:
        write_atomically(path, exact_qasm3(circuit).encode())


def _qasm2(circuit: QuantumCircuit) -> str:
    try:
        text = qasm2.dumps(circuit)
    except qasm2.QASM2ExportError as error:
        raise ValueError(
            f"cannot write this circuit as OpenQASM 2, use .qasm3 or .qpy: {error.message}"
        ) from error
    phase = float(circuit.global_phase)
    if abs(math.remainder(phase, math.tau)) > 1e-9:
        warnings.warn(
            f"OpenQASM 2 cannot hold the global phase of {phase:.6g}; .qasm3 and .qpy keep it",
            stacklevel=3,
        )
    return f"{text}\n"
