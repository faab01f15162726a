"""Small circuits that the constructions share."""

from .circuits import SwapUpGate, fan_out, inject, inject_select, ladder, swap_up
from .hamming_weight import hamming_weight_phasing
from .mapping import mapping_circuit

__all__ = [
    "SwapUpGate",
    "fan_out",
    "hamming_weight_phasing",
    "inject",
    "inject_select",
    "ladder",
    "mapping_circuit",
    "swap_up",
]
