"""The gates of a schedule's stages, for one unit of time.

A *wire* is a numbered qubit: the modes come first, then the controls, then ancillas. The *frame*
(``frame``) tracks how swaps have changed the encoding. It turns a block into *layers*, each some
Clifford gates and then Z rotations, by one of the *templates* in ``templates``; ``cz_network``
shares gates among its swaps. The *clock* (``rotations``) is the multiple of the time that the
controls hold. ``rotations`` applies a layer in place, and ``rounds`` in *rounds* of one rotation's
depth, on ancillas. ``program`` collects every stage's gates and walks a formula over them, as
*pieces* whose angles the time multiplies.

``low_rank`` is the program of a low-rank schedule, with the ZZ terms from ``parity_network``.
"""
