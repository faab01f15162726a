"""What every Select construction offers."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

from ...gadgets.gate_list import GateList
from .majorana_layout import Layout
from .words import Words


class GivenWords(NamedTuple):
    """Words that a Prepare computes rather than looks up, and the one round that they steer.

    A Select may add only bits that are the same for all terms of a kind.
    """

    layout: Layout
    words: Words


class Select(Protocol):
    """A Select construction for one Hamiltonian. Its selection qubits are numbered from 0."""

    words: Words

    def work(self, num_controls: int) -> int:
        """How many clean qubits it needs."""

    def emit(
        self, gates: GateList, controls: Sequence[int], system: Sequence[int], clean: Sequence[int]
    ) -> None:
        """Apply the selected term if all controls are 1. Any of ``clean`` may be used."""
