"""Exact states and evolution among the determinants that a Hamiltonian connects, without gates.

A *sector* is a set of determinants (basis states) that H never leaves, such as those with five
electrons of each spin. It is far smaller than the space of the qubits: 14,400 states in place of a
million for N2. The modes fall into two *groups*, usually the spins, and a *string* is an occupation
of one group, as the bits of an integer. A determinant is a pair of strings, so a vector is a matrix
with a row for each string of the first group and a column for each string of the second, as in
Knowles and Handy's full configuration interaction (Chem. Phys. Lett. 111, 315).

``basis`` lists the strings and says how Majorana terms act on them. ``states`` turns a circuit into
a sector and a vector. ``operator`` applies H, and finds its ground state and exact evolution.
``propagators`` applies the exponentials that Trotter steps are made of.

Vectors are flat, and every function also takes a stack of them, with the amplitudes on the last
axis.
"""

from .basis import Sector, particle_sector
from .operator import SectorHamiltonian, ground_energy
from .states import sector_state

__all__ = ["Sector", "SectorHamiltonian", "ground_energy", "particle_sector", "sector_state"]
