"""OpenQASM 2 through Qiskit's reader, which is told of the gates that the file leaves undefined."""

import re
from collections.abc import Iterator
from pathlib import Path

from qiskit import QuantumCircuit, qasm2

from .library import COMMON, QELIB1
from .source import LineError, check_size, decode, line_at, without_comments

_BUILT_IN = frozenset({"U", "CX"})
_INCLUDE = re.compile(r"""(\binclude\s*(?:"[^"\n]*"|'[^'\n]*')\s*;)""")
_DEFINITION = re.compile(r"\bgate\s+(\w+)[^{]*\{[^}]*\}")
_CALL = re.compile(r"[;{]\s*(?:if\s*\([^)]*\)\s*)?(\w+)")
_EXTENSION = re.compile(
    r"""include\s*["']hqslib1 | \bif\s*\((?!\s*\w+\s*==\s*\d+\s*\))\s*\w+\s*[\[!<>]""", re.VERBOSE
)

PHASE_COMMENT = "// qiskit_fermion_select format 1, global phase: "
"""Is followed by the angle. OpenQASM 2 itself has no global phase."""


def is_extended(code: str) -> bool:
    """Whether the code needs Quantinuum's extensions, whose syntax is that of OpenQASM 3."""
    return _EXTENSION.search(code) is not None


def defines_quantinuum_gates(folder: Path) -> bool:
    """Whether the folder has an ``hqslib1.inc`` of the user's own. Quantinuum's is part opaque."""
    path = folder / "hqslib1.inc"
    return path.is_file() and "opaque" not in without_comments(decode(path.read_bytes()))


def commented_phase(text: str) -> float:
    """The global phase that ``write_circuit`` left in a comment, or else zero."""
    found = re.search(rf"^{PHASE_COMMENT}(-?\d[\d.]*(?:e[-+]?\d+)?)[ \t]*$", text, re.MULTILINE)
    return float(found[1]) if found else 0.0


def read_qasm2(code: str, folder: Path, countable: bool) -> QuantumCircuit:
    """The circuit of a program whose include files lie in ``folder``."""
    # Qiskit's own ``include`` fails on a file that has an angle in it.
    pieces = list(_pieces(code, folder, ()))
    try:
        return _read_whole("\n".join(text for _, text in pieces), countable)
    except LineError as error:
        places = [place for place, _ in pieces]
        message = re.sub(r"^line (\d+):", lambda m: f"{places[int(m[1]) - 1]}:", str(error))
        raise LineError(message) from error


def _pieces(code: str, folder: Path, open_files: tuple[str, ...]) -> Iterator[tuple[str, str]]:
    """Each line, or part of one around an included file's lines, after its place in words."""
    origin = f" of {open_files[-1]}" if open_files else ""
    number = 1
    for k, part in enumerate(_INCLUDE.split(code)):  # code and statements take turns
        name = part.removeprefix("include").removesuffix(";").strip()[1:-1] if k % 2 else None
        if name in open_files:
            raise LineError(f"line {number}{origin}: {name!r} includes itself")
        if name and name != "qelib1.inc" and (folder / name).is_file():
            inner = without_comments(decode((folder / name).read_bytes()))
            yield from _pieces(inner, folder, (*open_files, name))
        else:
            for line, text in enumerate(part.split("\n"), number):
                yield f"line {line}{origin}", text
        number += part.count("\n")


def _read_whole(code: str, countable: bool) -> QuantumCircuit:
    _check_sizes(code)
    try:
        circuit = qasm2.loads(code, include_path=[], custom_instructions=_undefined_gates(code))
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


def _undefined_gates(code: str) -> list[qasm2.CustomInstruction]:
    """The known gates whose names the file has not taken for a gate or register of its own."""
    taken = _BUILT_IN | set(re.findall(r"\b(?:gate|opaque|qreg|creg)\s+(\w+)", code))
    if re.search(r"""["']qelib1\.inc["']""", code):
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
    """Refuse the first call of an opaque gate, or of a gate whose definition holds one."""
    causes = {name: name for name in re.findall(r"\bopaque\s+(?!delay\b)(\w+)", code)}
    if not causes:
        return
    for definition in _DEFINITION.finditer(code):
        if used := [name for name in _CALL.findall(definition[0]) if name in causes]:
            causes[definition[1]] = causes[used[0]]
    outside = _DEFINITION.sub(lambda match: ";" + "\n" * match[0].count("\n"), code)
    for call in _CALL.finditer(outside):
        if call[1] in causes:
            raise LineError(
                f"line {line_at(outside, call.start(1))}: {causes[call[1]]!r} is an opaque gate, "
                "so its cost is not known"
            )
