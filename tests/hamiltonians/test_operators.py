"""Each library's own objects, against that library's own matrices or naive ones."""

import subprocess
import sys
from importlib import import_module

import numpy as np
import pytest
from qiskit.quantum_info import SparsePauliOp

from qiskit_fermion_select import FermionHamiltonian
from tests.reference import fermions
from tests.reference.integrals import assert_matrix, random_matrix, random_tensor

convert = FermionHamiltonian.from_operator
TERMS = {"": 0.5, "+_0 -_2": 1 + 2j, "+_2 -_0": 1 - 2j, "+_1 +_2": 3, "-_2 -_1": 3}
MAJORANAS = {(): 0.5, (0, 3): 2j, (1,): 1.0, (0, 1, 2, 5): -3.0}


def test_no_library_is_imported():
    code = (
        "import sys, qiskit_fermion_select.hamiltonians;"
        "names = {'openfermion', 'ffsim', 'qiskit_nature', 'qiskit_fermions', 'pyscf'};"
        "sys.exit(bool(names & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_openfermion():
    of = pytest.importorskip("openfermion")
    rng = np.random.default_rng(0)
    one, pairing = random_matrix(4, rng, "complex"), np.triu(random_matrix(4, rng, "complex"), 1)
    two = random_tensor(4, rng, "complex", exchange=False).transpose(0, 2, 3, 1)
    interaction = of.InteractionOperator(0.3, one, two)
    ladders = of.get_fermion_operator(interaction)
    for op in [
        interaction,
        ladders,
        of.get_interaction_operator(of.normal_ordered(ladders)),
        of.get_majorana_operator(ladders),
        of.fermi_hubbard(1, 3, 1.0, 4.0, chemical_potential=0.2),
        of.QuadraticHamiltonian(one, pairing - pairing.T, 0.3, 0.2),
        of.DiagonalCoulombHamiltonian(one.copy(), one.real.copy(), 0.3),
    ]:
        h = convert(op)
        plain = op if isinstance(op, of.FermionOperator) else of.get_fermion_operator(op)
        terms = {" ".join(f"{'-+'[a]}_{p}" for p, a in key): c for key, c in plain.terms.items()}
        assert_matrix(h, fermions.from_terms(terms, of.count_qubits(plain)))
    assert convert(ladders, num_modes=7).num_modes == 7
    with pytest.raises(ValueError, match="has 4 modes"):
        convert(interaction, num_modes=7)
    for op in (of.FermionOperator("0^ 1"), of.InteractionOperator(0, one, 1j * two)):
        with pytest.raises(ValueError, match="not Hermitian"):
            convert(op)
    for op in (of.BosonOperator("0^ 0"), of.QubitOperator("X0"), of.InteractionRDM(one, two)):
        with pytest.raises(TypeError, match="not a fermionic operator"):
            convert(op)


def test_openfermion_molecular_data():
    of = pytest.importorskip("openfermion")
    rng = np.random.default_rng(0)
    one, two = random_matrix(2, rng, "real"), random_tensor(2, rng, "real")
    data = of.MolecularData([("H", (0, 0, 0)), ("H", (0, 0, 1))], "sto-3g", 1)
    data.one_body_integrals, data.two_body_integrals = one, two.transpose(0, 2, 3, 1)
    data.nuclear_repulsion = 0.5
    assert_matrix(convert(data).reorder([0, 2, 1, 3]), fermions.from_integrals(one, two, 0.5))


def test_ffsim():
    ffsim = pytest.importorskip("ffsim")
    molecule = ffsim.random.random_molecular_hamiltonian(3, seed=1)
    real = ffsim.random.random_molecular_hamiltonian(3, seed=1, dtype=float)
    rotations = [ffsim.random.random_unitary(3, seed=seed) for seed in (1, 2)]
    unrestricted = ffsim.MolecularHamiltonianUnrestricted(
        np.array([real.one_body_tensor] * 2), np.array([real.two_body_tensor] * 3), 0.4
    )
    for op in [
        molecule,
        unrestricted.rotated(tuple(rotations)),
        ffsim.fermion_operator(molecule),
        ffsim.fermi_hubbard_1d(3, 1.0, 4.0),
        ffsim.random.random_diagonal_coulomb_hamiltonian(3, seed=1),
        ffsim.DoubleFactorizedHamiltonian.from_molecular_hamiltonian(real, z_representation=True),
        ffsim.SingleFactorizedHamiltonian.from_molecular_hamiltonian(real),
    ]:
        plain = op if isinstance(op, ffsim.FermionOperator) else ffsim.fermion_operator(op)
        terms = {" ".join(f"{'-+'[a]}_{p + 3 * s}" for a, s, p in k): c for k, c in plain.items()}
        assert_matrix(convert(op), fermions.from_terms(terms, 6), atol=1e-9)
    parts = molecule.one_body_tensor, molecule.two_body_tensor, molecule.constant
    spinless = convert(ffsim.MolecularHamiltonianSpinless(*parts))
    assert_matrix(spinless, fermions.from_integrals(*parts)[:8, :8])
    data = ffsim.MolecularData(
        core_energy=real.constant,
        one_body_integrals=real.one_body_tensor,
        two_body_integrals=real.two_body_tensor,
        norb=3,
        nelec=(2, 1),
    )
    assert convert(data) == convert(real, num_particles=(2, 1))
    number = ffsim.FermionOperator({(ffsim.cre_b(0), ffsim.des_b(0)): 1})
    assert convert(number, num_modes=4) == FermionHamiltonian.from_terms({"+_2 -_2": 1}, 4)
    with pytest.raises(ValueError, match="even"):
        convert(number, num_modes=3)


def test_qiskit_nature():
    pytest.importorskip("qiskit_nature")
    operators, hamiltonians, problems = (
        import_module(f"qiskit_nature.second_q.{name}")
        for name in ("operators", "hamiltonians", "problems")
    )
    op = operators.FermionicOp(TERMS, num_spin_orbitals=4)
    for same in (op, operators.MajoranaOp.from_fermionic_op(op)):
        assert_matrix(convert(same), fermions.from_terms(TERMS, 4))
    rng = np.random.default_rng(0)
    one, two = random_matrix(2, rng, "real"), random_tensor(2, rng, "real")
    energy = hamiltonians.ElectronicEnergy.from_raw_integrals(one, two)
    energy.nuclear_repulsion_energy, energy.constants["frozen core"] = 0.5, -2.0
    assert_matrix(convert(energy), fermions.from_integrals(one, two, -1.5))
    problem = problems.ElectronicStructureProblem(energy)
    assert convert(problem) == convert(energy)
    problem.num_particles = (2, 1)
    assert convert(problem) == convert(energy, num_particles=(2, 1))
    quadratic = hamiltonians.QuadraticHamiltonian(one, constant=0.5)
    assert_matrix(convert(quadratic), fermions.from_integrals(one, 0 * two, 0.5)[:4, :4])
    with pytest.raises(TypeError, match="BosonicOp"):
        convert(operators.BosonicOp({"+_0 -_0": 1}, num_modes=1))


def test_qiskit_fermions():
    operators = pytest.importorskip("qiskit_fermions.operators")
    mappers = import_module("qiskit_fermions.mappers.library")
    keys = (tuple((word[0] == "+", int(word[2:])) for word in label.split()) for label in TERMS)
    op = operators.FermionOperator.from_dict(dict(zip(keys, TERMS.values(), strict=True)))
    assert_matrix(convert(op), fermions.from_terms(TERMS, 3))
    for op in [
        operators.MajoranaOperator.from_dict(MAJORANAS),
        operators.EdgeVertexOperator.from_dict({((0, 2),): 1.0, ((1, 1),): 2.0}),
        operators.TransferVertexOperator.from_dict({((0, 2),): 1.0, ((1, 1),): 2.0}),
    ]:
        expected = SparsePauliOp.from_sparse_observable(mappers.jordan_wigner(op, 3))
        assert_matrix(convert(op), expected.to_matrix())
