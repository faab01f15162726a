"""Draws docs/images/string_breaking.png: the field between two charges, over time."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from qiskit.circuit import Parameter
from qiskit_aer.primitives import EstimatorV2

from qiskit_fermion_select.gauge import SchwingerModel

times = np.linspace(0, 4, 21)
figure = Figure(figsize=(7, 2.8), layout="constrained")
for ax, mu in zip(figure.subplots(1, 2, sharey=True), (0.5, 3), strict=True):
    model = SchwingerModel(6, 2, x=0.6, mu=mu, periodic=False, static_charges={0: 1, 5: -1})
    start = model.lattice.prepare(model.lattice.string(0, 5))
    circuit = start.compose(model.trotter_step(Parameter("t"), order=2, steps=20))
    fields = [model.field(link) for link in model.lattice.links]
    results = EstimatorV2().run([(circuit, fields, [t]) for t in times]).result()
    values = [result.data.evs for result in results]
    mesh = ax.pcolormesh(np.arange(5) + 0.5, times, values, vmin=0, vmax=1)
    ax.set(title=f"mu = {mu}", xlabel="site")
figure.axes[0].set_ylabel("time")
figure.colorbar(mesh, label="field on the link")
figure.savefig(Path(__file__).parents[1] / "images" / "string_breaking.png", dpi=100)
