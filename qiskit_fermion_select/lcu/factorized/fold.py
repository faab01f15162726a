"""The fold: a change of orbitals that takes a looked-up vector to orbital 0.

It is a tree of Givens rotations. One of those would take two additions into the gradient. But with
the beam splitter ``S = exp(i pi (a+_p a_q + a+_q a_p) / 4)``, which is two T gates, the sequence
``S+, exp(2i theta n_p), S`` takes one, and is the rotation times ``exp(i theta (n_p + n_q))``. That
stray phase is tracked. Before two subtrees meet, one more addition makes their phases equal, and
the root's phase commutes with the core. So a fold of N orbitals takes about 1.5 N additions, not 2
N.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...gadgets.gate_list import GateList
from ...gadgets.gradient import emit_gradient_rz, gradient_size
from ...gadgets.table import Lookup
from ...gadgets.undoable import Undoable
from .angles import tree
from .sampling import binary
from .tables import Tables, used_slots


class _Turn(NamedTuple):
    """One pair of the tree, and for every vector the bits of its alignment and of its angle."""

    kept: int
    gone: int
    alignment: np.ndarray
    angle: np.ndarray


class _Batch(NamedTuple):
    """Turns whose angles are looked up at once. The last one's table ends with ``is_vector``."""

    turns: list[_Turn]
    lookup: Lookup


class Folded(NamedTuple):
    """The gates of a fold, and the qubit that is then 0 if the slot is the identity's."""

    gates: Undoable
    is_vector: int


class Fold:
    """The fold of every vector in the tables. Given few qubits, it looks up angles in batches."""

    def __init__(self, tables: Tables, *, measured: bool, outline: bool) -> None:
        self._outline = outline
        self._measured, self._carries = measured, gradient_size(tables.angle_bits)
        groups, slots, _ = tables.angles.shape
        used = used_slots(tables.groups, tables.inner)
        self._needed = used.ravel()
        self._is_vector = (used & (np.arange(slots) > 0)).reshape(-1, 1)
        angles = tables.angles.reshape(groups * slots, -1) * self._is_vector
        self._turns = _turns(angles, tables.angle_bits)

    @property
    def least_work(self) -> int:
        """The work qubits that it takes to look up one turn at a time."""
        return self._least(self._batches(len(self._turns)))

    @property
    def usual_work(self) -> int:
        """The work qubits that it takes to hold all angles, and to erase them cheaply."""
        (batch,) = self._batches(1)
        erasure = min(
            batch.lookup.erasures(), default=batch.lookup.stream(), key=lambda way: way[:2]
        )
        return max(self._least([batch]), batch.lookup.width + erasure.work)

    def gates(
        self, vector: Sequence[int], modes: Sequence[int], gradient: Sequence[int], work: range
    ) -> Folded:
        """The fold on ``modes`` of the vector whose slot and group are in ``vector``."""
        *earlier, last = self._cheapest_batches(len(work))
        steps = []
        for batch in [*earlier, last]:
            output, rest = work[: batch.lookup.width], work[batch.lookup.width :]
            plan = batch.lookup.plan(len(rest))
            lookup = batch.lookup.gates(plan, vector, output, rest).named("angle lookup")
            rotator = _Rotator(modes, gradient, rest[plan.held :], self._measured)
            steps += [lookup, rotator.turns(batch.turns, output).named("fold")]
            if batch is not last:
                steps.append(Undoable(lookup.backward, lookup.forward))
        return Folded(Undoable.chain(*steps), output[-1])

    def _batches(self, count: int) -> list[_Batch]:
        """The turns in about ``count`` runs of like widths."""
        ends = np.cumsum([turn.alignment.shape[1] + turn.angle.shape[1] for turn in self._turns])
        cuts = np.searchsorted(ends, np.arange(1, count) * ends[-1] / count, side="right")
        cuts = np.arange(len(ends)) if count == len(ends) else cuts
        batches = []
        for start, stop in pairwise(sorted({0, *cuts.tolist(), len(ends)})):
            turns = self._turns[start:stop]
            columns = [bits for turn in turns for bits in (turn.alignment, turn.angle)]
            columns += [self._is_vector] if stop == len(ends) else []
            table = np.hstack(columns)
            lookup = Lookup(table, self._needed, measured=self._measured, outline=self._outline)
            batches.append(_Batch(turns, lookup))
        return batches

    def _least(self, batches: list[_Batch]) -> int:
        stream = batches[0].lookup.stream().work
        beside = max(stream, self._carries) if self._measured else stream + self._carries
        return max(batch.lookup.width for batch in batches) + beside

    def _cheapest_batches(self, room: int) -> list[_Batch]:
        """Few batches mean few lookups, but one more may leave room to make each cheaper."""

        def t_count(batches: list[_Batch]) -> int:
            each = [batch.lookup.plan(room - batch.lookup.width).t_count for batch in batches]
            return 2 * sum(each) - each[-1]

        fitting: list[list[_Batch]] = []
        for count in range(1, len(self._turns) + 1):
            if len(fitting) < 3 and self._least(batches := self._batches(count)) <= room:
                fitting.append(batches)
        return min(fitting, key=t_count)


def _turns(angles: np.ndarray, bits: int) -> list[_Turn]:
    size = angles.shape[1] + 1
    stray = np.zeros((size, len(angles)), np.int64)
    turns = []
    for (kept, gone), angle in zip(tree(size), angles.T, strict=True):
        alignment = binary(stray[kept] - stray[gone], bits if gone > kept + 1 else 0)
        turns.append(_Turn(kept, gone, alignment, binary(angle, bits - 1)))
        stray[kept] += angle
    return turns


class _Rotator(NamedTuple):
    """Emits turns. Phases that depend only on the angles are left, since unfolding undoes them."""

    modes: Sequence[int]
    gradient: Sequence[int]
    work: range
    measured: bool

    def turns(self, turns: list[_Turn], loaded: Sequence[int]) -> Undoable:
        """The turns in order, with their bits one after the other in ``loaded``."""
        steps, start = [], 0
        for turn in turns:
            middle = start + turn.alignment.shape[1]
            stop = middle + turn.angle.shape[1]
            if middle > start:
                steps.append(self._rotation(loaded[start:middle], turn.gone))
            splitter = self._splitter(turn.kept, turn.gone)
            rotation = self._rotation(loaded[middle:stop], turn.kept)
            steps.append(Undoable(*map(splitter.around, rotation)))
            start = stop
        return Undoable.chain(*steps)

    def _rotation(self, angle: Sequence[int], orbital: int) -> Undoable:
        """RZ by the angle; X gates round it negate the angle."""
        target, rotation, flip = self.modes[orbital], GateList(), GateList()
        emit_gradient_rz(rotation, angle, target, self.gradient, self.work, measured=self.measured)
        flip.add("x", target)
        return Undoable(rotation, Undoable.by_inverse(flip).around(rotation))

    def _splitter(self, kept: int, gone: int) -> Undoable:
        """The inverse of S, and then a change of frame that leaves ``n_kept`` as it is."""
        p, q, gates = self.modes[kept], self.modes[gone], GateList()
        for between in self.modes[kept + 1 : gone]:
            gates.add("cz", between, p)
        gates.add("cx", p, q)  # the hop is now X on p where q is 1
        gates.add_each("h t", (p,))
        gates.add("cx", q, p)
        gates.add("tdg", p)
        gates.add("cx", q, p)
        gates.add("h", p)
        return Undoable.by_inverse(gates)
