"""The picture of several circuits' costs."""

from collections.abc import Mapping
from dataclasses import fields
from typing import TYPE_CHECKING

from .._checks import check_choice, check_type
from ..resources import Resources
from .canvas import axes

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def plot_costs(
    costs: Mapping[str, Resources | Mapping[int, Resources]],
    metric: str = "t_count",
    *,
    ax: "Axes | None" = None,
) -> "Figure":
    """Compare a field of ``Resources``: a bar for each name, or a curve for costs by size."""
    check_choice("metric", metric, [field.name for field in fields(Resources)])
    bars = {name: cost for name, cost in costs.items() if isinstance(cost, Resources)}
    curves = {name: cost for name, cost in costs.items() if not isinstance(cost, Resources)}
    if bool(bars) == bool(curves):
        raise ValueError("costs must map names all to Resources, or all to {size: Resources}")
    plot, label = axes(ax), metric.replace("_", " ").replace("t ", "T ", metric.startswith("t_"))
    if bars:
        values = [getattr(cost, metric) for cost in bars.values()]
        plot.bar_label(plot.barh(range(len(bars)), values), fmt="{:,.0f}", padding=3)
        plot.set_yticks(range(len(bars)), list(bars), parse_math=False)
        plot.invert_yaxis()
        plot.margins(x=0.15)
        plot.set_xlabel(label)
        return plot.figure
    lines = []
    for curve in curves.values():
        values = [getattr(check_type("a cost", curve[n], Resources), metric) for n in sorted(curve)]
        lines += plot.semilogy(sorted(curve), values, marker="o")
    for text in plot.legend(lines, list(curves)).get_texts():
        text.set_parse_math(False)
    plot.set_xscale("log", base=2)  # base ten would crowd a short range with minor labels
    plot.xaxis.set_major_formatter("{x:,g}")
    plot.set(xlabel="size", ylabel=label)
    return plot.figure
