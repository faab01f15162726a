"""A schedule compiled to gates, which the circuit builder and the counter both read."""

from collections.abc import Iterator
from functools import cache
from typing import Any

from ..._checks import TooLargeError
from ...gadgets.gate_list import MAX_GATES, GateList, Op
from ..formula import Options
from ..schedules.schedule import Schedule
from .frame import Frame
from .rotations import Clock, emit_constant, plain_stage
from .rounds import parallel_stage


def check_size(gates: int) -> None:
    """Refuse a circuit of this many gates if it is past the limit."""
    if gates > MAX_GATES:
        raise TooLargeError(
            f"this Trotter circuit has at least {gates:,} gates, past the limit of {MAX_GATES:,}; "
            "count_trotter gives its cost without building it (with schedule='ski_lift' for "
            "millions of terms)"
        )


class Program:
    """Each stage's gates for unit time, and the changes of encoding before each.

    Wires are the modes, then controls, then ancillas.
    """

    def __init__(
        self, schedule: Schedule, constant: float, options: Options, clock: Clock, first_work: int
    ) -> None:
        self.options = options
        self.constant = GateList()
        emit_constant(self.constant, constant, clock)
        setting = "ancillas" if options.ancillas else options.connectivity
        packed = schedule.name == "packed"  # the ski lift's blocks keep costs that add up
        frame = Frame(schedule.num_modes, setting, lazy=packed)
        self.changes: list[list[Op]] = []
        self.stages: list[list[Op]] = []
        self.width = first_work
        shared: dict[Op, Op] = {}
        size = 0
        for blocks, swaps in schedule.stages:
            frame.swap(swaps)
            if options.ancillas:
                ops = parallel_stage(frame, blocks, clock, first_work, flags=packed)
                self.width = max(self.width, 1 + max(max(op.qubits) for op in ops))
            else:
                ops = plain_stage(frame, blocks, clock)
            self.stages.append(
                [shared.setdefault(op, op) if op.angle is None else op for op in ops]
            )
            self.changes.append([shared.setdefault(op, op) for op in frame.take_changes()])
            size += len(ops) + len(self.changes[-1])
            check_size(size)
        frame.release(range(schedule.num_modes))
        frame.swap(schedule.closing_swaps)
        self.closing = frame.take_changes()

    def count(self, *names: str) -> int:
        """How many gates of these names the whole formula has; all gates, if none is named."""

        def tally(ops: list[Op]) -> int:
            return sum(op.name in names for op in ops) if names else len(ops)

        return (
            tally(self.constant.ops)
            + self.options.total([tally(ops) for ops in self.stages])
            + self.options.total_swaps([tally(ops) for ops in self.changes], tally(self.closing))
        )

    def pieces(self) -> Iterator[tuple[list[Op], float]]:
        """Runs of gates in time order, each with the share of the time that scales its angles."""
        yield self.constant.ops, 1.0
        undo = cache(lambda stage: GateList(self.changes[stage]).inverse().ops)
        at = -1
        for stage, share in self.options.walk(len(self.stages)):
            if stage < at and self.options.order == 1:
                yield self.closing, 0.0
                at = -1
            yield self.changes[stage] if stage > at else undo(at), 0.0
            yield self.stages[stage], share
            at = stage
        if at >= 0:
            yield self.closing if at else undo(0), 0.0

    def emit(self, time: Any) -> GateList:
        """The whole formula."""
        check_size(self.count())
        phase = self.constant.global_phase
        gates = GateList(global_phase=phase * time if phase else 0.0)
        for ops, share in self.pieces():
            scale = share * time
            gates.ops += [op if op.angle is None else Op(*op[:2], op.angle * scale) for op in ops]
        return gates
