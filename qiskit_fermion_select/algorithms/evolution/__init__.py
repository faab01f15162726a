"""Time evolution to a stated error, and on a device.

``circuit`` checks the request and builds the answer. A *candidate* is a schedule, a formula and a
number of steps. ``search`` goes through the candidates for the cheapest one whose error a *judge*
accepts. ``judges`` has two: one measures the error with the emulator, and one estimates it at any
size. ``hardware`` fits a circuit to a device, with the help of ``placement``.
"""

from .circuit import evolution_circuit
from .hardware import hardware_circuit

__all__ = ["evolution_circuit", "hardware_circuit"]
