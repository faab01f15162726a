import math

import numpy as np
import pytest
from qiskit.circuit import Parameter
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.quantum_info import Statevector
from qiskit.transpiler import CouplingMap, InstructionProperties, Target
from qiskit_aer.primitives import EstimatorV2
from scipy.sparse.linalg import expm_multiply

from qiskit_fermion_select import hubbard
from qiskit_fermion_select.algorithms import hardware_circuit, hartree_fock_state, neel_state
from qiskit_fermion_select.algorithms.evolution import hardware
from qiskit_fermion_select.hamiltonians import example_molecule, spin_z
from tests.reference import aer

DEVICES = {"heavy-hex": CouplingMap.from_heavy_hex(7), "grid": CouplingMap.from_grid(11, 11)}
CHAIN = hubbard(1, 4, periodic=False)


def pairs(circuit):
    wires = ([circuit.find_bit(qubit).index for qubit in gate.qubits] for gate in circuit.data)
    return [tuple(pair) for pair in wires if len(pair) == 2]


def exact_state(h, time, start):
    matrix = h.to_sparse_pauli_op().to_matrix(sparse=True)
    return expm_multiply(-1j * time * matrix, Statevector(start).data)


def distance(circuit, exact):
    """From the circuit's state, with each mode read where the layout says that it ends."""
    places = circuit.layout.final_index_layout()
    bits = np.arange(len(exact))[:, None] >> np.arange(len(places)) & 1
    return np.linalg.norm(aer.evolve(circuit, 0)[bits @ 2 ** np.array(places)] - exact)


@pytest.mark.parametrize(
    ("h", "device", "ffsim_depth"),
    [
        (hubbard(1, 6), "heavy-hex", 36),
        (hubbard(1, 6), "grid", 14),
        (hubbard(2, 3), "heavy-hex", 36),
        (hubbard(2, 3), "grid", 14),
        (hubbard(4, 4), "grid", 53),
        (example_molecule("lih"), "grid", 1182),
    ],
)
def test_a_step_is_no_deeper_than_ffsims(h, device, ffsim_depth):
    circuit = hardware_circuit(h, 0.1, DEVICES[device])
    assert set(pairs(circuit)) <= set(DEVICES[device].get_edges())
    assert circuit.depth(lambda gate: len(gate.qubits) == 2) <= ffsim_depth


@pytest.mark.parametrize(
    ("h", "coupling"),
    [
        (CHAIN, CouplingMap.from_line(9)),
        (hubbard(2, 2), CouplingMap.from_grid(3, 3)),
        (hubbard(1, 3), CouplingMap([(0, k) for k in range(1, 7)])),
        (example_molecule("h2"), CouplingMap.from_ring(5)),
        (example_molecule("h2").reorder([0, 2, 1, 3]), CouplingMap.from_full(4)),
    ],
)
def test_the_state_meets_the_error_where_the_layout_says(h, coupling):
    start = hartree_fock_state(h) if h.num_particles else neel_state(h)
    circuit = hardware_circuit(h, 0.5, coupling, error=1e-2, initial_state=start)
    assert distance(circuit, exact_state(h, 0.5, start)) <= 1e-2


def test_a_chain_snakes_along_a_line_and_keeps_its_observables(monkeypatch):
    placings = hardware._placings
    monkeypatch.setattr(hardware, "_placings", lambda *given: (p for p in placings(*given) if p[2]))
    start, line = neel_state(CHAIN), CouplingMap.from_line(8)
    start.h(0)
    start.cx(0, 7)  # a gate that the snake leaves to Qiskit's router
    circuit = hardware_circuit(CHAIN, Parameter("t"), line, steps=9, order=2, initial_state=start)
    assert circuit.metadata["placement"] == "line, spins interleaved"
    bound = circuit.assign_parameters([0.3])
    assert distance(bound, exact_state(CHAIN, 0.3, start)) < 5e-3
    energy = CHAIN.to_sparse_pauli_op()
    found = Statevector(bound).expectation_value(energy.apply_layout(circuit.layout))
    assert found == pytest.approx(Statevector(start).expectation_value(energy), abs=0.02)


@pytest.mark.parametrize("interaction", [4.0, -4.0, 30.0])
def test_a_native_rzz_is_used_with_angles_that_devices_take(interaction):
    h = hubbard(1, 2, tunneling=1e-3, interaction=interaction)
    target = Target.from_configuration(["cz", "rzz", "rz", "sx", "x"], 4, CouplingMap.from_ring(4))
    circuit = hardware_circuit(h, 0.3, target, initial_state=neel_state(h))
    angles = [gate.params[0] for gate in circuit.data if gate.name == "rzz"]
    assert len(angles) >= 2
    assert all(0 <= angle <= math.pi / 2 for angle in angles)
    assert distance(circuit, exact_state(h, 0.3, neel_state(h))) < 1e-3


def test_bad_qubits_are_avoided():
    target = GenericBackendV2(14, coupling_map=CouplingMap.from_ring(14), seed=0).target
    for edge, error in {(2, 3): 1.0, (12, 13): 0.2}.items():
        for qubits in (edge, edge[::-1]):
            target.update_instruction_properties("cx", qubits, InstructionProperties(error=error))
    assert set(np.ravel(pairs(hardware_circuit(CHAIN, 0.1, target)))) <= set(range(3, 13))


def test_a_noisy_quench_through_an_estimator():
    h = hubbard(1, 3, periodic=False)
    backend = GenericBackendV2(8, coupling_map=CouplingMap.from_grid(2, 4), seed=1)
    circuit = hardware_circuit(h, 0.5, backend, error=0.05, initial_state=neel_state(h))
    observables = [spin_z(h, site) for site in range(3)]
    laid_out = [observable.apply_layout(circuit.layout) for observable in observables]
    noisy = EstimatorV2.from_backend(backend).run([(circuit, laid_out)]).result()[0].data.evs
    state = Statevector(exact_state(h, 0.5, neel_state(h)))
    exact = np.array([state.expectation_value(observable).real for observable in observables])
    assert np.all((noisy / exact > 0.7) & (noisy / exact < 1))  # noise only damps the spins


@pytest.mark.parametrize(
    ("arguments", "kind", "message"),
    [
        ({"backend": "ibm"}, TypeError, "CouplingMap"),
        ({"backend": CouplingMap.from_line(5)}, ValueError, "8 modes"),
        ({"error": 0.1, "steps": 2}, ValueError, "either"),
    ],
)
def test_bad_requests_are_named(arguments, kind, message):
    with pytest.raises(kind, match=message):
        hardware_circuit(**{"h": CHAIN, "time": 0.1, "backend": DEVICES["grid"], **arguments})
