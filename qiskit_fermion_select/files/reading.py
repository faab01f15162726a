"""Reading a circuit from OpenQASM 2, OpenQASM 3 or QPY, whichever the content says it is."""

import codecs
import io
import os
import re
from pathlib import Path

from qiskit import QuantumCircuit, qasm2, qpy
from qiskit.exceptions import QiskitError

from .._checks import import_extra

QASM2, QASM3, QPY = "OpenQASM 2", "OpenQASM 3", "QPY"
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_COMMENT = re.compile(r'("[^"\n]*")|//[^\n]*|/\*.*?\*/', re.DOTALL)


def _code(content: bytes) -> str:
    """The text without comments, which may be in any encoding, and with its lines kept."""
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), "utf-8-sig")
    text = re.sub(r"\r+\n?", "\n", content.decode(encoding, errors="replace"))
    text = _COMMENT.sub(lambda match: match[1] or " " + "\n" * match[0].count("\n"), text)
    if bad := re.search("[\0\ufffd]", text):
        line = text.count("\n", 0, bad.start()) + 1
        raise ValueError(f"line {line} is not UTF-8 text, and the file is not QPY")
    return text.replace("\xa0", " ")


def _read_qasm2(code: str, folder: Path) -> QuantumCircuit:
    try:
        return qasm2.loads(code, include_path=[folder])
    except qasm2.QASM2ParseError:
        # Qiskit writes gates such as swap without defining them. A file's own gates must win.
        included = [folder / name for name in re.findall(r'include\s*"([^"]*)"', code)]
        texts = [_code(p.read_bytes()) for p in included if p.name != "qelib1.inc" and p.is_file()]
        own = set(re.findall(r"\b(?:gate|opaque)\s+(\w+)", "\n".join([code, *texts])))
        known = [gate for gate in qasm2.LEGACY_CUSTOM_INSTRUCTIONS if gate.name not in own]
        return qasm2.loads(code, include_path=[folder], custom_instructions=known)


def _read_qasm3(code: str) -> QuantumCircuit:
    importer = import_extra("qiskit_qasm3_import", "qasm3")
    try:
        return importer.parse(code)
    except Exception as error:  # the parser and the converter share no base class
        raise ValueError(f"not OpenQASM 3 that Qiskit reads: {error or 'syntax error'}") from error


def _read_qpy(content: bytes) -> QuantumCircuit:
    try:
        circuits = qpy.load(io.BytesIO(content))
    except Exception as error:  # a damaged file fails in many ways
        raise ValueError(f"not QPY that this Qiskit reads: {error}") from error
    if len(circuits) != 1:
        raise ValueError(f"it holds {len(circuits)} circuits: save one circuit to a file")
    return circuits[0]


def read_circuit(path: str | os.PathLike[str]) -> QuantumCircuit:
    """The circuit in an OpenQASM 2, OpenQASM 3 or QPY file, whatever the file is called."""
    return read_with_format(Path(path))[0]


def read_with_format(path: Path) -> tuple[QuantumCircuit, str]:
    """The circuit in a file, and the name of the file's format."""
    content = path.read_bytes()
    try:
        if content.startswith(b"QISKIT"):
            return _read_qpy(content), QPY
        code = _code(content)
        if not code.strip():
            raise ValueError("it holds no circuit")
        version = re.match(r"\s*OPENQASM\s+(\d+)", code)
        if version[1] == "2" if version else "qelib1.inc" in code:
            return _read_qasm2(code, path.parent), QASM2
        return _read_qasm3(code), QASM3
    except (ValueError, QiskitError) as error:
        raise ValueError(f"{path}: {getattr(error, 'message', error)}") from error
