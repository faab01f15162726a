"""What checks, correction and decoding do for a noisy simulation of the Schwinger model."""

import numpy as np
from matplotlib.figure import Figure
from qiskit import QuantumCircuit
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel, QuantumError, pauli_error

from qiskit_fermion_select import count_resources
from qiskit_fermion_select._table import Table
from qiskit_fermion_select.gauge import Lattice, SchwingerModel

from .measure import Part, Plot

TITLE = "Gauge theories under bit-flip noise"
SHOTS = 800
STEPS = 3
WAYS = (
    "no check",
    "decode at the end",
    "correct by Toffolis",
    "correct by feed-forward",
    "post-select at the end",
    "post-select every step",
)
PANELS = {
    "Perfect gates": (0.0, (0.003, 0.01, 0.02, 0.03)),
    "Gates 20 times quieter": (0.05, (0.003, 0.01, 0.02, 0.03)),
    "Gates as noisy": (1.0, (0.0005, 0.001, 0.002, 0.004)),
}
"""The flip rate of gates as a share of that between steps, and the rates between steps."""

Outcome = dict[str, tuple[float, float]]
"""For each of the ways, the error among the shots that it keeps, and their share."""


def _echoes(model: SchwingerModel) -> list[QuantumCircuit]:
    """Steps forwards and back: plain, and corrected both ways. An ``id`` marks each wait."""
    lattice, step = model.lattice, model.trotter_step(0.5)
    stages = [stage.copy() for stage in [step] * STEPS + [step.inverse()] * STEPS]
    for stage in stages:
        stage.id(stage.qubits)
    stages[0].compose(lattice.prepare(), front=True, inplace=True)
    plain = step.copy_empty_like()
    for stage in stages:
        plain.compose(stage, inplace=True)
    plain.measure_all()
    corrected = [lattice.corrected_circuit(stages, feed_forward=on) for on in (False, True)]
    return [circuit.decompose("ccx") for circuit in (plain, *corrected)]


def _flip(rate: float) -> QuantumError:
    return pauli_error([("X", rate), ("I", 1 - rate)])


def _outcome(model: SchwingerModel, wait_rate: float, gate_rate: float) -> Outcome:
    noise = NoiseModel()
    noise.add_all_qubit_quantum_error(_flip(wait_rate), "id")
    if gate_rate:
        noise.add_all_qubit_quantum_error(_flip(gate_rate).tensor(_flip(gate_rate)), "cx")
        noise.add_all_qubit_quantum_error(_flip(gate_rate), ["measure", "reset"])
    simulator = AerSimulator(method="statevector", noise_model=noise, fusion_enable=False)
    result = simulator.run(_echoes(model), shots=SHOTS, seed_simulator=0).result()
    plain, coherent, fed = result.get_counts()
    lattice = model.lattice
    kept = [plain, lattice.decode(plain), coherent, fed, *map(lattice.post_select, (plain, fed))]
    return {way: _score(lattice, counts) for way, counts in zip(WAYS, kept, strict=True)}


def _score(lattice: Lattice, counts: dict[str, int]) -> tuple[float, float]:
    start, total = lattice.configuration(), sum(counts.values())
    returned = sum(count for key, count in counts.items() if key.split()[-1] == start)
    return 1 - returned / total, total / SHOTS


def _plot(model: SchwingerModel) -> Plot:
    figure = Figure(figsize=(10, 5.6), layout="constrained")
    grid = figure.subplots(2, len(PANELS), sharex="col", sharey="row", height_ratios=(2, 1))
    for (top, bottom), (title, (share, rates)) in zip(grid.T, PANELS.items(), strict=True):
        outcomes = [_outcome(model, rate, share * rate) for rate in rates]
        percent = 100 * np.array(rates)
        for number, way in enumerate(WAYS):
            error, kept = np.transpose([outcome[way] for outcome in outcomes])
            spread = np.sqrt(error * (1 - error) / (kept * SHOTS))
            style = {"color": f"C{number}", "marker": "osD^vx"[number], "markersize": 4}
            style["linestyle"] = "--" if way.startswith("post") else "-"
            top.errorbar(percent, error, spread, label=way, **style)
            bottom.plot(percent, kept, **style)
        top.set_title(title)
        bottom.set(xlabel="flips of a qubit between steps (%)", xlim=0, ylim=(0, 1.05))
    grid[0, 0].set_ylabel("error")
    grid[1, 0].set_ylabel("shots kept")
    figure.legend(*grid[0, 0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
    return Plot("gauge_noise", "Error and shots kept against the rate of bit flips", figure)


def _two_bits() -> Table:
    model = SchwingerModel(2, 2, x=0.6, mu=0.1, periodic=False)
    gate_rates = (0.0, 0.0001, 0.0005, 0.002)
    outcomes = [_outcome(model, 0.01, rate) for rate in gate_rates]
    rows = [
        (way, *(f"{found[way][0]:.2f} ({found[way][1]:.0%})" for found in outcomes)) for way in WAYS
    ]
    return Table(
        ("flip rate of gates", *(f"{rate:.2%}" for rate in gate_rates)),
        rows,
        "Error (shots kept) with 2 link bits",
        f"An open chain of 2 sites, with 1% flips between steps. {_cnots(model)}",
    )


def _cnots(model: SchwingerModel) -> str:
    step = count_resources(model.trotter_step(0.5)).two_qubit_count
    coherent, fed = (
        model.lattice.correction_circuit(feed_forward=on).decompose("ccx").count_ops()["cx"]
        for on in (False, True)
    )
    return (
        f"A step has {step} CNOTs, and a correction {coherent} by Toffolis or {fed} by "
        "feed-forward."
    )


def run() -> list[Part]:
    """The page on noise."""
    model = SchwingerModel(4, 1, x=0.6, mu=0.1, periodic=False)
    return [
        f"The Schwinger model (x = 0.6, mu = 0.1) takes {STEPS} Trotter steps of time 0.5 and then "
        "their inverses, on Aer. The error is the share of kept shots that do not come back to "
        f"the start, from {SHOTS} shots a point; bars are one standard error. After each step "
        "every qubit of the lattice may flip. Noisy gates flip each qubit of a CNOT, a "
        "measurement or a reset, in the steps and the checks alike. Post-selection at every step "
        "keeps the feed-forward shots that raised no flag. There are no phase errors, which no "
        "check could see. [The manual](../gauge.md#when-correction-pays) draws the conclusions.",
        "## Error against noise with 1 link bit",
        _plot(model),
        f"An open chain of 4 sites. {_cnots(model)}",
        _two_bits(),
    ]
