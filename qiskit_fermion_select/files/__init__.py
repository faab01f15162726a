"""Reading and writing circuits as OpenQASM and QPY, with the global phase kept."""

from .reading import read_circuit
from .writing import write_circuit

__all__ = ["read_circuit", "write_circuit"]
