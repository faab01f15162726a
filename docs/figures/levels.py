"""Draw docs/images/levels.png."""

from pathlib import Path

from qiskit_fermion_select import estimate_energy, hubbard
from qiskit_fermion_select.plotting import plot_distribution

found = estimate_energy(hubbard(2, 2, num_particles=(2, 2)), precision=0.05, seed=1, emulate=True)
plot_distribution(found).savefig(Path(__file__).parents[1] / "images" / "levels.png", dpi=100)
