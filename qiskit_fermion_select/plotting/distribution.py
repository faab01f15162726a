"""The picture of the energies that phase estimation read."""

from typing import TYPE_CHECKING

from .._checks import check_type
from ..algorithms import EnergyEstimate
from .canvas import axes

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def plot_distribution(estimate: EnergyEstimate, *, ax: "Axes | None" = None) -> "Figure":
    """Draw how often each energy was read, on a logarithmic scale that shows excited states."""
    shares = check_type("estimate", estimate, EnergyEstimate).distribution
    plot = axes(ax)
    plot.stem(list(shares), list(shares.values()), bottom=0.5 / estimate.shots, basefmt=" ")
    plot.set(xlabel="energy", ylabel="share of shots", yscale="log")
    plot.set_title(f"{estimate.energy:.5f} ± {estimate.error:.1g} by the {estimate.method} route")
    return plot.figure
