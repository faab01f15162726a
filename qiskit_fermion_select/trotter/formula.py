"""Product formulas, as walks back and forth over a schedule's stages."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, groupby, repeat

from .._checks import check_bool, check_choice, check_int
from .schedules.schedule import CONNECTIVITIES, SCHEDULES

_JUMP = 1 / (2 - 2 ** (1 / 3))
_SUZUKI = 1 / (4 - 4 ** (1 / 3))
FOURTH_ORDER = {
    "triple_jump": (_JUMP, 1 - 2 * _JUMP, _JUMP),
    "suzuki": (_SUZUKI, _SUZUKI, 1 - 4 * _SUZUKI, _SUZUKI, _SUZUKI),
}
MAX_CONTROLS = 64


@dataclass(frozen=True)
class Options:
    """The checked options that circuits, gates and counts share."""

    steps: int
    order: int
    schedule: str
    controls: int
    ancillas: bool
    connectivity: str
    fourth_order: str

    def __post_init__(self) -> None:
        object.__setattr__(self, "steps", check_int("steps", self.steps, 1))
        object.__setattr__(self, "controls", check_int("controls", self.controls, 0))
        if self.controls > MAX_CONTROLS:
            raise ValueError(f"controls must be at most {MAX_CONTROLS}, got {self.controls}")
        check_choice("order", self.order, (1, 2, 4))
        check_choice("schedule", self.schedule, SCHEDULES)
        check_bool("ancillas", self.ancillas)
        check_choice("connectivity", self.connectivity, CONNECTIVITIES)
        check_choice("fourth_order", self.fourth_order, FOURTH_ORDER)
        if self.connectivity == "line" and (self.controls or self.ancillas):
            raise ValueError(
                "connectivity='line' cannot be combined with controls or ancillas, which have no "
                "place on the line of modes; use connectivity='all' and let transpile route it"
            )

    @property
    def _factors(self) -> tuple[float, ...]:
        return FOURTH_ORDER[self.fourth_order] if self.order == 4 else (1.0,)

    @property
    def sweeps(self) -> int:
        """How often the formula passes over the stages."""
        return self.steps if self.order == 1 else 2 * self.steps * len(self._factors)

    def walk(self, num_stages: int) -> Iterator[tuple[int, float]]:
        """(stage, share of the whole time) in time order, with neighbouring repeats merged."""
        if num_stages <= 1:
            yield from [(0, 1.0)] * num_stages
            return
        stages = [*range(num_stages)]
        if self.order > 1:
            stages += stages[::-1]
        parts = self.steps * min(self.order, 2)
        factors = chain.from_iterable(repeat(self._factors, self.steps))
        visits = ((stage, factor / parts) for factor in factors for stage in stages)
        for stage, run in groupby(visits, key=lambda visit: visit[0]):
            yield stage, sum(share for _, share in run)

    def total(self, costs: list[int]) -> int:
        """The sum over ``walk`` of each stage's cost."""
        if len(costs) <= 1:
            return sum(costs)
        merged = (self.order > 1) * (self.sweeps // 2 * (costs[0] + costs[-1]) - costs[0])
        return self.sweeps * sum(costs) - merged

    def total_swaps(self, swaps: list[int], closing: int) -> int:
        """The swaps of the whole formula, from the number before each stage and after the last."""
        if self.order == 1 and len(swaps) > 1:
            return self.steps * (sum(swaps) + closing)
        return 2 * sum(swaps[:1]) + self.sweeps * sum(swaps[1:])
