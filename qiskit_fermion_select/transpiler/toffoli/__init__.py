"""Cheaper Toffolis, where the values on the wires prove that nothing changes.

``wire_values`` follows each wire's *value*: its bit, as a function of the circuit's inputs and
branchings. A wire is *turned* while a Hadamard gate stands on that value. ``pairs`` walks a circuit
in one of three *views* of its Hadamards, and reports each Toffoli as a *site*: a NOT of one wire
under two others. ``toffoli_pass`` gives two sites with the same control values relative-phase
Toffolis, whose phases cancel. ``measured`` finds the sites whose target is zero before or after.

The pairs make general the phase-incorrect swaps of Wan, "Exponentially faster implementations of
Select(H) for fermionic Hamiltonians" (`arXiv:2004.04170 <https://arxiv.org/abs/2004.04170>`_).
"""
