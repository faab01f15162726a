"""The search for the cheapest candidate that meets an error.

The best candidate so far sets how many steps the next may take. Most candidates fail at that
limit, and cost one look.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

from ..._progress import Progress
from ...gadgets.gate_list import MAX_GATES
from ...hamiltonians import FermionHamiltonian
from ...resources import count_resources
from ...trotter.circuit import plan_circuit
from ...trotter.formula import FORMULAS, LOW_RANK, MAX_GAUSS_STEPS, Options
from ...trotter.plan import Plan, make_plan
from ...trotter.schedules.low_rank import LowRankSchedule, Splitter
from .judges import Estimator, Measurer, Verdict

_BUDGET = 30.0
"""The nominal seconds after which no further candidate is tried."""
_SECONDS_A_GATE = 6e-6
_MAX_LOW_RANK_ORBITALS = 64
"""Past this the dense integrals take too much memory, and Givens networks too many gates."""
_FOR_T_GATES = {"t_count": "rotation_count", "t_depth": "rotation_depth"}
"""Each rotation becomes dozens of T gates, which outweigh the few exact ones."""

_BETWEEN: list[dict[str, Any]] = [{"formula": formula} for formula in FORMULAS]
_PLAIN: list[dict[str, Any]] = [
    {"order": 4, "fourth_order": "blanes_moan"},
    {"order": 2},
    {"order": 1},
]
_ESTIMATED_BETWEEN: list[dict[str, Any]] = [{"formula": "even"}, {"formula": "blanes_moan"}]


@dataclass(frozen=True)
class Variant:
    """A schedule that is yet to be made, and the formulas to try over it."""

    formulas: list[Options]
    rank: int | None = None
    compress: bool = False


@dataclass(frozen=True)
class Candidate:
    """A schedule and a formula with its steps, and how it was judged."""

    variant: Variant
    plan: Plan
    options: Options
    verdict: Verdict

    def tuned_plan(self) -> Plan:
        """The schedule whose error the verdict gives."""
        if isinstance(self.plan, LowRankSchedule) and self.verdict.strengths:
            return self.plan.rescaled(self.verdict.strengths)
        return self.plan


def fewest_steps(
    error_at: Callable[[int], float],
    allowed: float,
    first: int,
    limit: int,
    convergence: int,
    may_refine: Callable[[], bool] = lambda: True,
) -> int | None:
    """The fewest steps up to ``limit`` with an error of at most ``allowed``, if there are any.

    The error is taken to fall as ``steps ** -convergence`` for a few guesses, and then only to
    fall. An odd number of sweeps can be worse than the even one below it, so that is tried too.
    """
    error_at, failing, passing, steps = cache(error_at), 0, None, min(first, limit)
    for guess in range(limit):
        if (error := error_at(steps)) <= allowed:
            passing = steps
        else:
            failing = steps
        upper = passing - 1 if passing else min(limit, 8 * steps)
        if upper <= failing or (passing and not may_refine()):
            break
        steps = math.ceil(steps * (error / allowed) ** (1 / convergence))
        steps = min(max(steps, failing + 1), upper) if guess < 3 else (failing + upper + 1) // 2
    below = failing - 1
    while below > 0 and error_at(failing) < 4 * allowed and may_refine():
        if error_at(below) > allowed:
            break
        passing, below = below, below - 2
    return passing


def estimated_steps(
    estimator: Estimator, options: Options, allowed: float, limit: int
) -> int | None:
    """The steps that the estimate asks for, up to ``limit``."""

    def error_at(steps: int) -> float:
        return estimator.error(replace(options, steps=steps))

    return fewest_steps(error_at, allowed, 1, limit, options.convergence)


def most_sweeps(h: FermionHamiltonian) -> int:
    """The sweeps past which a circuit is too large, at one gate for each term."""
    return MAX_GATES // max(h.num_terms, 20)


def _ranks(most: int) -> Iterator[int]:
    """Every small rank, and then ranks that grow by a sixth."""
    rank = 0
    while rank < most:
        yield rank
        rank += max(1, rank // 6 + rank // 12)


class Search:
    """One search. ``run`` gives the cheapest candidate that the judge accepts."""

    def __init__(
        self,
        h: FermionHamiltonian,
        time: float,
        allowed: float,
        connectivity: str,
        minimize: str,
        estimator: Estimator,
        judge: Estimator | Measurer,
        seed: int,
    ) -> None:
        self._h, self._time, self._allowed, self._seed = h, time, allowed, seed
        self._connectivity, self._minimize = connectivity, _FOR_T_GATES.get(minimize, minimize)
        if self._minimize == "num_qubits":  # every candidate has as many
            self._minimize = "two_qubit_count"
        self._estimator, self._judge = estimator, judge
        self._splitter = None
        if h.num_modes <= 2 * _MAX_LOW_RANK_ORBITALS and h.has_real_integrals:
            self._splitter = Splitter(h, judge.occupations)
        self._best: Candidate | None = None
        self._counted: dict[tuple[int, Options], int] = {}
        self._work = 0.0

    def _variant(self, schedule: str, formulas: list[dict[str, Any]], **factors: Any) -> Variant:
        shared = Options(schedule=schedule, connectivity=self._connectivity)
        return Variant([replace(shared, **formula) for formula in formulas], **factors)

    def _variants(self) -> list[Variant]:
        """The likeliest first, so that they limit the others."""
        splitter, measured = self._splitter, isinstance(self._judge, Measurer)
        packed = self._variant("packed", _BETWEEN if measured else _ESTIMATED_BETWEEN)
        one_factor = []
        if splitter and splitter.is_diagonal:
            one_factor = [self._variant(LOW_RANK, _PLAIN if measured else _PLAIN[:2])]
        if not measured:
            return [packed, *one_factor]
        low_rank = [self._variant(LOW_RANK, _BETWEEN)] if splitter else []
        if splitter and not one_factor:
            # Fits of over twice as many factors as orbitals gain nothing on the largest factors.
            fitted = _ranks(min(splitter.full_rank, self._h.num_modes + 1))
            largest = (rank for rank in _ranks(splitter.full_rank) if 2 * rank > self._h.num_modes)
            low_rank[:0] = [
                *(self._variant(LOW_RANK, _BETWEEN, rank=rank, compress=True) for rank in fitted),
                *(self._variant(LOW_RANK, _BETWEEN, rank=rank) for rank in largest),
            ]
        return [*one_factor, packed, *low_rank, self._variant("packed", _PLAIN)]

    def _in_budget(self) -> bool:
        return self._work + self._judge.work < _BUDGET

    def _plan(self, variant: Variant) -> Plan:
        options = variant.formulas[0]
        if self._splitter is None or options.schedule != LOW_RANK:
            return make_plan(self._h, options)
        if variant.compress and variant.rank:
            self._work += 0.1 + 1e-9 * variant.rank * self._h.num_modes**5 / 4
        twice = options.formula is not None
        return self._splitter.schedule(variant.rank, variant.compress, self._seed, twice)

    def _count(self, variant: Variant, plan: Plan, options: Options) -> int:
        """The cost of a built circuit."""
        if (key := (id(variant), options)) not in self._counted:
            circuit = plan_circuit(plan, self._h.constant, self._time, options)
            self._counted[key] = getattr(count_resources(circuit), self._minimize)
            self._work += _SECONDS_A_GATE * len(circuit)
        return self._counted[key]

    def _rate(self, variant: Variant, plan: Plan) -> tuple[float, float]:
        """The cost of no sweep and that of each, which are the same for all weights."""
        options = variant.formulas[0]
        if options.formula:
            few = (replace(options, formula="even", steps=steps) for steps in (2, 4))
        else:
            few = (replace(options, order=2, steps=steps) for steps in (1, 2))
        two, four = (self._count(variant, plan, each) for each in few)
        return 2 * two - four, (four - two) / 2

    def _cost(self, candidate: Candidate) -> float:
        variant, plan, options = candidate.variant, candidate.plan, candidate.options
        if options.sweeps < 8:  # the ends of the circuit matter
            return self._count(variant, plan, options)
        fixed, each = self._rate(variant, plan)
        return fixed + each * options.sweeps

    def _affordable_sweeps(self, variant: Variant, plan: Plan) -> int:
        """The most sweeps that could beat the best candidate."""
        if self._best is None:
            return most_sweeps(self._h)
        if self._best.variant is variant:
            return self._best.options.sweeps - 1
        fixed, each = self._rate(variant, plan)
        affordable = math.ceil((self._cost(self._best) - fixed) / each - 0.75) if each > 0 else 1
        # Few factors make a sweep cheap, but many more sweeps do not make up for missing factors.
        return min(affordable, 3 * self._best.options.sweeps + 6)

    def _try(self, variant: Variant, plan: Plan, options: Options, first: int | None) -> None:
        limit = self._affordable_sweeps(variant, plan) // options.sweeps
        if options.formula == "gauss":
            limit = min(limit, MAX_GAUSS_STEPS)
        verdicts: dict[int, Verdict] = {}

        def error_at(steps: int) -> float:
            verdicts[steps] = self._judge.judge(plan, replace(options, steps=steps), self._allowed)
            return verdicts[steps].error

        steps = fewest_steps(
            error_at, self._allowed, first or limit, limit, options.convergence, self._in_budget
        )
        if steps is None:
            return
        found = Candidate(variant, plan, replace(options, steps=steps), verdicts[steps])
        best = self._best
        if best is None or best.variant is variant or self._cost(found) < self._cost(best):
            self._best = found

    def _start(self, variant: Variant, plan: Plan) -> Options:
        """Find a first candidate by the formula that the estimate favours. Returns that formula."""
        guesses = []
        for options in variant.formulas:
            if options.formula in ("even", "blanes_moan") or options.order > 1:
                limit = max(most_sweeps(self._h) // options.sweeps, 1)
                steps = estimated_steps(self._estimator, options, self._allowed, limit) or limit
                guesses.append((steps * options.sweeps, steps, options))
        _, steps, options = min(guesses, key=lambda guess: guess[0])
        self._try(variant, plan, options, math.ceil(0.7 * steps))  # estimates are on the safe side
        return options

    def _explore(self, variant: Variant) -> bool:
        """Try every formula over a schedule. Returns whether even one sweep costs too much."""
        plan = self._plan(variant)
        tried = self._start(variant, plan) if self._best is None else None
        if self._best is None or not self._in_budget():
            return False
        if tried is None and self._affordable_sweeps(variant, plan) < 1:
            return True
        for options in variant.formulas:
            if options is not tried and self._in_budget():
                self._try(variant, plan, options, None)
        return False

    def run(self, progress: Progress | None) -> Candidate | None:
        """The cheapest candidate found, or None if the likeliest needs too many gates."""
        variants, too_dear = self._variants(), math.inf
        for done, variant in enumerate(variants, start=1):
            rank = variant.rank or 0
            if rank < too_dear and self._explore(variant) and variant.compress:
                too_dear = max(rank, 1)  # more factors cost more still
            finished = self._best is None or not self._in_budget()
            if progress:
                progress(len(variants) if finished else done, len(variants))
            if finished:
                break
        return self._best
