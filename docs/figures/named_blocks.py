"""Draws docs/images/named_blocks.png: a walk's blocks, and the T gates of each."""

from pathlib import Path

from matplotlib import pyplot

from qiskit_fermion_select import BlockEncoding, count_resources
from qiskit_fermion_select.hamiltonians import example_molecule
from qiskit_fermion_select.plotting import plot_breakdown

figure, (left, right) = pyplot.subplots(1, 2, figsize=(9.5, 4.6), layout="constrained")
small = BlockEncoding(example_molecule("h2")).walk(controlled=True, named_blocks=True)
small.draw("mpl", ax=left, style={"name": "bw", "fontsize": 20})
left.set_title("a controlled walk of H$_2$")
large = BlockEncoding(example_molecule("lih"), prepare="alias").walk(named_blocks=True)
plot_breakdown(count_resources(large, by_block=True), ax=right)
right.set_title("the T gates of a walk of LiH")
figure.savefig(Path(__file__).parents[1] / "images" / "named_blocks.png", dpi=90)
