import numpy as np
import pytest
from qiskit.primitives import StatevectorEstimator
from qiskit.quantum_info import SparsePauliOp

from qiskit_fermion_select import FermionHamiltonian, hubbard
from qiskit_fermion_select.algorithms import hartree_fock_state, neel_state
from qiskit_fermion_select.hamiltonians import (
    density,
    double_occupancy,
    particle_number,
    spin_squared,
    spin_z,
    syk,
)

MAPPINGS = ["jordan_wigner", "bravyi_kitaev", "parity"]


def by_openfermion(op, n, mapping):
    of = pytest.importorskip("openfermion")
    if mapping == "parity":
        image = of.binary_code_transform(op, of.parity_code(n))
    else:
        image = of.bravyi_kitaev(op, n) if mapping == "bravyi_kitaev" else of.jordan_wigner(op)
    terms = [("".join(p for _, p in k), [q for q, _ in k], c) for k, c in image.terms.items()]
    return SparsePauliOp.from_sparse_list(terms, n)


def assert_equal(found, expected):
    assert abs((found - expected).simplify(atol=1e-13).coeffs).max() < 1e-11


@pytest.mark.parametrize("mapping", MAPPINGS)
@pytest.mark.parametrize("n", [2, 3, 5, 6, 8, 13])
def test_mappings_agree_with_openfermion_and_qiskit_nature(n, mapping):
    of = pytest.importorskip("openfermion")
    mappers = pytest.importorskip("qiskit_nature.second_q.mappers")
    nature = pytest.importorskip("qiskit_nature.second_q.operators")
    rng, op = np.random.default_rng(n), of.FermionOperator((), 0.3)
    for degree in [1, 2, 3, 4] * 3:
        factors = tuple(map(tuple, rng.integers([n, 2], size=(degree, 2)).tolist()))
        op += of.FermionOperator(factors, complex(*rng.normal(size=2)))
    op += of.hermitian_conjugated(op)
    found = FermionHamiltonian.from_operator(op, num_modes=n).to_sparse_pauli_op(mapping=mapping)
    assert_equal(found, by_openfermion(op, n, mapping))
    labels = {" ".join(f"{'-+'[a]}_{p}" for p, a in key): c for key, c in op.terms.items()}
    mapper = getattr(mappers, mapping.title().replace("_", "") + "Mapper")()
    assert_equal(found, mapper.map(nature.FermionicOp(labels, num_spin_orbitals=n)))


@pytest.mark.parametrize("mapping", MAPPINGS)
def test_observables_agree_with_openfermion(mapping):
    of = pytest.importorskip("openfermion")
    h = FermionHamiltonian.from_operator(of.fermi_hubbard(1, 3, 1.0, 4.0))
    n = [of.number_operator(6, mode) for mode in range(6)]
    for function, arguments, expected in [
        (density, [1], n[2] + n[3]),
        (density, [2, 1], n[5]),
        (double_occupancy, [1], n[2] * n[3]),
        (double_occupancy, [], n[0] * n[1] + n[2] * n[3] + n[4] * n[5]),
        (particle_number, [], of.number_operator(6)),
        (particle_number, [0], n[0] + n[2] + n[4]),
        (spin_z, [], of.sz_operator(3)),
        (spin_z, [0], (n[0] - n[1]) / 2),
        (spin_squared, [], of.s_squared_operator(3)),
    ]:
        assert_equal(function(h, *arguments, mapping=mapping), by_openfermion(expected, 6, mapping))


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize("mapping", MAPPINGS)
def test_an_estimator_takes_them(mapping):
    h = hubbard(1, 3) + FermionHamiltonian.from_terms({"+_0 -_0": 0.1}, 6)
    observables = [f(h, mapping=mapping) for f in (particle_number, spin_z, spin_squared)]
    result = StatevectorEstimator().run([(neel_state(h, mapping=mapping), observables)]).result()
    assert np.allclose(result[0].data.evs, [3, 0.5, 1.75])


def test_spin_contamination_of_unrestricted_orbitals():
    pyscf = pytest.importorskip("pyscf")
    field = pyscf.M(atom="H 0 0 0; H 0 0 1.3; H 0 0.2 2.7", spin=1, verbose=0).UHF().run()
    h = FermionHamiltonian.from_pyscf(field)
    with pytest.warns(UserWarning, match="overlap="):
        spin_squared(h)
    op = spin_squared(h, overlap=field.mo_coeff[0].T @ field.get_ovlp() @ field.mo_coeff[1])
    found = StatevectorEstimator().run([(hartree_fock_state(h), op)]).result()[0].data.evs
    assert found == pytest.approx(field.spin_square()[0]) and found > 0.8


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda h: density(h, 4), "from 0 to 3"),
        (lambda h: density(h, -1), "at least 0"),
        (lambda h: density(h, 0, "up"), "spin must be"),
        (lambda h: spin_z(8), "FermionHamiltonian"),
        (lambda h: spin_z(syk(3)), "spins="),
        (lambda h: spin_squared(h, overlap=np.eye(3)), "shape"),
        (lambda h: particle_number(h, mapping="bk"), "'bravyi_kitaev'"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises((TypeError, ValueError), match=message):
        call(hubbard(2, 2))
