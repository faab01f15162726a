"""Hamiltonians on a lattice, as Pauli operators and as Trotter steps that keep Gauss's law.

The Hamiltonian is that of Kogut and Susskind, Phys. Rev. D 11, 395 (1975), scaled as in appendix B
of `Stryker <https://arxiv.org/abs/1812.01617>`_. A *shift* raises or lowers the field on one link.
A *move* is a product of shifts that keeps Gauss's law: round a loop, or along one link together
with a fermion's hop. Beside its diagonal terms, H is a sum of moves and their adjoints.

``moves`` lists them as data, ``electric`` gives a link's energy, and ``paulis`` writes both out as
operators. For circuits, ``exchanges`` splits a move into *exchanges*, each of which pairs a basis
state with at most one other and so has an exact exponential. A *layer* is one such exponential in
many places, where they commute, and ``product_formula`` puts the layers in order.
``kogut_susskind`` and its special case ``schwinger`` are what users call.
"""
