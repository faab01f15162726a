"""What phase estimation needs to know of a route."""

from abc import ABC, abstractmethod
from typing import NamedTuple

from qiskit import QuantumCircuit

from ...hamiltonians import FermionHamiltonian
from ...lcu import WalkCost
from ...trotter import TrotterCount


class Call(NamedTuple):
    """The unitary whose phase is read: ``steps`` of ``step``, off by ``drift`` in energy."""

    step: QuantumCircuit
    steps: int
    drift: float


class CountedCall(NamedTuple):
    """A ``Call`` as a fault-tolerant machine would run it, and what its count assumes."""

    step: TrotterCount | WalkCost
    steps: int
    drift: float
    assumption: str


class Route(ABC):
    """A unitary whose eigenphases give the energies of ``h`` within ``precision``."""

    def __init__(self, h: FermionHamiltonian, precision: float) -> None:
        self.h, self.precision = h, precision

    @property
    @abstractmethod
    def energy_per_radian(self) -> float:
        """The most that an energy changes with its phase."""

    @abstractmethod
    def build(self) -> Call:
        """The controlled step on few qubits, for running."""

    @abstractmethod
    def count(self) -> CountedCall:
        """The cost of the controlled step with the fewest T gates."""

    @abstractmethod
    def energy(self, outcome: int, size: int) -> float:
        """The energy that the phase ``2 pi outcome / size`` stands for."""
