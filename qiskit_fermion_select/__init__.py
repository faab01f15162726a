"""Cheap, verified Qiskit circuits for simulating molecules and lattice models."""

from typing import TYPE_CHECKING

from ._lazy import lazy_names

if TYPE_CHECKING:
    from ._checks import TooLargeError
    from .algorithms import estimate_energy
    from .gauge import gauss_oracle
    from .hamiltonians import FermionHamiltonian, hubbard
    from .lcu import BlockEncoding
    from .resources import Resources, count_resources
    from .trotter import trotter_circuit

__all__ = [
    "BlockEncoding",
    "FermionHamiltonian",
    "Resources",
    "TooLargeError",
    "count_resources",
    "estimate_energy",
    "gauss_oracle",
    "hubbard",
    "trotter_circuit",
]

# Names load on first use, so that `fermion-select --help` and `qudit` start without Qiskit.
_HOME = {
    "BlockEncoding": "lcu",
    "FermionHamiltonian": "hamiltonians",
    "Resources": "resources",
    "TooLargeError": "_checks",
    "count_resources": "resources",
    "estimate_energy": "algorithms",
    "gauss_oracle": "gauge",
    "hubbard": "hamiltonians",
    "trotter_circuit": "trotter",
}
__getattr__, __dir__ = lazy_names(__name__, _HOME)
