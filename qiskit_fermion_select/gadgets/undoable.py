"""Gates together with those that undo them, which with measurements are not their inverse."""

from typing import NamedTuple, Self

from .blocks import DAGGER
from .gate_list import GateList


class Undoable(NamedTuple):
    """``backward`` undoes ``forward``, provided that what ran between them kept its bits."""

    forward: GateList
    backward: GateList

    @classmethod
    def by_inverse(cls, gates: GateList) -> Self:
        """Unitary gates, undone by their inverse."""
        return cls(gates, gates.inverse())

    @classmethod
    def chain(cls, *steps: "Undoable") -> Self:
        """The steps in order, undone in the opposite order."""
        forward, backward = GateList(), GateList()
        for step in steps:
            forward.extend(step.forward)
        for step in reversed(steps):
            backward.extend(step.backward)
        return cls(forward, backward)

    def named(self, label: str) -> Self:
        """The same gates as two named blocks, the second with a dagger."""
        forward, backward = GateList(), GateList()
        with forward.block(label):
            forward.extend(self.forward)
        with backward.block(label + DAGGER):
            backward.extend(self.backward)
        return type(self)(forward, backward)

    def around(self, middle: GateList) -> GateList:
        """``forward``, then ``middle``, then ``backward``."""
        gates = GateList()
        for part in (self.forward, middle, self.backward):
            gates.extend(part)
        return gates
