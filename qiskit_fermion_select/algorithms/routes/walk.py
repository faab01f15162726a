"""Phase estimation of the walk of a linear combination of Paulis."""

import math

from ...lcu import BlockEncoding
from ..budget import MODEL_SHARE
from .base import Call, CountedCall, Route


class WalkRoute(Route):
    """The walk, whose phases are ``+-arccos((E - offset) / one_norm)``."""

    @property
    def energy_per_radian(self) -> float:
        return self.h.one_norm

    def build(self) -> Call:
        return Call(BlockEncoding(self.h).walk(controlled=True), 1, 0.0)

    def count(self) -> CountedCall:
        encoding, name = self._encoding()
        step = encoding.count_walk(controlled=True)
        return CountedCall(step, 1, encoding.energy_error, f"The walk uses the {name} Prepare.")

    def energy(self, outcome: int, size: int) -> float:
        angle = 2 * math.pi * min(outcome, size - outcome) / size
        return self.h.constant + self.h.one_norm * math.cos(angle)

    def _encoding(self) -> tuple[BlockEncoding, str]:
        h, precision = self.h, self.precision
        try:
            return BlockEncoding(h, prepare="lattice"), "lattice"
        except ValueError:
            finest = h.one_norm * max(2.0**-49, 2.0**-39 / max(h.num_terms, 1))
            each = max(MODEL_SHARE * precision / max(h.num_terms, 1), finest)
            return BlockEncoding(h, prepare="alias", precision=each or precision), "alias"
