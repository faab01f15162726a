import io

import pytest
from matplotlib.figure import Figure

from qiskit_fermion_select import Resources, estimate_energy
from qiskit_fermion_select.hamiltonians import example_molecule
from qiskit_fermion_select.plotting import plot_costs, plot_distribution


def cost(t_count):
    return Resources(1, t_count, 0, 0, 0, 0, 0, 0)


def test_bars_and_curves_keep_names_as_text():
    name = r"_$\nonsense$"
    bars, curves = Figure().subplots(2)
    plot_costs({name: cost(3), "b": cost(5)}, ax=bars)
    figure = plot_costs({name: {4: cost(9), 2: cost(7)}}, ax=curves)
    figure.savefig(io.BytesIO())
    assert [bar.get_width() for bar in bars.patches] == [3, 5] and bars.get_xlabel() == "T count"
    assert curves.lines[0].get_xydata().tolist() == [[2, 7], [4, 9]]
    assert curves.get_legend().get_texts()[0].get_text() == name


def test_refusals():
    with pytest.raises(ValueError, match="metric must be one of"):
        plot_costs({"a": cost(1)}, "price")
    with pytest.raises(ValueError, match="all to Resources"):
        plot_costs({"a": cost(1), "b": {1: cost(1)}})


def test_distribution():
    found, ax = estimate_energy(example_molecule("h2"), precision=0.05, seed=0), Figure().subplots()
    plot_distribution(found, ax=ax)
    assert dict(ax.containers[0].markerline.get_xydata().tolist()) == found.distribution
