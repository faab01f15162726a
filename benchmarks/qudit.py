"""Table 1 of Heyfron and Campbell, rebuilt with every method."""

from itertools import combinations_with_replacement

import numpy as np

from qiskit_fermion_select import TooLargeError
from qiskit_fermion_select._table import Table
from qiskit_fermion_select.qudit import CubicPhase, synthesize

from .measure import Part, isolated, timed

TITLE = "Qudit compiler"
# Dimension, gates, whether they share a qudit, and the paper's DAM count and seconds.
_CCZ_ROWS = (
    *((5, 1, False, 5, 0.98), (5, 2, False, 10, 20.87), (5, 3, False, 16, 813.02)),
    *((7, 1, False, 7, 6.99), (7, 2, False, 10, 182.69)),
    *((11, 1, False, 7, 38.81), (11, 2, False, 12, 11489.15)),
    *((5, 2, True, 8, 34.9), (5, 3, True, 12, 2219.68), (7, 2, True, 8, 214.09)),
    *((7, 3, True, 12, 23950.64), (11, 2, True, 8, 7976.43)),
)
# Dimension, qudits, and the paper's mean DAM count and seconds.
_RANDOM_ROWS = (
    *((5, 3, 4.52, 1.4), (7, 3, 4.38, 11.76), (11, 3, 4.38, 185.46)),
    *((5, 4, 7.21, 825.5), (7, 4, 7.13, 10416.0)),
)
_SAMPLES = 50
_SEEDS = 10


def _random(dimension: int, n: int, seed: int) -> CubicPhase:
    rng = np.random.default_rng(seed)
    monomials = combinations_with_replacement(range(n), 3)
    return CubicPhase(
        dimension, n, {m: int(rng.integers(1, dimension)) for m in monomials if rng.random() < 0.5}
    )


def _disguised(phase: CubicPhase) -> CubicPhase:
    """The phase after a random invertible change of variables."""
    d, n, rng = phase.dimension, phase.num_qudits, np.random.default_rng(0)
    lower, upper = (np.tril(rng.integers(d, size=(n, n)), -1) + np.eye(n, dtype=int) for _ in "lu")
    cubes = synthesize(phase, "substitution")
    return CubicPhase.from_cubes(
        d, np.asarray(cubes.forms) @ lower @ upper.T % d, cubes.coefficients
    )


def _mean(phases: list[CubicPhase], method: str) -> tuple[float | None, float | None]:
    """Mean M count and longest time, or nothing past the method's limit."""
    try:
        runs = [timed(synthesize, phase, method) for phase in phases]
    except TooLargeError:
        return None, None
    return round(float(np.mean([found.m_count for found, _ in runs])), 2), max(s for _, s in runs)


def _row(phases: list[CubicPhase]) -> tuple[float | None, ...]:
    plain = [_mean(phases, method)[0] for method in ("legacy", "substitution")]
    exhaustive = _mean(phases, "exhaustive")[0] if phases[0].num_qudits <= 3 else None
    return (*plain, _mean(phases, "dam")[0], exhaustive, *_mean(phases, "auto"))


def _large(n: int) -> int:
    return synthesize(_random(5, n, 0)).m_count


def run() -> list[Part]:
    """The section on the qudit compiler."""
    cczs, worse = [], []
    for d, count, shared, *paper in _CCZ_ROWS:
        triples = [
            (0, 2 * k + 1, 2 * k + 2) if shared else (3 * k, 3 * k + 1, 3 * k + 2)
            for k in range(count)
        ]
        phase = CubicPhase(d, triples[-1][-1] + 1, dict.fromkeys(triples, 1))
        name, ours = f"{count} CCZ{', one qudit shared' * shared}, d = {d}", _row([phase])
        cczs.append((name, *ours, *_mean([_disguised(phase)], "auto"), *paper))
        counts = [synthesize(phase, "dam", seed).m_count for seed in range(_SEEDS)]
        if misses := sum(found > paper[0] for found in counts):
            worse.append(f"{name} ({misses} of them)")
    randoms = [
        (f"{n} qudits, d = {d}", *_row([_random(d, n, seed) for seed in range(_SAMPLES)]), *paper)
        for d, n, *paper in _RANDOM_ROWS
    ]
    ours_columns = ("input", "legacy", "substitution", "dam", "exhaustive", "auto", "auto, s")
    theirs = ("paper's DAM", "paper's DAM, s")
    large = [(n, *isolated(_large, n)) for n in (10, 30, 100)]
    return [
        "M counts at the default effort and seed, so `dam` is a single run. Ours are counted on "
        "checked sums of cubes. The paper's are quoted from Table 1 of Heyfron and Campbell, "
        "[arXiv:1902.05634](https://arxiv.org/abs/1902.05634), with times "
        "from its own machine. `exhaustive` is run on 3 qudits only. Disguised means after a "
        "random invertible change of variables.",
        Table((*ours_columns, "auto, disguised", "disguised, s", *theirs), cczs, "CCZ circuits"),
        f"A run of `dam` is random. Over the first {_SEEDS} seeds, the rows on which some run is "
        f"above the paper's count are: {'; '.join(worse) or 'none'}.",
        Table((*ours_columns, *theirs), randoms, "Random cubics"),
        f"Means of {_SAMPLES} inputs, and the longest time. Each cubic "
        "monomial has a random non-zero coefficient with probability 1/2. The paper does not "
        "define its random inputs, so its means are not strictly comparable.",
        Table(
            ("qudits", "M count", "seconds", "peak MB"), large, "One random cubic, d = 5, by auto"
        ),
    ]
