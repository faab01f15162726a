"""Small Hamiltonians and encodings that several test files share."""

import warnings
from functools import cache

import numpy as np

from qiskit_fermion_select import FactorizedEncoding, FermionHamiltonian
from qiskit_fermion_select.hamiltonians import example_molecule


def random_integrals(size, seed):
    """Real integrals with 8-fold symmetry, whose squares have both signs."""
    rng = np.random.default_rng(seed)
    one, two = rng.normal(size=(size, size)), rng.normal(size=(size,) * 4) / 8
    for axes in ((1, 0, 2, 3), (0, 1, 3, 2), (2, 3, 0, 1)):
        two = two + two.transpose(axes)
    return one + one.T, two, rng.normal()


def random_molecule(size, particles, seed=0):
    return FermionHamiltonian.from_integrals(*random_integrals(size, seed), num_particles=particles)


def coarse(h, **options):
    """An encoding with too few bits for its error, which is still exactly its ``encoded``."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "the given bits are too few")
        return FactorizedEncoding(h, **options)


@cache
def example(name, method="double"):
    return FactorizedEncoding(example_molecule(name), method=method)
