"""Samplers: Aer's by default, what is known of a given one, and what it can run."""

from typing import NamedTuple

from qiskit import QuantumCircuit
from qiskit.primitives import BaseSamplerV2, StatevectorSampler

from .._qiskit import sampler_backend

MAX_QUBITS = 26
_MAX_AMPLITUDE_UPDATES = 1e11


class SamplerKind(NamedTuple):
    """Whether a sampler is known to be a simulator, and one that adds no noise to gates."""

    simulated: bool
    noiseless: bool


def kind_of(sampler: BaseSamplerV2 | None) -> SamplerKind:
    """What is known of ``sampler``; ``None`` stands for Aer's."""
    from qiskit_aer import AerSimulator

    if sampler is None or isinstance(sampler, StatevectorSampler):
        return SamplerKind(True, True)
    backend = sampler_backend(sampler)
    if not isinstance(backend, AerSimulator):
        return SamplerKind(False, False)
    run_options = getattr(getattr(sampler, "options", None), "run_options", None) or {}
    noiseless = backend.options.noise_model is None and "noise_model" not in run_options
    return SamplerKind(True, noiseless)


def can_simulate(step: QuantumCircuit, calls: int, bits: int, form: str, fused: bool) -> bool:
    """Whether Aer would take minutes at most."""
    passes = bits * 2**step.num_qubits // 8 if fused else calls * len(step)
    if form == "textbook":
        width = step.num_qubits + bits - 1
    else:  # each bit costs as much as the first, on twice the branches with half the gates
        width, passes = step.num_qubits, passes * bits
    return width <= MAX_QUBITS and passes * 2 ** max(width, 12) <= _MAX_AMPLITUDE_UPDATES


def sample_phase(
    circuit: QuantumCircuit, sampler: BaseSamplerV2 | None, shots: int, seed: int | None
) -> dict[int, int]:
    """How often the register ``phase`` read each value."""
    from qiskit_aer.primitives import SamplerV2 as AerSampler

    if sampler is None:  # shots then share the simulation until their outcomes differ
        options = {"backend_options": {"shot_branching_enable": True}}
        sampler = AerSampler(seed=seed, options=options)
    return sampler.run([circuit], shots=shots).result()[0].data.phase.get_int_counts()
