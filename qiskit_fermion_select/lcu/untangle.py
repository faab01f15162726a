"""Make a Select cheap to run as a matrix product state, without trusting anything about it.

With interleaved spins or another mapping, a Select is ``C† T C`` for a network ``C`` of Clifford
gates on the system. It applies the Pauli ``P`` exactly when ``T`` applies ``C P C†``. ``T`` alone,
with the qubits of each spin side by side, entangles far less.
"""

from typing import NamedTuple

import numpy as np
from qiskit import QuantumCircuit
from qiskit.quantum_info import Pauli

from ..gadgets.gate_list import GateList, Op
from ..hamiltonians import FermionHamiltonian
from .block_encoding import BlockEncoding
from .select.majorana_layout import spin_colourings

_OWN_INVERSES = ("h", "cx", "cz")


class Untangled(NamedTuple):
    """``T`` on its new qubits, the new qubit of each mode, and ``C`` on the modes."""

    gates: GateList
    system: list[int]
    network: QuantumCircuit

    def expected(self, pauli: Pauli) -> Pauli:
        """What ``gates`` must apply, for the whole circuit to apply ``pauli``."""
        return pauli.evolve(self.network, frame="s")


def untangle(select: GateList, system: list[int], encoding: BlockEncoding) -> Untangled:
    """Split off the network, and move the modes so that the other gates span the least."""
    mode_of = {qubit: mode for mode, qubit in enumerate(system)}
    outer, inner = _split_conjugation(select.ops, set(system))
    places = _closest_places(inner, mode_of, encoding.hamiltonian)
    network = QuantumCircuit(len(system))
    if encoding.mapping == "jordan_wigner" and places == sorted(places):
        # Here the outer gates are only the start of the tree, which runs faster whole.
        return Untangled(select, system, network)
    for op in outer:
        getattr(network, op.name)(*(mode_of[qubit] for qubit in op.qubits))
    moved = {qubit: system[place] for qubit, place in zip(system, places, strict=True)}
    ops = [op._replace(qubits=tuple(moved.get(q, q) for q in op.qubits)) for op in inner]
    return Untangled(GateList(ops, select.global_phase), list(moved.values()), network)


def _closest_places(ops: list[Op], mode_of: dict[int, int], h: FermionHamiltonian) -> list[int]:
    """A place for each mode: as they stand or sorted by spin, whichever keeps the gates shorter."""
    on_system = ([mode_of[q] for q in op.qubits if q in mode_of] for op in ops)
    pairs = np.array([modes for modes in on_system if len(modes) == 2], int).reshape(-1, 2)
    orders = [np.arange(h.num_modes), *(np.argsort(s, kind="stable") for s in spin_colourings(h))]
    places = [np.argsort(order) for order in orders]
    return min(places, key=lambda place: abs(np.diff(place[pairs])).sum()).tolist()


def _split_conjugation(ops: list[Op], system: set[int]) -> tuple[list[Op], list[Op]]:
    """The first gates on the system, as far as its last gates undo them, and all the others."""
    touching = [k for k, op in enumerate(ops) if not system.isdisjoint(op.qubits)]
    outer, removed = [], set()
    for first, last in zip(touching[: len(touching) // 2], reversed(touching), strict=False):
        op = ops[first]
        if op != ops[last] or op.name not in _OWN_INVERSES or not system.issuperset(op.qubits):
            break
        outer.append(op)
        removed |= {first, last}
    return outer, [op for k, op in enumerate(ops) if k not in removed]
