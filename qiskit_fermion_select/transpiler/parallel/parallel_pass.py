"""The pass that runs commuting controlled rotations side by side."""

import heapq
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import count
from typing import Any, NamedTuple

from qiskit.circuit import AncillaRegister
from qiskit.dagcircuit import DAGCircuit

from ..._checks import check_int
from ..._collector import collector_paused
from ...gadgets.gate_list import Op
from ..merge.frame import FROM_Z, TO_Z
from ..steps.composites import leaves_of
from ..steps.step import OPAQUE, Step, read_steps
from ..steps.step_pass import Rewrite, StepPass
from .depth import Profile, advance, joint_profile, profile_of
from .folding import fold
from .groups import CONTROLLED, PAIRED, Group, Placed, Polynomial, gather, polynomial_of
from .layers import Term, layered


class ParallelizeControlledRotations(StepPass):
    """Write commuting controlled rotations as uncontrolled ones, in as few layers as it can.

    It gathers ``crz``, ``cp``, ``crx``, ``cry``, their multi-controlled forms, ``rzz`` and its
    kin, and one-qubit rotations. It adds at most ``max_ancillas`` qubits, which come last, start
    in zero and end in zero. The unitary is kept exactly, and rotation depth never rises.
    ``property_set["parallel_rotations"]`` has the ``groups`` rewritten, the ``ancillas`` added,
    and the rotation ``depth_before`` and ``depth_after``.

    >>> from qiskit import QuantumCircuit
    >>> from qiskit_fermion_select import count_resources
    >>> circuit = QuantumCircuit(4)
    >>> _ = [circuit.crz(0.1 * control, control, 0) for control in (1, 2, 3)]
    >>> cost = count_resources(ParallelizeControlledRotations()(circuit))
    >>> cost.rotation_count, cost.rotation_depth
    (4, 1)
    """

    _KEY = "parallel_rotations"
    _COUNTS = ("groups", "ancillas", "depth_before", "depth_after")

    def __init__(self, max_ancillas: int = 0) -> None:
        super().__init__()
        self._max_ancillas = check_int("max_ancillas", max_ancillas, 0)

    @collector_paused()
    def run(self, dag: DAGCircuit) -> DAGCircuit:
        """The rewritten circuit."""
        budget = self._max_ancillas if self.property_set["layout"] is None else 0
        steps, inner = read_steps(dag), Counter[str]()
        before = depth = None
        if (blocks := self._with_new_blocks(steps, inner)) is not None:
            before, depth = (_Circuit(some, dag.num_qubits()).depth for some in (steps, blocks))
            if depth <= before:  # a shallower block can still lengthen a path around it
                steps = blocks
            else:
                blocks, inner = None, Counter()
        circuit = _Circuit(steps, dag.num_qubits())
        result = circuit.parallelized(budget)
        self.property_set[self._KEY] = {
            "groups": inner["groups"] + result.groups,
            "ancillas": result.ancillas,
            "depth_before": circuit.depth if before is None else before,
            "depth_after": result.depth,
        }
        empty = dag.copy_empty_like()
        if result.ancillas:
            self._add_ancillas(empty, result.ancillas)
        return self._write(empty, dag, result.rewrite if result.groups else Rewrite(blocks, []))

    def _rewrite(self, steps: list[Step], num_qubits: int, counts: Counter[str]) -> Rewrite:
        result = _Circuit(steps, num_qubits).parallelized(0)
        counts["groups"] += result.groups
        return result.rewrite

    def _add_ancillas(self, dag: DAGCircuit, size: int) -> None:
        taken = {*dag.qregs, *dag.cregs, *(variable.name for variable in dag.iter_vars())}
        names = (f"ancillas{suffix or ''}" for suffix in count())
        register = AncillaRegister(size, next(name for name in names if name not in taken))
        numbers = dict(zip(register, count(dag.num_qubits())))
        dag.add_qreg(register)
        # Later layout passes must take them for qubits of the input.
        properties = self.property_set
        if properties["original_qubit_indices"] is not None:
            properties["original_qubit_indices"] = properties["original_qubit_indices"] | numbers
            properties["num_input_qubits"] = dag.num_qubits()
        if (permutation := properties["virtual_permutation_layout"]) is not None:
            for qubit, number in numbers.items():
                permutation[qubit] = number


