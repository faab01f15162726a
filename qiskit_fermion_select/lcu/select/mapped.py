"""A Jordan-Wigner Select in another mapping, between two CNOT networks."""

from collections.abc import Sequence

from ...gadgets.gate_list import GateList
from ...gadgets.mapping import in_mapping
from .base import Select


class MappedSelect:
    """``V select V†``, where V changes the mapping. V needs no control, as it cancels."""

    def __init__(self, select: Select, mapping: str) -> None:
        self._select, self._mapping = select, mapping
        self.words = select.words

    def work(self, num_controls: int) -> int:
        """As many as the Select inside needs."""
        return self._select.work(num_controls)

    def emit(
        self, gates: GateList, controls: Sequence[int], system: Sequence[int], clean: Sequence[int]
    ) -> None:
        """Apply the selected term if all controls are 1."""
        with in_mapping(gates, self._mapping, system):
            self._select.emit(gates, controls, system, clean)
