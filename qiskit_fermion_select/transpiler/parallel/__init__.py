"""``ParallelizeControlledRotations``: commuting rotations in few layers.

``folding`` finds the multi-controlled rotations that Qiskit has already written out. ``groups``
gathers connected rotations that commute into a *group*, and writes it as a *polynomial*: a sum of
*terms*, each a Z rotation on the XOR of two wires and perhaps the AND of some controls. Such an XOR
is an *edge* between wires, and edges that form a forest fit on the wires at once, as one *layer*.
``forests`` splits edges into few layers, and ``layers`` writes their gates. ``writer`` takes that
form of a group if it shortens the circuit, judged by each gate's *profile* from ``depth``: the
events by which its wires wait for each other and for rotations. ``equal_angles`` can then put
equal rotations of a layer through their Hamming weight.

It extends section 3.3 of Kornell and Selinger, "Some improvements to product formula circuits for
Hamiltonian simulation" (`arXiv:2310.12256 <https://arxiv.org/abs/2310.12256>`_).
"""
