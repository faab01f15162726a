"""Draw docs/images/dissociation.png."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from pyscf import fci, gto

from qiskit_fermion_select import FermionHamiltonian, estimate_energy

distances, exact, seen = np.linspace(0.4, 4, 25), [], []
for distance in distances:
    molecule = gto.M(atom=f"H 0 0 0; H 0 0 {distance}", basis="sto-3g", verbose=0)
    exact.append(fci.FCI(molecule.RHF().run()).kernel()[0])
    found = estimate_energy(FermionHamiltonian.from_pyscf(molecule), seed=0)
    seen += [(distance, energy, 60 * weight) for energy, weight in found.levels]
figure = Figure(figsize=(6, 3.2), layout="constrained")
ax = figure.subplots()
ax.plot(distances, exact, "k", linewidth=1, label="exact ground energy")
ax.scatter(*zip(*seen, strict=True), label="levels seen")
ax.set(xlabel="bond length, Å", ylabel="energy, hartree", ylim=(-1.2, -0.3))
ax.legend()
figure.savefig(Path(__file__).parents[1] / "images" / "dissociation.png", dpi=100)
