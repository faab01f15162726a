"""Select: apply the term whose word the selection register holds.

Every Jordan-Wigner term is a product of Majorana operators, of two *kinds*: c_p = Z..Z X_p and
d_p = Z..Z Y_p. ``slots.py`` writes all terms as one product of *slots*, each holding for every term
one operator or none. A Select then applies the slots one by one. For each classical bit that it
needs, such as a digit of a slot's mode, it asks ``words.py`` for a *signal*: a parity of selection
qubits that equals that bit on every term. The words are whatever these requests add up to.

``majorana.py`` applies the slots through the *tree* of ``majorana_tree.py``, a knock-out of the
modes that brings a chosen c and a chosen d to one qubit, the *head*. A *lane* is the way that one
slot takes through the tree, steered by the digits of its mode's *address*. A *round* runs the tree,
acts on the head and runs the tree back. The modes may be split in two *blocks*, such as the spins,
with a tree each. ``majorana_layout.py`` shares the slots out over lanes and rounds.

``wan.py`` applies them by the swap networks of Wan, "Exponentially faster implementations of
Select(H) for fermionic Hamiltonians", https://arxiv.org/abs/2004.04170. ``unary.py`` has no slots,
and visits the terms one by one. ``mapped.py`` changes the fermion-to-qubit mapping.
"""
