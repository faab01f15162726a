"""``SearchTCount``: a randomised search for fewer T gates, on the same qubits.

``windows`` cuts a circuit at its fences into pieces of bounded size. ``product`` reads a window as
rotations about Paulis (``paulis``), followed by one Clifford gate. ``restart`` draws sets of
commuting T rotations from that product, ``moves`` finds other sets that differ from one only by a
Clifford gate, and ``exchange`` puts such a set in. ``resynthesis`` writes the shortest product as
gates on a ``tableau``, and ``phase`` finds the global phase that makes them equal to the window.

Words used here:

- R(P, k) is exp(-i k pi P / 8). A T gate is R(Z, 1) and an S gate R(Z, 2), up to a phase.
- An *axis* is the Pauli P of a rotation. A *frozen* rotation has an angle that is no multiple of
  pi/4. It holds others in order, but is never changed.
- A *clique* is a set of T rotations that commute and can be brought together. Its axes are
  products of r independent ones, so each is a *column* of r bits.
- A *move* (z, y) XORs z into the subset y of the columns, and adds the column z if y has odd
  size. Equal columns then cancel. Its *gain* is the number of T gates that it saves.
- A *scan* is one look for the moves of a clique. Work is budgeted in scans and not in seconds, so
  that a seed fixes the result.

The move is TODD, from Heyfron and Campbell, "An efficient quantum compiler that reduces T count"
(`arXiv:1712.01557 <https://arxiv.org/abs/1712.01557>`_), in the form of Vandaele, "Lower T-count
with faster algorithms" (`arXiv:2407.08695 <https://arxiv.org/abs/2407.08695>`_).
"""
