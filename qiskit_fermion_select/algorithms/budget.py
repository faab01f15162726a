"""How a target error is shared out, and the bits that follow from it."""

import math
from typing import NamedTuple

READOUT_SHARE, MODEL_SHARE, SYNTHESIS_SHARE = 0.75, 0.2, 0.05
PEAK_WIDTH = 0.6
"""The likeliest outcome is within half a bin of the phase; sampling may pick its near twin."""


class Readout(NamedTuple):
    """The bits of phase, and the energy error that they leave."""

    bits: int
    error: float


def readout(energy_per_radian: float, precision: float) -> Readout:
    """The fewest bits that keep the readout within its share of ``precision``."""
    circle = PEAK_WIDTH * 2 * math.pi * energy_per_radian
    bits = max(math.ceil(math.log2(circle / (READOUT_SHARE * precision))), 2)
    return Readout(bits, circle / 2**bits)
