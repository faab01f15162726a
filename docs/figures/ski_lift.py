"""Draw docs/images/ski_lift.png: which pairs of eight modes share a stage of the ski lift."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import FancyBboxPatch

MODES = 8
SEATS = [(0, 0), (1, 1), (1, 2), (1, 3), (-1, 3), (-1, 2), (-1, 1)]
"""From the bottom, up the right side and down the left."""
STANDING = (0, -1.1)
PAIR, MODE = "#009E73", "#0072B2"

figure = Figure(figsize=(7.2, 3.5), layout="constrained")
for stage, ax in enumerate(figure.subplots(1, 3)):
    places = {(seat + stage) % (MODES - 1): place for seat, place in enumerate(SEATS)}
    places[MODES - 1] = STANDING
    pairs = [(stage, MODES - 1)]
    pairs += [sorted(((stage + k) % (MODES - 1), (stage - k) % (MODES - 1))) for k in (1, 2, 3)]
    cable = FancyBboxPatch((-1, 0), 2, 3.9, "round,pad=0,rounding_size=0.9", fc="none", ec="0.6")
    ax.add_patch(cable)
    ax.annotate("", (0.15, 3.9), (-0.15, 3.9), arrowprops={"arrowstyle": "-|>", "color": "0.4"})
    for pair in pairs:
        ax.plot(*np.transpose([places[mode] for mode in pair]), color=PAIR, linewidth=3)
    for mode, place in places.items():
        colour = "0.35" if place == STANDING else MODE
        ax.plot(*place, "o", color=colour, markersize=19)
        ax.text(*place, str(mode), color="white", ha="center", va="center", weight="bold")
    ax.set_title(f"stage {stage}", fontsize=11)
    ax.text(0, -1.9, "  ".join(f"({p},{q})" for p, q in pairs), ha="center", color=PAIR)
    ax.set(xlim=(-1.7, 1.7), ylim=(-2.1, 4.1), aspect="equal")
    ax.axis("off")
figure.savefig(Path(__file__).resolve().parents[1] / "images" / "ski_lift.png", dpi=100)
