"""Schedules: a Hamiltonian's terms in the order of a sweep, with no gates yet.

``blocks`` groups the terms into *blocks*, which commute within and *flip* (change the occupation
of) one set of modes. A *family* is all blocks of one kind, as arrays. ``ski_lift`` and ``packing``
are two ways to put blocks on disjoint modes into one stage. A term's *string* is the modes whose Z
its Jordan-Wigner image has, and ``routing`` finds the fermionic swaps that empty the strings of a
stage. ``schedule`` holds the result.

``low_rank`` has another kind of schedule, whose stages are *factors*: interactions that are
diagonal in orbitals of their own.
"""
