"""Functions of a block-encoded Hamiltonian, by generalised quantum signal processing.

On an eigenstate of energy E the walk acts as a number z = exp(+-i theta), where cos(theta) is
x = (E - offset) / one_norm. One control qubit decides whether the walk runs forwards, backwards or
not at all: each such use is a *call*. Between calls the control is rotated: each rotation is a
*turn*. Calls and turns together are a *sequence*, whose 2 by 2 matrix on the control has
polynomials in z and 1/z for entries. Since T_k(x) = (z**k + z**-k) / 2, the right turns give any
bounded Chebyshev series. See Motlagh and Wiebe, "Generalized quantum signal processing",
https://arxiv.org/abs/2308.01501.

``polynomial_turns.py`` finds the sequence for a series, and ``evolution_turns.py`` (with
``precise.py``) a shorter one for exp(-i H t). ``sequence.py`` makes gates of a sequence, or counts
them, from an encoding's ``parts.py``. ``polynomial.py`` and ``evolution.py`` hold the public
functions.
"""

from .evolution import QspCost, count_qsp_evolution, qsp_evolution
from .polynomial import ground_state_filter, polynomial_circuit

__all__ = [
    "QspCost",
    "count_qsp_evolution",
    "ground_state_filter",
    "polynomial_circuit",
    "qsp_evolution",
]
