"""Qudit circuits as plain text."""

from collections.abc import Sequence

from .gates import QuditGate


def draw(num_qudits: int, gates: Sequence[QuditGate], global_phase: int, width: int) -> str:
    """One line for each qudit and one between neighbours, in pages of at most ``width``."""
    columns: list[dict[int, str]] = []
    reached = [0] * (2 * num_qudits - 1)
    for gate in gates:
        lines = range(2 * min(gate.qudits), 2 * max(gate.qudits) + 1)
        column = max(reached[line] for line in lines)
        if column == len(columns):
            columns.append({})
        for line in lines:
            columns[column][line], reached[line] = "|", column + 1
        for qudit in gate.qudits[:-1]:
            columns[column][2 * qudit] = "@"
        columns[column][2 * gate.qudits[-1]] = (
            f"+{gate.value}" if gate.name == "sum" else gate.label
        )
    margin = len(f"x{num_qudits - 1}: ")
    heads = [("" if line % 2 else f"x{line // 2}:").ljust(margin) for line in range(len(reached))]
    pages = [heads.copy()]
    for cells in columns or [{}]:
        size = max(map(len, cells.values()), default=0)
        if len(pages[-1][0]) > margin and len(pages[-1][0]) + size + 2 > width:
            pages.append(heads.copy())
        for line in range(len(heads)):
            fill = " " if line % 2 else "-"
            cell = cells.get(line, "").rjust(size // 2 + 1, fill).ljust(size, fill)
            pages[-1][line] += fill + cell + fill
    texts = ["\n".join(line.rstrip() for line in page) for page in pages]
    return "\n\n".join([f"global phase: w^{global_phase}"] * bool(global_phase) + texts)
