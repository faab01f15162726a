"""Unit vectors as rounded angles on a binary tree: the classical side of the fold."""

import numpy as np


def tree(size: int) -> list[tuple[int, int]]:
    """The pairs (p, q), leaves first. Each folds orbital q into p, which leaves orbital 0."""
    strides = [1 << level for level in range((size - 1).bit_length())]
    return [(p, p + stride) for stride in strides for p in range(0, size - stride, 2 * stride)]


def angles_of(vectors: np.ndarray, bits: int) -> np.ndarray:
    """For each pair of the tree an angle in [0, pi), as a whole number of 2 pi / 2^bits."""
    folded, unit = vectors.copy(), 2 * np.pi / 2**bits
    pairs = tree(vectors.shape[-1])
    angles = np.zeros((*vectors.shape[:-1], len(pairs)), np.int64)
    for k, (p, q) in enumerate(pairs):
        kept, gone = folded[..., p], folded[..., q]
        angles[..., k] = np.rint(np.arctan2(gone, kept) / unit) % 2 ** (bits - 1)
        folded[..., p] = kept * np.cos(angles[..., k] * unit) + gone * np.sin(angles[..., k] * unit)
    return angles


def vectors_of(angles: np.ndarray, bits: int) -> np.ndarray:
    """The unit vectors that these angles fold exactly."""
    radians, size = angles * (2 * np.pi / 2**bits), angles.shape[-1] + 1
    vectors = np.zeros((*angles.shape[:-1], size))
    vectors[..., 0] = 1
    for k, (p, q) in reversed(list(enumerate(tree(size)))):
        vectors[..., q] = vectors[..., p] * np.sin(radians[..., k])
        vectors[..., p] *= np.cos(radians[..., k])
    return vectors


def rounded(vectors: np.ndarray, bits: int) -> np.ndarray:
    """Nearby unit vectors, up to their signs, whose angles have so many bits."""
    return vectors_of(angles_of(vectors, bits), bits)
