"""Reading a circuit from OpenQASM 2, OpenQASM 3 or QPY, whichever the content says it is."""

import io
import os
import re
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from qiskit import QuantumCircuit, qpy
from qiskit.exceptions import QiskitError

from .qasm2 import commented_phase, defines_quantinuum_gates, is_extended, read_qasm2
from .source import KEYWORDS, LineError, decode, without_comments

QASM2, QASM3, QPY = "OpenQASM 2", "OpenQASM 3", "QPY"
_INSTRUCTIONS = "store|if_else|switch_case|for_loop|while_loop|break_loop|continue_loop"
_QASM2_KEYWORDS = frozenset(
    {"OPENQASM", "include", "qreg", "creg", "gate", "opaque", "if", "measure", "reset", "barrier"}
    | {"extern", "pragma"}  # so that a refusal names them
)


def read_circuit(path: str | os.PathLike[str]) -> QuantumCircuit:
    """The circuit in an OpenQASM 2, OpenQASM 3 or QPY file, whatever the file is called.

    It reads what Qiskit, Cirq, pytket, PyZX and Braket write. Qubits and bits come in the order
    of their declarations. Physical qubit ``$k`` is qubit ``k`` of a circuit that has a layout.

    Args:
        path: The file. Those that it includes are looked for beside it.

    Raises:
        ValueError: for what a circuit cannot hold, with the construct and its line.
    """
    return read_with_format(Path(path))[0]


def read_with_format(path: Path, *, countable: bool = False) -> tuple[QuantumCircuit, str]:
    """The circuit in a file, and the name of the file's format.

    With ``countable``, OpenQASM whose cost cannot be known is refused at the line that is to blame.
    """
    content = path.read_bytes()
    try:
        if content.startswith(b"QISKIT"):
            return _read_qpy(content), QPY
        return _read_qasm(decode(content), path.parent, countable)
    except RecursionError as error:
        raise ValueError(f"{path}: its expressions or calls are nested too deeply") from error
    except (ValueError, QiskitError) as error:
        raise ValueError(f"{path}: {getattr(error, 'message', error)}") from error


def _read_qasm(text: str, folder: Path, countable: bool) -> tuple[QuantumCircuit, str]:
    code = without_comments(text)
    if not code.strip():
        raise ValueError("it holds no circuit")
    version = _version(code)
    # Qiskit would take a gate with one of these names for its own instruction.
    code = _renamed(code, re.findall(rf"\bgate\s+({_INSTRUCTIONS})\b", code), "_gate")
    circuit = _read_plain_qasm2(code, folder, countable) if version == 2 else None
    if circuit is None:
        from .importer import run_program  # its parser is slow to import

        code = _renamed(code, _keywords_as_names(code, version), "_")
        circuit = run_program(code, folder, version=version, countable=countable)
    if version == 3:
        return circuit, QASM3
    circuit.global_phase += commented_phase(text)
    return circuit, QASM2


def _read_plain_qasm2(code: str, folder: Path, countable: bool) -> QuantumCircuit | None:
    """The circuit, unless it needs Quantinuum's extensions or their native gates."""
    if not is_extended(code):
        return read_qasm2(code, folder, countable)
    if defines_quantinuum_gates(folder):
        with suppress(LineError):
            return read_qasm2(code, folder, countable)
    return None


def _keywords_as_names(code: str, version: int) -> Iterable[str]:
    """Words that OpenQASM 3 reserves, and that version 2 or a draft of 3 left free."""
    if version == 2:
        return KEYWORDS - _QASM2_KEYWORDS
    return re.findall(r"\b(?:qu)?bit\b\s*(?:\[[^\]]*\])?\s*(input|output)\s*[;\[]", code)


def _renamed(code: str, names: Iterable[str], suffix: str) -> str:
    """The code with ``suffix`` after each of the names, outside strings."""
    if not (choice := "|".join(set(names))):
        return code
    return re.sub(rf'("[^"\n]*")|\b(?:{choice})\b', lambda m: m[1] or m[0] + suffix, code)


def _version(code: str) -> int:
    stated = re.match(r"\s*OPENQASM\s+(\d+)", code)
    if stated is None:
        return 2 if re.search(r"(qelib1|hqslib1\w*)\.inc", code) else 3
    if stated[1] not in ("2", "3"):
        raise ValueError(f"it is OpenQASM {stated[1]}, and only versions 2 and 3 are read")
    return int(stated[1])


def _read_qpy(content: bytes) -> QuantumCircuit:
    try:
        circuits = qpy.load(io.BytesIO(content))
    except Exception as error:  # a damaged file fails in many ways
        raise ValueError(f"not QPY that this Qiskit reads: {error}") from error
    if len(circuits) != 1:
        raise ValueError(f"it holds {len(circuits)} circuits: save one circuit to a file")
    return circuits[0]
