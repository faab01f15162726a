"""Abelian lattice gauge theories: checking Gauss's law, correcting flips, and time evolution.

It follows Stryker, `Oracles for Gauss's law on digital quantum computers
<https://arxiv.org/abs/1812.01617>`_. A site's *residual* is the field that leaves it, less the
field that enters and its charge. Gauss's law says that the residual is zero, and a state that obeys
it at every site is *physical*. A *configuration* is a basis state of a lattice's qubits, and a
*syndrome* has a bit for each site, 1 where the law is broken.

``law`` holds one site's law as data. ``equation`` turns it into a sum of bits: *rows* are whole
links, *loose* bits come from matter, and a *column* is all the bits of one weight. It tests the sum
by columns, or ``ripple`` does by rows, and either gives *checks*, qubits that are all 1 where the
law holds. ``oracle`` picks the cheaper test and marks the result.

``lattice`` lays a law on every site of a ``geometry``, and is the way in to the rest. ``syndrome``
runs the oracles a *colour* at a time, a colour being a set of sites that share no link. ``repairs``
plans which *flags*, bits that describe a residual but not its sign, call for which qubits to be
flipped back, and ``correction`` emits that plan. ``stages`` puts either circuit between a user's
own. After a run, ``counts`` reads the results and ``decoder`` repairs them. ``strings`` makes
starting configurations, and ``models`` has the Hamiltonians that evolve them.
"""

from .geometry import Link
from .lattice import Lattice
from .models.kogut_susskind import KogutSusskindModel
from .models.schwinger import SchwingerModel
from .oracle import GaussOracleGate, gauss_oracle

__all__ = [
    "GaussOracleGate",
    "KogutSusskindModel",
    "Lattice",
    "Link",
    "SchwingerModel",
    "gauss_oracle",
]
