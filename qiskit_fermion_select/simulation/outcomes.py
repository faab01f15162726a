"""What textbook phase estimation reads from an eigenstate, without running it.

Phases are in *turns*, of 2 pi each. With ``size = 2**bits``, a phase x gives the outcome m with
probability ``(sin(pi d) / (size * sin(pi d / size)))**2``, where ``d = size * x - m``.
"""

import numpy as np


def draw_outcomes(
    turns: np.ndarray, shots: np.ndarray, bits: int, rng: np.random.Generator
) -> dict[int, int]:
    """How often each outcome is read, when the phase ``turns[k]`` is read ``shots[k]`` times.

    The probability is a product over the outcome's bits, lowest first. So the shots are split bit
    by bit, and the work does not grow with ``2**bits``.
    """
    turns, known = turns % 1, np.zeros(len(turns), np.int64)
    for bit in range(bits):
        angle = np.pi * (turns * 2.0 ** (bits - 1 - bit) % 1 - known / 2.0 ** (bit + 1))
        ones = rng.binomial(shots, np.sin(angle) ** 2)
        shots = np.r_[shots - ones, ones]
        reached = shots > 0
        turns, known = np.tile(turns, 2)[reached], np.r_[known, known + 2**bit][reached]
        shots = shots[reached]
    outcomes, places = np.unique(known, return_inverse=True)
    return dict(
        zip(outcomes.tolist(), np.bincount(places, shots).astype(int).tolist(), strict=True)
    )
