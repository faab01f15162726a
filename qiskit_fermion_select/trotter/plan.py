"""From options to a schedule of either kind, and from a schedule to a program of gates."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._checks import check_bool, check_int, check_real
from ..hamiltonians import FermionHamiltonian
from ..hamiltonians.spins import spin_modes
from .formula import LOW_RANK, Options
from .gates.low_rank import LowRankProgram
from .gates.program import Program
from .gates.rotations import Clock, binary_clock
from .schedules.blocks import split_terms
from .schedules.low_rank import LowRankSchedule, Splitter
from .schedules.schedule import Schedule, check_schedulable, make_schedule

Plan = Schedule | LowRankSchedule


def typical_occupations(h: FermionHamiltonian) -> np.ndarray:
    """Each mode's mean occupation over all states with ``h.num_particles``, or over all states."""
    occupations = np.full(h.num_modes, 0.5)
    if h.num_particles is not None:
        for modes, count in zip(spin_modes(h), h.num_particles, strict=True):
            occupations[list(modes)] = count / max(len(modes), 1)
    return occupations


def _check_occupations(occupations: Any, num_modes: int) -> np.ndarray:
    if not isinstance(occupations, list | tuple | np.ndarray):
        raise TypeError(f"occupations must list a number for each mode, got {occupations!r:.200}")
    values = np.array([check_real("an occupation", value) for value in occupations])
    if len(values) != num_modes or abs(values - 0.5).max() > 0.5 + 1e-9:
        raise ValueError(
            f"occupations must have a number from 0 to 1 for each of {num_modes} modes, "
            f"got {occupations!r:.200}"
        )
    return values


def check_low_rank(
    schedule: str, rank: int | None, compress: bool, occupations: object, seed: int
) -> None:
    """Check the arguments that only the low-rank schedule reads."""
    check_bool("compress", compress)
    check_int("seed", seed, 0)
    if rank is not None:
        check_int("rank", rank, 0)
    if schedule != LOW_RANK and (rank is not None or occupations is not None):
        raise ValueError(f"rank and occupations need schedule='low_rank', got {schedule!r}")


def make_plan(
    h: FermionHamiltonian,
    options: Options,
    rank: int | None = None,
    compress: bool = True,
    occupations: Sequence[float] | None = None,
    seed: int = 0,
) -> Plan:
    """The schedule of ``trotter_circuit``. Low rank falls back to packed if it must."""
    twice = options.formula is not None
    if occupations is None:
        filling = typical_occupations(h)
    else:
        filling = _check_occupations(occupations, h.num_modes)
    if options.schedule == LOW_RANK and h.has_real_integrals:
        return Splitter(h, filling).schedule(rank, compress, seed, twice)
    check_schedulable(h.num_terms, h.num_modes)
    name = "packed" if options.schedule == LOW_RANK else options.schedule
    return make_schedule(split_terms(h), h.num_modes, name, options.connectivity, twice=twice)


def compile_plan(
    plan: Plan, constant: float, options: Options, clock: Clock | None = None, first_work: int = 0
) -> Program | LowRankProgram:
    """The gates of a plan. By default the controls follow the modes and hold a binary number."""
    if clock is None:
        controls = range(plan.num_modes, plan.num_modes + options.controls)
        clock, first_work = binary_clock(controls), controls.stop
    if isinstance(plan, LowRankSchedule):
        return LowRankProgram(plan, options, clock, first_work)
    return Program(plan, constant, options, clock, first_work)