class _Result(NamedTuple):
    rewrite: Rewrite
    groups: int
    ancillas: int
    depth: int


class _Plan(NamedTuple):
    ops: tuple[Op, ...]
    profile: Profile
    ancillas: int


@lru_cache(maxsize=4096)
def _plan(terms: tuple[Term, ...], costly: int, width: int, ancillas: int, join: bool) -> _Plan:
    ops = layered(terms, costly, width, ancillas, join)
    profile: list[tuple[int, int, int]] = []
    for name, on, index in ops:
        if name == "rccx":
            profile += ((on[control], on[2], 0) for control in (1, 0, 1))
        elif name == "cx" or (name == "rz" and index < costly):
            profile.append((on[0], on[-1], int(name == "rz")))
    return _Plan(ops, profile, max([width, *(max(op.qubits) + 1 for op in ops)]) - width)


class _Circuit:
    """Steps on numbered wires, with the composite gates that hold joint rotations opened."""

    def __init__(self, steps: list[Step], num_qubits: int) -> None:
        self._num_qubits = num_qubits
        self._placed: list[Placed] = []
        self._phases: list[Any] = []
        clbits: dict[Any, int] = {}
        leaves = [leaf for whole in steps for leaf in self._opened(whole)]
        for step, parts in fold(leaves, num_qubits):
            wires = step.qubits
            for clbit in step.clbits:
                wires += (clbits.setdefault(clbit, num_qubits + len(clbits)),)
            profile = joint_profile(parts, wires) if parts else profile_of(step)
            self._placed.append(Placed(step, wires, profile, parts or (step,)))
        self._num_wires = num_qubits + len(clbits)
        levels = [0] * self._num_wires
        for _, wires, profile, _ in self._placed:
            advance(levels, wires, profile)
        self.depth = max(levels, default=0)

    def _opened(self, step: Step) -> list[Step]:
        if step.name != OPAQUE:
            return [step]
        phases: list[Any] = []
        leaves = list(leaves_of(step, lambda inner: inner.name == OPAQUE, phases))
        names = {leaf.name for leaf, _ in fold(leaves, len(step.qubits))}
        if names.isdisjoint(CONTROLLED | PAIRED):
            return [step]
        self._phases += phases
        return leaves

    def parallelized(self, max_ancillas: int) -> _Result:
        """Gathering by commutation can cost depth; without it, each group is checked exactly."""
        for commute in (True, False):
            writer = _Writer(self._num_qubits, self._num_wires, max_ancillas)
            writer.write(gather(self._placed, self._num_qubits, commute=commute))
            depth = max(writer.levels, default=0)
            if writer.groups and depth <= self.depth:
                rewrite = Rewrite(writer.steps, self._phases + writer.phases)
                return _Result(rewrite, writer.groups, len(writer.pool), depth)
            if not writer.groups:
                break
        return _Result(Rewrite(None, []), 0, 0, self.depth)


