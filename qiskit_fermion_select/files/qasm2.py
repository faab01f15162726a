"""OpenQASM 2 through Qiskit's reader, which is told of the gates that the file leaves undefined."""

import re
from pathlib import Path

from qiskit import QuantumCircuit, qasm2

from .library import COMMON, QELIB1
from .source import LineError, check_size, decode, line_at, without_comments

_BUILT_IN = frozenset({"U", "CX"})
_INCLUDE = re.compile(r"""include\s*["']([^"']*)["']""")
_EXTENSION = re.compile(
    r"""include\s*["']hqslib1 | \bif\s*\((?!\s*\w+\s*==\s*\d+\s*\))\s*\w+\s*[\[!<>]""", re.VERBOSE
)

PHASE_COMMENT = "// qiskit_fermion_select format 1, global phase: "
"""Is followed by the angle. OpenQASM 2 itself has no global phase."""


def is_extended(code: str) -> bool:
    """Whether the code needs Quantinuum's extensions, whose syntax is that of OpenQASM 3."""
    return _EXTENSION.search(code) is not None


def commented_phase(text: str) -> float:
    """The global phase that ``write_circuit`` left in a comment, or else zero."""
    found = re.search(rf"^{PHASE_COMMENT}(-?\d[\d.]*(?:e[-+]?\d+)?)[ \t]*$", text, re.MULTILINE)
    return float(found[1]) if found else 0.0


def read_qasm2(code: str, folder: Path, countable: bool) -> QuantumCircuit:
    """The circuit of a program whose include files lie in ``folder``."""
    _check_sizes(code)
    try:
        circuit = qasm2.loads(
            code, include_path=[folder], custom_instructions=_undefined_gates(code, folder)
        )
    except qasm2.QASM2ParseError as error:
        message = re.sub(r"^<input>:(\d+),\d+:", r"line \1:", error.message)
        raise LineError(re.sub(r"^(\S+):(\d+),\d+:", r"line \2 of \1:", message)) from error
    if countable:
        _refuse_opaque_gates(code)
    return circuit


def _check_sizes(code: str) -> None:
    for number in re.finditer(r"\[\s*(\d{7,})\s*\]", code):
        try:
            check_size(int(number[1]))
        except ValueError as error:
            raise LineError(f"line {line_at(code, number.start())}: {error}") from error


def _with_includes(code: str, folder: Path) -> str:
    """The code and that of every file that it includes, in any order."""
    texts, seen = [code], {"qelib1.inc"}
    for text in texts:  # the list grows on the way
        for name in set(_INCLUDE.findall(text)) - seen:
            seen.add(name)
            if (folder / name).is_file():
                texts.append(without_comments(decode((folder / name).read_bytes())))
    return "\n".join(texts)


def _undefined_gates(code: str, folder: Path) -> list[qasm2.CustomInstruction]:
    """The known gates whose names the file has not taken for a gate or register of its own."""
    code = _with_includes(code, folder)
    taken = _BUILT_IN | set(re.findall(r"\b(?:gate|opaque|qreg|creg)\s+(\w+)", code))
    if "qelib1.inc" in _INCLUDE.findall(code):
        taken |= QELIB1
    known = [
        qasm2.CustomInstruction(name, *gate, builtin=True)
        for name, gate in COMMON.items()
        if name not in taken
    ]
    if re.search(r"\bopaque\s+delay\s*\(\s*\w+\s*\)\s*\w+\s*;", code):  # as Qiskit writes a delay
        known += [gate for gate in qasm2.LEGACY_CUSTOM_INSTRUCTIONS if gate.name == "delay"]
    return known


def _refuse_opaque_gates(code: str) -> None:
    for name in re.findall(r"\bopaque\s+(?!delay\b)(\w+)", code):
        if use := re.search(rf"[;{{}})]\s*({name})\b", code):
            line = line_at(code, use.start(1))
            raise LineError(f"line {line}: {name!r} is an opaque gate, so its cost is not known")
