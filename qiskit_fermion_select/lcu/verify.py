"""Check a Select circuit of any size, term by term, on Aer's matrix-product-state method."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from qiskit import QuantumCircuit
from qiskit.quantum_info import Pauli

from .._checks import check_int, check_type
from .._table import Table, Tabular
from ..gadgets.controller import pauli_letters
from ..gadgets.gate_list import GateList
from ..simulation.mps import return_amplitude
from .block_encoding import BlockEncoding
from .untangle import untangle

TOLERANCE = 1e-6
SUPERPOSED_QUBITS = 24


@dataclass(frozen=True, repr=False)
class Verification(Tabular):
    """What ``verify_select`` found. It is true if the circuit passed."""

    terms_checked: int
    error: float
    """The largest distance from 1 of the overlap between an output and the right output."""
    wrong_values: tuple[int, ...]
    """The values of the selection register for which the circuit was wrong."""

    @property
    def passed(self) -> bool:
        """Whether every checked term was right."""
        return not self.wrong_values

    def __bool__(self) -> bool:
        return self.passed

    def table(self) -> Table:
        """The findings as a table of one row."""
        row = (self.passed, self.terms_checked, len(self.wrong_values), f"{self.error:.1e}")
        return Table(("passed", "terms checked", "wrong", "largest error"), [row])


def verify_select(
    encoding: BlockEncoding,
    circuit: QuantumCircuit | None = None,
    *,
    samples: int = 8,
    seed: int | None = 0,
    progress: Callable[[int, int], None] | None = None,
) -> Verification:
    """Check that a circuit applies sampled terms of ``encoding``, phase included.

    Each sample runs the circuit on a term's word and a random state of the system, with up to 24
    qubits in superposition. The output must be the term's Pauli times that state, with the other
    registers unchanged. Samples are chosen to set and to clear every selection qubit, as far as
    their number allows.

    Args:
        encoding: Gives the terms.
        circuit: The default is ``encoding.select()``. If it has a ``control`` register, it is also
            checked to be the identity with the control off.
        samples: How many terms to check.
        seed: Seeds the choice of terms and states.
        progress: Is called with the number of the run that starts and the number of runs.
    """
    check_type("encoding", encoding, BlockEncoding)
    circuit = (
        encoding.select() if circuit is None else check_type("circuit", circuit, QuantumCircuit)
    )
    registers = _registers(encoding, circuit)
    rng = np.random.default_rng(seed)
    terms = _sample(encoding, check_int("samples", samples, 1), rng)
    runs = [(value, pauli, True) for value, pauli in terms]
    if "control" in registers:
        runs += [(value, Pauli("I" * len(pauli)), False) for value, pauli in terms[:2]]
    gates = GateList()
    gates.add_circuit(circuit, range(circuit.num_qubits))
    select = untangle(gates, registers["system"], encoding)
    errors = []
    for number, (value, pauli, on) in enumerate(runs, start=1):
        if progress:
            progress(number, len(runs))
        ones = [qubit for k, qubit in enumerate(registers["selection"]) if value >> k & 1]
        ones += registers.get("control", []) if on else []
        start = _random_input(ones, select.system, rng)
        echo = _echo(select.gates, select.expected(pauli), start, select.system)
        errors.append(abs(return_amplitude(echo, circuit.num_qubits) - 1))
    wrong = {run[0] for run, error in zip(runs, errors, strict=True) if not error < TOLERANCE}
    return Verification(len(terms), float(max(errors)), tuple(sorted(wrong)))


def _registers(encoding: BlockEncoding, circuit: QuantumCircuit) -> dict[str, list[int]]:
    """The qubits of each register, if the circuit can be a Select of this encoding."""
    if circuit.num_clbits or circuit.num_parameters:
        raise ValueError("circuit must be unitary, with no measurement and no free parameter")
    registers = {r.name: [circuit.find_bit(qubit).index for qubit in r] for r in circuit.qregs}
    sizes = {"selection": encoding.num_selection_qubits, "system": encoding.hamiltonian.num_modes}
    if any(len(registers.get(name, ())) != size for name, size in sizes.items()):
        found = {name: len(register) for name, register in registers.items()}
        raise ValueError(f"circuit must have registers of the sizes {sizes}, got {found}")
    return registers


def _echo(select: GateList, pauli: Pauli, start: GateList, system: list[int]) -> GateList:
    """Gates that take zero back to zero, with no phase, if ``select`` applies ``pauli``."""
    echo = GateList(global_phase=pauli.phase * math.pi / 2)
    with echo.conjugated(start):
        echo.extend(select)
        for qubit, letter in pauli_letters(pauli.z, pauli.x, system).items():
            echo.add(letter, qubit)
    return echo


def _sample(
    encoding: BlockEncoding, samples: int, rng: np.random.Generator
) -> list[tuple[int, Pauli]]:
    """Words and Paulis, chosen one by one to show the bit values that were seen least."""
    total = encoding.hamiltonian.num_terms
    pool = rng.choice(total, min(total, max(samples, 4096)), replace=False)
    bits = encoding._select.words.bits(pool)
    shows = np.hstack([bits, ~bits])
    seen = np.zeros(shows.shape[1], int)
    chosen: list[int] = []
    for _ in range(min(samples, total)):
        novelty = shows @ 0.25**seen
        novelty[chosen] = -1
        chosen.append(int(novelty.argmax()))
        seen += shows[chosen[-1]]
    return [(value, pauli) for value, _, pauli in encoding._terms(pool[chosen])]


def _random_input(ones: list[int], system: list[int], rng: np.random.Generator) -> GateList:
    gates = GateList()
    gates.add_each("x", [*ones, *(qubit for qubit in system if rng.random() < 0.5)])
    for qubit in rng.permutation(system)[:SUPERPOSED_QUBITS].tolist():
        gates.add("ry", qubit, angle=rng.uniform(0.25, 0.75) * math.pi)
        gates.add("p", qubit, angle=rng.uniform(0, 2 * math.pi))
    return gates
