"""Circuits that check every site of a lattice."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from qiskit.circuit import ClassicalRegister, QuantumCircuit, QuantumRegister

from .._checks import TooLargeError, check_bool, check_type
from ..gadgets.gate_list import MAX_GATES, GateList, lay_out
from .law import Law
from .oracle import check_method, oracle_gates, relabelled


class SiteCheck(NamedTuple):
    """A site's law, and where its qubits are. Sites of one colour share no qubit."""

    law: Law
    qubits: Sequence[int]
    colour: int

    def holds(self, bits: str) -> bool:
        """Whether the law holds, if qubit k has the value ``bits[k]``."""
        own, n = "".join(bits[qubit] for qubit in self.qubits), self.law.link_bits
        end = len(self.law.signs) * n
        links = (int(own[start : start + n][::-1], 2) for start in range(0, end, n))
        return self.law.holds(links, map(int, own[end:]))


def syndrome_circuit(
    checks: Sequence[SiteCheck],
    registers: Sequence[QuantumRegister],
    method: str,
    low_width: bool,
    measured: bool,
) -> QuantumCircuit:
    """The sites' oracles, colour by colour, onto a syndrome register that follows ``registers``."""
    check_method(method, measured)
    low_width = check_bool("low_width", low_width)
    oracles, size = {}, 0
    for law, count in Counter(check.law for check in checks).items():
        oracles[law] = oracle_gates(law, method, measured=measured)
        size += count * len(oracles[law][0])
        if size > MAX_GATES:
            raise TooLargeError(
                f"the check would have over {MAX_GATES:,} gates; its cost is the sum over sites of "
                "count_resources(gauss_oracle(...))"
            )
    block = max(work for _, work in oracles.values())
    first = sum(register.size for register in registers)
    gates = GateList()
    gates.add_each("x", range(first, first + len(checks)))

    # Every colour takes the same blocks of work qubits, so depth is that of one site a colour.
    taken: Counter[int] = Counter()
    for number, check in sorted(enumerate(checks), key=lambda entry: entry[1].colour):
        start = first + len(checks) + taken[check.colour]
        taken[check.colour] += 0 if low_width else block
        qubits = [*check.qubits, first + number, *range(start, start + block)]
        gates.extend(relabelled(oracles[check.law][0], qubits))
    added, _ = lay_out(syndrome=len(checks), work=max(block, *taken.values()))
    return gates.to_circuit([*registers, *added], "gauss_check")


def checked_circuit(check: QuantumCircuit, stages: Iterable[QuantumCircuit]) -> QuantumCircuit:
    """Each stage and then ``check``, with its syndrome measured; at last, the lattice's qubits."""
    if isinstance(stages, QuantumCircuit) or not isinstance(stages, Iterable):
        raise TypeError(f"stages must be a list of circuits, got {type(stages).__name__}")
    circuits = [check_type("each stage", stage, QuantumCircuit) for stage in stages]
    (syndrome,) = (register for register in check.qregs if register.name == "syndrome")
    lattice = check.qubits[: check.find_bit(syndrome[0]).index]
    if not circuits:
        raise ValueError("stages must hold at least one circuit")
    for stage in circuits:
        if stage.num_qubits != len(lattice) or stage.num_clbits:
            raise ValueError(
                f"each stage must have the lattice's {len(lattice)} qubits and no classical bits, "
                f"got {stage.num_qubits} and {stage.num_clbits}"
            )
    if sum(len(stage) + len(check) for stage in circuits) > MAX_GATES:
        raise TooLargeError(
            f"the circuit would have over {MAX_GATES:,} gates; count_resources of each stage and "
            "of check_circuit() give its cost"
        )
    configuration = ClassicalRegister(len(lattice), "configuration")
    violations = ClassicalRegister(len(circuits) * syndrome.size, "violations")
    circuit = QuantumCircuit(*check.qregs, configuration, violations, name="gauss_checked")
    for number, stage in enumerate(circuits):
        if number:
            circuit.reset(syndrome)
        circuit.compose(stage, lattice, inplace=True)
        circuit.compose(check, inplace=True)
        circuit.measure(syndrome, violations[number * syndrome.size : (number + 1) * syndrome.size])
    circuit.measure(lattice, configuration)
    return circuit
