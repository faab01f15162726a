"""Making tables, measuring their error, and growing them until it passes."""

import logging
import warnings
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..._progress import Progress, portion
from .double import DoubleDraft
from .error import RULE, ErrorEstimate, Judge, make_judge
from .fit import FitDraft
from .integrals import Integrals, largest_level
from .squares import Problem, make_target
from .tables import Tables

METHODS = ("fit", "double")
_LOG = logging.getLogger(__name__)


@dataclass(frozen=True)
class Factorization:
    """Tables, and what was measured of them."""

    tables: Tables
    method: str
    error_estimate: ErrorEstimate
    error_bound: float
    ground_energy: float
    """That of the tables' Hamiltonian; by the rule, the determinant's energy, which is above it."""


class Settings(NamedTuple):
    """The arguments of ``FactorizedEncoding`` that decide its tables."""

    error: float
    method: str
    angle_bits: int | None
    keep_bits: int | None
    seed: int
    effort: int
    executor: Executor | None


class _Attempt(NamedTuple):
    found: Factorization
    overshoot: float
    """The error, in multiples of the one that is allowed."""
    lacks_bits: bool = False


def factorize(integrals: Integrals, settings: Settings, progress: Progress | None) -> Factorization:
    """Tables within ``settings.error``, unless the given bits are too few, which is warned of."""
    _refuse_constant(integrals)
    error = settings.error
    portion(progress, 0.0, 0.1)(0, 1)
    judge = make_judge(integrals, error)
    target = make_target(integrals, judge.determinant, judge.ground_energy)
    problem = Problem(integrals, judge.determinant, target, error)

    last = _grow(problem, judge, settings, portion(progress, 0.1, 0.99))
    if last.overshoot > 1 and not last.lacks_bits and settings.method == "fit":
        warnings.warn(
            f"the fit did not reach error={error:g}, but {last.found.error_estimate}: "
            "using method='double' instead",
            stacklevel=3,
        )
        last = _grow(problem, judge, settings._replace(method="double"), portion(progress, 0.99, 1))
    if last.lacks_bits:
        warnings.warn(
            f"the given bits are too few for error={error:g}: the encoding is off by "
            f"{last.found.error_estimate}. Leave out angle_bits and keep_bits to have them chosen",
            stacklevel=3,
        )
    elif last.overshoot > 1:
        raise ValueError(
            f"the factorised encoding cannot reach error={error:g}: its last attempt was off by "
            f"{last.found.error_estimate}. Ask for a larger error"
        )
    portion(progress, 0.0, 1.0)(1, 1)
    return last.found


def _refuse_constant(integrals: Integrals) -> None:
    constant, *parts = integrals.sector_form
    scale = max(abs(integrals.one_body).max(), abs(integrals.coulomb).max())
    if max(abs(part).max() for part in parts) <= 1e-13 * scale:
        raise ValueError(
            f"with {integrals.electrons} electrons the Hamiltonian is the constant "
            f"{constant:.12g}: there is no term to encode"
        )


def _grow(problem: Problem, judge: Judge, settings: Settings, progress: Progress) -> _Attempt:
    """The first attempt that passes or that lacks only bits, or else the last."""
    draft: FitDraft | DoubleDraft
    if settings.method == "fit":
        draft = FitDraft(problem, settings.seed, settings.effort, settings.executor)
    else:
        draft = DoubleDraft(problem)
    for number in range(draft.max_attempts):
        # Most first attempts pass, so each takes most of the share of progress that is left.
        part = portion(progress, 1 - 0.2**number, 1 - 0.2 ** (number + 1))
        chosen = draft.improve(portion(part, 0.0, 0.7))
        given = chosen.overridden(settings.angle_bits, settings.keep_bits)
        attempt = _measured(problem, judge, settings, draft.tables(given, portion(part, 0.7, 0.95)))
        overshoot = attempt.overshoot
        if overshoot > 1 and np.less(given, chosen).any():
            ample = type(given)(*map(max, given, chosen))
            tables = draft.tables(ample, portion(part, 0.95, 1.0))
            overshoot = _measured(problem, judge, settings, tables).overshoot
            attempt = attempt._replace(lacks_bits=overshoot <= 1)
        if overshoot <= 1:
            break
        draft.grow(overshoot)
    return attempt


def _measured(problem: Problem, judge: Judge, settings: Settings, tables: Tables) -> _Attempt:
    integrals = problem.integrals
    change = tables.form().in_sector(integrals.electrons).plus(integrals.sector_form, -1)
    shift, worst, method = judge.measure(change)
    estimate = ErrorEstimate(abs(shift), method)
    energy = judge.ground_energy + (0.0 if method == RULE else shift)
    _LOG.info(
        "%s: %d terms on %d groups of %d slots, %d-bit angles, residual %.2g, error %s",
        *(settings.method, len(tables.outer), *tables.angles.shape[:2], tables.angle_bits),
        *(np.linalg.norm(change.quadratic), estimate),
    )
    bound = largest_level(change, integrals.particles)
    found = Factorization(tables, settings.method, estimate, bound, float(energy))
    return _Attempt(found, worst / problem.error)
