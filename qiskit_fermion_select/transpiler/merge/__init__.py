"""``MergeRotations``: adding up rotations about the same Pauli, across Clifford gates.

``merge_pass`` opens the circuit into Clifford gates, rotations and *obstacles*, which are all other
gates. A ``sweep`` walks through those with a ``frame``: for each qubit, the Paulis that its X and Z
stand for at the start of the circuit. So each rotation has an *axis* that can be compared with
those of earlier ones. Each rotation and obstacle leaves a *mark* in the frame, by which a later
rotation sees at once whether it commutes with all that lies between.

The method is that of Zhang and Chen, "Optimizing T gates in Clifford+T circuit as pi/4 rotations
around Paulis" (`arXiv:1903.12456 <https://arxiv.org/abs/1903.12456>`_).
"""
