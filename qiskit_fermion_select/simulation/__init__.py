"""Everything that runs a circuit on Aer, or emulates what it would do.

Constructions hand a circuit or a gate list to one of these modules and get numbers back. No other
part of the package imports Aer.

``sampling`` runs a circuit on a sampler and knows how long that takes, and ``mps`` and ``sparse``
follow wide circuits whose states stay simple. To *emulate* is to compute what a circuit would do
from the action of its unitary on the determinants of a ``sector``, with no gates. From that action
``krylov`` finds the energies that a state has weight on, and ``outcomes`` draws what phase
estimation would read from them.
"""
