"""Time evolution to a stated error, and on a device.

``circuit`` checks the request and builds the answer. A *candidate* is a schedule, a formula and a
number of steps. ``search`` goes through the candidates for the cheapest one whose error a *judge*
accepts. ``judges`` has two: one measures the error with the emulator, and one estimates it at any
size. ``error`` measures a formula of the user's own choice. ``hardware`` fits a circuit to a
device, on the qubits that ``placement`` picks, with the ``rzz`` gates of ``native``.
"""

from .circuit import evolution_circuit
from .error import TrotterError, trotter_error
from .hardware import hardware_circuit

__all__ = ["TrotterError", "evolution_circuit", "hardware_circuit", "trotter_error"]
