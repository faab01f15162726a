"""The packed schedule: a greedy choice of disjoint blocks that need few swaps."""

from collections.abc import Iterator

import numpy as np

from .blocks import FLIPPED, Block, Family
from .routing import FreeRouter, LineRouter, Swap, as_words
from .ski_lift import lifts

_POOL = 768
"""How many blocks compete for a stage, unless there are many modes. It keeps packing linear."""
_URGENCY = 4.0
"""The swaps that it is worth to serve the busiest modes, which set the number of stages."""

Packed = tuple[list[Block], list[Swap]]


def _merged_hops(blocks: list[Block]) -> list[Block]:
    """One block for all commuting terms that flip the same two modes."""
    groups: dict[tuple[int, ...], list[Block]] = {}
    for block in blocks:
        odd = (sum(block.terms[0][0]) + len(block.modes)) % 2
        groups.setdefault((*block.modes[:2], odd), []).append(block)
    merged = []
    for key, group in groups.items():
        others = [mode for block in group for mode in block.modes[2:]]
        terms = tuple(term for block in group for term in block.terms)
        merged.append(Block("triple" if others else "pair", (*key[:2], *others), terms))
    return merged


def _pack(blocks: list[Block], router: FreeRouter | LineRouter, num_modes: int) -> Iterator[Packed]:
    if not blocks:
        return
    groups = np.array([block.modes[: FLIPPED[block.kind] or 2] for block in blocks])
    supports = as_words((sum(1 << mode for mode in block.modes) for block in blocks), num_modes)
    load = np.bincount(groups.ravel(), minlength=num_modes)
    waiting = np.ones(len(blocks), bool)
    pool, admitted = np.arange(0), 0
    while True:
        stop = min(len(blocks), admitted + max(_POOL, 4 * num_modes) - len(pool))
        pool, admitted = np.r_[pool, admitted:stop], stop
        if not len(pool):
            return
        free, chosen = pool, []
        bonus = _URGENCY * ((load / load.max()) ** 2)[groups[pool]].sum(axis=1)
        while len(free):
            best = free[(router.costs(groups[free]) - bonus).argmin()]
            router.add(groups[best].tolist())
            chosen.append(best)
            fits = ~(supports[free] & supports[best]).any(axis=1)
            free, bonus = free[fits], bonus[fits]
        load[groups[chosen]] -= 1
        waiting[chosen] = False
        pool = pool[waiting[pool]]
        yield [blocks[index] for index in chosen], router.finish_stage()


def packed_stages(
    families: list[Family], num_modes: int, line: bool
) -> tuple[list[Packed], list[Swap]]:
    """The stages, each with the swaps before it, and the swaps that restore the order."""
    blocks: dict[str, list[Block]] = {kind: [] for kind in FLIPPED}
    for family in families:
        made = family.blocks()  # in the ski lift's order, nearby blocks tend to fit together
        blocks[family.kind] = [made[i] for rows, _, _ in lifts(family, num_modes) for i in rows]
    router = LineRouter(num_modes) if line else FreeRouter(num_modes)
    diagonal = blocks["singleton"] + ([] if line else blocks["density"])
    stages: list[Packed] = [(diagonal, [])] if diagonal else []
    hops = _merged_hops(blocks["pair"] + blocks["triple"])
    for part in (blocks["density"] if line else [], hops, blocks["quad"]):
        stages += _pack(part, router, num_modes)
    return stages, router.restore()
