"""The axes that a picture is drawn on."""

from typing import Any

from .._checks import import_extra


def axes(ax: Any, size: tuple[float, float] = (6, 3.5)) -> Any:
    """``ax``, or if it is ``None`` the axes of a new figure."""
    pyplot = import_extra("matplotlib.pyplot", "plot")
    return pyplot.subplots(figsize=size, layout="constrained")[1] if ax is None else ax
