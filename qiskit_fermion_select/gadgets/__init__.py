"""Small circuits that the constructions share."""

from .circuits import SwapUpGate, fan_out, inject, inject_select, ladder, swap_up

__all__ = ["SwapUpGate", "fan_out", "inject", "inject_select", "ladder", "swap_up"]
