"""Draws docs/images/majorana_tree.png: the tree on four modes, choosing c_2 and d_1."""

from pathlib import Path

from matplotlib.figure import Figure

CHOSEN = {"c": 2, "d": 1}
STYLE = {"c": ("C0", -0.13, "p"), "d": ("C3", 0.13, "q")}  # colour, shift and the index's name
BOX = {"boxstyle": "round,pad=0.4", "facecolor": "white", "edgecolor": "0.3"}


def place(level: int, node: int) -> tuple[float, float]:
    """Where a node stands. Level 0 has the modes."""
    return (node + 0.5) * 2**level - 0.5, level


figure = Figure(figsize=(7, 3.6), layout="constrained")
ax = figure.subplots()
for kind, mode in CHOSEN.items():
    colour, shift, index = STYLE[kind]
    for level in range(2):
        for node in range(4 >> level):
            (x, y), (x_up, y_up) = place(level, node), place(level + 1, node // 2)
            is_chosen = node == mode >> level
            width, alpha = (3.5, 1) if is_chosen else (1, 0.3)
            ax.plot([x + shift, x_up + shift], [y, y_up], color=colour, lw=width, alpha=alpha)
        bit = f"${index}_{level}$ = {mode >> level & 1}"
        ax.text(3.75 + 2.2 * shift, level + 0.88, bit, color=colour, ha="center", va="center")
    ax.plot([1.5 + shift] * 2, [2, 2.85], color=colour, lw=3.5)
nodes = {
    **{place(0, mode): f"mode {mode}\n$c_{mode}$,  $d_{mode}$" for mode in range(4)},
    place(1, 0): "switch\nkeeps $c_0$,  $d_1$",
    place(1, 1): "switch\nkeeps $c_2$,  $d_3$",
    place(2, 0): "switch\nkeeps $c_2$,  $d_1$",
    (1.5, 2.85): "head: X is now $c_2$, and Y is $d_1$",
}
for (x, y), text in nodes.items():
    ax.text(x, y, text, ha="center", va="center", bbox=BOX)
for level in range(2):
    ax.text(3.75, level + 1.12, f"level {level}", ha="center", va="center")
ax.set(xlim=(-0.45, 4.35), ylim=(-0.35, 3.1))
ax.set_axis_off()
figure.savefig(Path(__file__).parents[1] / "images" / "majorana_tree.png", dpi=100)
