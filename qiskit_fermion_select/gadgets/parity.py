"""CNOT networks of logarithmic depth."""

from collections.abc import Sequence

from .gate_list import GateList


def _tree(qubits: Sequence[int]) -> list[tuple[int, int]]:
    """The (parent, child) edges of a binary tree rooted at the first qubit, leaves first."""
    return [
        (qubits[i], qubits[i + (1 << level)])
        for level in range((len(qubits) - 1).bit_length())
        for i in range(0, len(qubits) - (1 << level), 2 << level)
    ]


def emit_fan_out(gates: GateList, control: int, targets: Sequence[int]) -> None:
    """XOR ``control`` into m targets: at most 2m - 1 CNOTs in 2 ceil(log2 m) + 1 layers."""
    if len(targets) <= 2 * (len(targets) - 1).bit_length() + 1:  # one by one is no deeper
        edges = [(control, target) for target in targets]
    else:
        tree = _tree(targets)
        edges = [*tree, (control, targets[0]), *reversed(tree)]
    for edge in edges:
        gates.add("cx", *edge)


def emit_copies(gates: GateList, qubits: Sequence[int]) -> None:
    """Copy the first qubit's value into the others, which are zero."""
    for edge in reversed(_tree(qubits)):
        gates.add("cx", *edge)


def emit_parity(gates: GateList, qubits: Sequence[int]) -> None:
    """Gather the parity of ``qubits`` on the first of them; the others keep partial parities."""
    for parent, child in _tree(qubits):
        gates.add("cx", child, parent)


def emit_ladder(gates: GateList, qubits: Sequence[int]) -> None:
    """Map ``z_i`` to ``z_i ^ ... ^ z_(n-1)``: under 2n CNOTs in under 2 ceil(log2 n) layers."""
    emit_parity(gates, qubits)
    for level in reversed(range((len(qubits) - 1).bit_length())):
        step = 1 << level
        for i in range(step, len(qubits) - step, 2 * step):
            gates.add("cx", qubits[i + step], qubits[i])
