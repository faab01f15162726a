import numpy as np
import pytest
import pyzx
from hypothesis import given
from hypothesis import strategies as st
from qiskit import QuantumCircuit, qasm2, transpile
from qiskit.circuit import Parameter
from qiskit.circuit import library as gates
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.quantum_info import Operator
from qiskit.transpiler import CouplingMap, PassManager
from qiskit.transpiler.passes import RemoveBarriers

from qiskit_fermion_select import count_resources, transpiler
from qiskit_fermion_select.transpiler import backend_pass_manager, clifford_t_pass_manager
from tests.reference import circuits as ref

CLIFFORD_T = ["cx", "cz", "h", "s", "sdg", "t", "tdg", "x", "y", "z"]
EXACT = clifford_t_pass_manager(rotation_error=None)


@given(st.integers(0, 2**32), st.sampled_from([[], ref.DYNAMIC]))
def test_clifford_t_manager_is_exact(seed, dynamic):
    names = ref.CLIFFORD + ref.TOFFOLI + ref.ROTATION + ref.CONTROLLED + ref.OTHER + dynamic
    circuit = ref.random_circuit(seed, names, 4, 20)
    ref.assert_same_action(circuit, EXACT.run(circuit))


def test_rotations_are_approximated_on_request():
    circuit = QuantumCircuit(2)
    circuit.cry(0.3, 0, 1)
    result = clifford_t_pass_manager(rotation_error=1e-6).run(circuit)
    assert set(result.count_ops()) <= set(CLIFFORD_T)
    assert np.linalg.norm(Operator(result).data - Operator(circuit).data, 2) < 2e-6
    circuit.rz(Parameter("a"), 0)
    with pytest.raises(ValueError, match="bind its parameters"):
        clifford_t_pass_manager().run(circuit)
    with pytest.raises(ValueError, match="rotation_error"):
        clifford_t_pass_manager(rotation_error=2)


@pytest.mark.parametrize(("name", "width"), [("ccx", 3), ("t", 1), ("crz", 2), ("mcx", 4)])
def test_a_gate_is_never_taken_for_its_namesake(name, width):
    body = QuantumCircuit(width, name=name, global_phase=0.2)
    body.ry(0.7, range(width))
    circuit = QuantumCircuit(width)
    for _ in range(2):
        circuit.append(body.to_gate(), range(width))
    for run in (
        transpiler.PhaseIncorrectToffoliSubstitution(),
        transpiler.MergeRotations(),
        transpiler.ParallelizeControlledRotations(),
        EXACT.run,
        lambda c: transpile(c, basis_gates=["cx", "u"], init_method="fermion_select"),
    ):
        ref.assert_same_action(circuit, run(circuit))


@pytest.mark.parametrize("level", range(4))
@pytest.mark.parametrize("basis", [CLIFFORD_T, ["cx", "rz", "sx", "x"]])
@pytest.mark.parametrize("routed", [False, True])
def test_init_stage(level, basis, routed):
    circuit = ref.plain_inject("z", 3)
    options = {"basis_gates": basis, "optimization_level": level, "seed_transpiler": 1}
    if routed:
        options |= {"coupling_map": CouplingMap.from_line(5), "initial_layout": [4, 2, 0, 1, 3]}
    ours = transpile(circuit, init_method="fermion_select", **options)
    np.testing.assert_allclose(Operator.from_circuit(ours).data, Operator(circuit).data, atol=1e-7)
    cost, theirs = count_resources(ours), count_resources(transpile(circuit, **options))
    assert cost.two_qubit_count < theirs.two_qubit_count
    assert basis is not CLIFFORD_T or cost.t_count <= 16


def test_native_toffolis_are_left_alone():
    circuit = QuantumCircuit(3)
    for _ in range(2):
        circuit.ccx(0, 1, 2)
        circuit.h(2)
    result = transpile(circuit, basis_gates=["ccx", "cx", "u"], init_method="fermion_select")
    assert result.count_ops()["ccx"] == 2


def test_the_manager_joins_qiskits_own_on_either_side():
    circuit = QuantumCircuit(1)
    circuit.t(0)
    circuit.barrier()
    circuit.t(0)
    before = PassManager(RemoveBarriers()) + clifford_t_pass_manager()
    after = clifford_t_pass_manager() + PassManager(RemoveBarriers())
    assert before.run(circuit).count_ops() == {"s": 1}
    assert after.run(circuit).count_ops() == {"t": 2}


def test_backend_manager():
    circuit, backend = ref.plain_inject("z", 3), GenericBackendV2(5, seed=1)
    result = backend_pass_manager(backend, seed_transpiler=1).run(circuit)
    assert set(result.count_ops()) <= set(backend.operation_names)
    np.testing.assert_allclose(
        Operator.from_circuit(result).data, Operator(circuit).data, atol=1e-7
    )


def test_public_circuits(public_files):
    totals = np.zeros(2, int)
    for path in sorted((public_files / "qasm").glob("*.qasm")):
        circuit = qasm2.load(path)
        results = [transpiler.PhaseIncorrectToffoliSubstitution()(circuit), EXACT.run(circuit)]
        totals += [count_resources(result).t_count for result in results]
        for result in results:
            if circuit.num_qubits <= 15:
                ref.assert_same_action(circuit, result)
            else:
                plain = transpile(result, basis_gates=CLIFFORD_T, optimization_level=0)
                graphs = [pyzx.Circuit.from_qasm(qasm2.dumps(c)) for c in (circuit, plain)]
                assert graphs[0].verify_equality(graphs[1], up_to_swaps=False), path.name
    assert (totals <= [1216, 916]).all()


@pytest.mark.parametrize(
    "gate",
    [
        gates.C3XGate(ctrl_state=2),
        gates.C4XGate(),
        gates.CU1Gate(0.3, ctrl_state=0),
        gates.CRZGate(0.3, ctrl_state=0).control(2, ctrl_state=1, annotated=False),
        gates.RZGate(0.3).control(2, annotated=True),
        gates.MCMTGate(gates.ZGate(), 2, 2),
        gates.UnitaryGate(Operator(gates.QFTGate(2))),
        gates.CRZGate(1e9),
    ],
    ids=lambda gate: gate.name,
)
def test_unusual_gates(gate):
    circuit = QuantumCircuit(5)
    for _ in range(2):
        circuit.append(gate, range(gate.num_qubits))
        circuit.crz(0.3, 0, 1)
    for run in (
        transpiler.PhaseIncorrectToffoliSubstitution(),
        transpiler.MergeRotations(),
        transpiler.ParallelizeControlledRotations(2),
        EXACT.run,
    ):
        ref.assert_same_action(circuit, run(circuit))
