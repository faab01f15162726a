"""A circuit as OpenQASM text that Qiskit's own readers also load.

``names`` gives registers, parameters and gates identifiers that are free. ``definitions`` turns a
gate into a call, and defines it first if the language's library lacks it. ``qasm2`` and ``qasm3``
add declarations and control flow, the latter with ``classical`` for tests on measured bits.

Qiskit's exporters are not used because they drop the phases of definitions and blocks, move loose
qubits, and bind a gate's expression twice: ``t/2`` comes back as ``t/4``.
"""

from .qasm2 import qasm2_text
from .qasm3 import qasm3_text

__all__ = ["qasm2_text", "qasm3_text"]
