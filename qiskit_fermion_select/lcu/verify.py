"""Check a Select circuit of any size, term by term, on Aer's matrix-product-state method."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import QuantumRegister, Qubit
from qiskit.quantum_info import Pauli

from .._checks import check_int, check_type
from .._table import Table, Tabular
from .block_encoding import BlockEncoding

TOLERANCE = 1e-6
_NATIVE = (
    *("x", "y", "z", "h", "s", "sdg", "t", "tdg", "p", "u", "cx", "cy", "cz"),
    *("measure", "if_else"),
)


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

    Each sample runs the circuit on a term's word and a random product state of the system. The
    output must be the term's Pauli times that state, with the other registers unchanged. Samples
    are chosen to set and to clear every selection qubit, as far as their number allows.

    Args:
        encoding: Gives the terms.
        circuit: The default is ``encoding.select()``. If it has a ``control`` register, it is also
            checked to be the identity with the control off.
        samples: How many terms to check.
        seed: Seeds the choice of terms and states.
        progress: Is called with the number of the run that starts and the number of runs.
    """
    from qiskit_aer import AerSimulator

    check_type("encoding", encoding, BlockEncoding)
    circuit = (
        encoding.select() if circuit is None else check_type("circuit", circuit, QuantumCircuit)
    )
    registers = {register.name: register for register in circuit.qregs}
    sizes = {"selection": encoding.num_selection_qubits, "system": encoding.hamiltonian.num_modes}
    if any(len(registers.get(name, ())) != size for name, size in sizes.items()):
        found = {name: len(register) for name, register in registers.items()}
        raise ValueError(f"circuit must have registers of the sizes {sizes}, got {found}")
    rng = np.random.default_rng(seed)
    terms = _sample(encoding, check_int("samples", samples, 1), rng)
    runs = [(value, pauli, True) for value, pauli in terms]
    if "control" in registers:
        runs += [(value, Pauli("I" * len(pauli)), False) for value, pauli in terms[:2]]
    if not set(circuit.count_ops()) <= set(_NATIVE):
        circuit = transpile(
            circuit, basis_gates=list(_NATIVE), optimization_level=0, qubits_initially_zero=False
        )
    simulator = AerSimulator(method="matrix_product_state")
    errors = []
    for number, (value, pauli, on) in enumerate(runs, start=1):
        if progress:
            progress(number, len(runs))
        ones = [qubit for k, qubit in enumerate(registers["selection"]) if value >> k & 1]
        ones += registers.get("control", [])[:] if on else []
        echo, phase = _echo(circuit, ones, registers["system"], pauli, rng)
        result = simulator.run(echo, shots=1, seed_simulator=int(rng.integers(2**31))).result()
        errors.append(abs(phase * _zero_amplitude(*result.data()["matrix_product_state"]) - 1))
    wrong = {run[0] for run, error in zip(runs, errors, strict=True) if not error < TOLERANCE}
    return Verification(len(terms), float(max(errors)), tuple(sorted(wrong)))


def _sample(
    encoding: BlockEncoding, samples: int, rng: np.random.Generator
) -> list[tuple[int, Pauli]]:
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


def _echo(
    circuit: QuantumCircuit,
    ones: list[Qubit],
    system: QuantumRegister,
    pauli: Pauli,
    rng: np.random.Generator,
) -> tuple[QuantumCircuit, complex]:
    """A circuit that, times the phase returned, takes zero to zero if ``circuit`` is right."""
    start = QuantumCircuit(circuit.qubits)
    for qubit in ones:
        start.x(qubit)
    for qubit in system:
        start.u(rng.uniform(0.25, 0.75) * np.pi, rng.uniform(0, 2 * np.pi), 0, qubit)
    echo = circuit.copy_empty_like()
    echo.compose(start, inplace=True)
    echo.compose(circuit, inplace=True)
    for qubit, z, x in zip(system, pauli.z, pauli.x, strict=True):
        if z or x:
            (echo.y if z and x else echo.z if z else echo.x)(qubit)
    echo.compose(start.inverse(), inplace=True)
    echo.global_phase = 0
    echo.save_matrix_product_state()
    return echo, np.exp(1j * float(circuit.global_phase)) * 1j**pauli.phase


def _zero_amplitude(
    tensors: list[tuple[np.ndarray, np.ndarray]], bonds: list[np.ndarray]
) -> complex:
    row = np.ones(1)
    for (zero, _), bond in zip(tensors, [*bonds, 1], strict=True):
        row = row @ zero * bond
    return complex(row[0])
