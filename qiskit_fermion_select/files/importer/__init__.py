"""OpenQASM 3, run as a program whose effect is a circuit.

``syntax`` has the reference parser turn the code into a tree. ``program`` runs the tree's
statements, with ``expressions`` for their names and values, ``gates`` for gate calls and ``flow``
for loops, branches and subroutines. What comes out is a list of ``steps``, which is plain data
until the last statement has run, and then becomes the circuit.

A value is *static* if it is known while the file is read: a constant, a loop's index, a variable
that only ever holds such values. It is *dynamic* if it depends on a measurement. Static branches
are decided and static loops unrolled here (``static``); dynamic ones become Qiskit's control flow
and classical expressions (``dynamic``).

Qiskit's importer is not used because it knows no static value but a literal, and pyqasm because
its unrolling changes phases.
"""

from .program import run_program

__all__ = ["run_program"]