class _Writer:
    """Writes each group in the form that gives the shortest path through it to the end."""

    def __init__(self, num_qubits: int, num_wires: int, max_ancillas: int) -> None:
        self._num_qubits, self._max_ancillas = num_qubits, max_ancillas
        self.levels = [0] * num_wires
        self.pool: list[tuple[int, int]] = []
        """A heap of the ancillas so far, as (level, qubit)."""
        self.steps: list[Step] = []
        self.phases: list[Any] = []
        self.groups = 0

    def write(self, items: Sequence[Placed | Group]) -> None:
        remaining, tails = list(self.levels), []
        for item in reversed(items):
            if isinstance(item, Group):
                tails.append([remaining[qubit] for qubit in item.axes])
            for _, wires, profile, _ in item.members[::-1] if isinstance(item, Group) else (item,):
                advance(remaining, wires, reversed(profile))
        for item in items:
            if isinstance(item, Group):
                self._write_group(item, tails.pop())
            else:
                self.steps += item.steps
                advance(self.levels, item.wires, item.profile)

    def _write_group(self, group: Group, tails: list[int]) -> None:
        qubits, levels = list(group.axes), self.levels
        entry = [levels[qubit] for qubit in qubits]
        rotations = 0
        for _, wires, profile, _ in group.members:
            advance(levels, wires, profile)
            rotations += sum(event[2] for event in profile)

        def price(exits: list[int], rotations: int) -> tuple[int, int, int]:
            return max(map(int.__add__, exits, tails)), max(exits), rotations

        controlled = any(member.step.name in CONTROLLED for member in group.members)
        # In a tie, controlled rotations are written out and others are left as they are.
        best, chosen = price([levels[qubit] for qubit in qubits], rotations + controlled), None
        for polynomial, plan, ancillas in self._options(group, max(entry)):
            exits = entry + [level for level, _ in ancillas]
            advance(exits, range(len(exits)), plan.profile)
            if (cost := price(exits, polynomial.costly)) < best:
                best, chosen = cost, (polynomial, plan, ancillas, exits)
        if chosen is None:
            self.steps += [step for member in group.members for step in member.steps]
            return
        polynomial, plan, ancillas, exits = chosen
        for qubit, level in zip(qubits, exits, strict=False):
            levels[qubit] = level
        for _ in range(sum(qubit < self._num_qubits + len(self.pool) for _, qubit in ancillas)):
            heapq.heappop(self.pool)
        for (_, qubit), level in zip(ancillas, exits[len(qubits) :], strict=True):
            heapq.heappush(self.pool, (level, qubit))
        self._emit(group, polynomial, plan, qubits + [qubit for _, qubit in ancillas])

    def _options(
        self, group: Group, now: int
    ) -> Iterator[tuple[Polynomial, _Plan, list[tuple[int, int]]]]:
        """Ways to write the group: with the ancillas that are idle ``now``, or waiting for more."""
        wide = any(len(member.wires) > 2 for member in group.members)
        for join in (True, False) if wide and self._max_ancillas else (False,):
            polynomial = polynomial_of(group, join=join)
            shape = polynomial.terms, polynomial.costly, len(group.axes)
            enough = sum(1 + len(term.controls) for term in polynomial.terms)
            plan = _plan(*shape, max(min(self._max_ancillas, enough), join), join)
            ancillas = self._lend(plan.ancillas, now)
            idle = sum(level <= now for level, _ in ancillas)
            if join <= idle < plan.ancillas:
                lean = _plan(*shape, idle, join)
                yield polynomial, lean, ancillas[: lean.ancillas]
            yield polynomial, plan, ancillas

    def _lend(self, wanted: int, now: int) -> list[tuple[int, int]]:
        """Idle ancillas, then new ones, then those that will be idle soonest."""
        old = [heapq.heappop(self.pool) for _ in range(min(wanted, len(self.pool)))]
        for ancilla in old:
            heapq.heappush(self.pool, ancilla)
        new = range(len(self.pool), self._max_ancillas)[:wanted]
        idle = sum(level <= now for level, _ in old)
        return [*old[:idle], *((0, self._num_qubits + i) for i in new), *old[idle:]][:wanted]

    def _emit(self, group: Group, polynomial: Polynomial, plan: _Plan, wires: list[int]) -> None:
        place, angles = wires.__getitem__, polynomial.angles
        self.steps += [Step(name, (q,)) for q, axis in group.axes.items() for name in TO_Z[axis]]
        self.steps += [
            Step(name, tuple(map(place, on)), None if index is None else angles[index])
            for name, on, index in plan.ops
        ]
        self.steps += [Step(name, (q,)) for q, axis in group.axes.items() for name in FROM_Z[axis]]
        self.phases += polynomial.phases
        self.groups += 1
