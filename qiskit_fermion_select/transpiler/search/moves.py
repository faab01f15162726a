"""Finding moves: other columns that make the same operator, up to a Clifford gate.

A move (z, y) is valid when the sum of a aᵀ over the columns a in y lies, over GF(2), in the span
of z zᵀ and the matrices z eᵀ + e zᵀ for unit vectors e. Call those the *matrices of z*. Columns
cancel when they differ by z and y holds one of the two, so the z worth trying are XORs of columns.
A symmetric matrix is held as its lower triangle, in one integer with ``rank`` bits to a row.
"""

from collections.abc import Iterator, Sequence
from functools import cache, lru_cache
from random import Random
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...gadgets.bit_arrays import bits

_KERNEL_SAMPLES = 4
_DOUBLE_SHIFTS = 200  # XORs of two frequent shifts, which gain nothing but open other paths
_HASHED_SHIFTS = 1200
_SOLVED_SHIFTS = 12
_FREQUENT_SHIFTS = 3
_SUBSET_SAMPLES = 5
_Words = NDArray[np.uint64]


class Move(NamedTuple):
    """XOR ``shift`` (z) into the columns in the mask ``subset`` (y)."""

    gain: int
    shift: int
    subset: int

    def applied(self, columns: Sequence[int]) -> list[int]:
        """The new columns, in ascending order."""
        result = {self.shift} if self.subset.bit_count() & 1 else set()
        for index, column in enumerate(columns):
            result ^= {column ^ self.shift if self.subset >> index & 1 else column}
        return sorted(result - {0})


def scan(columns: Sequence[int], rank: int, rng: Random) -> list[Move]:
    """A sample of the valid moves, which favours those that gain."""
    squares, shifts = _Squares(columns, rank), _Shifts(columns)
    noise = np.random.default_rng(rng.getrandbits(64))
    index_of = {column: index for index, column in enumerate([*columns, 0])}
    moves = list(_kernel_moves(squares.kernel, shifts, rng, noise))
    if squares.kernel:
        for shift in shifts.most_frequent(noise):
            moves += _moves_by(shift, squares.kernel, index_of, rng, samples=0)
    if moves and max(moves).gain > 0 and rng.random() < 0.5:
        return moves
    for shift in _promising_shifts(squares, shifts, noise):
        moves += _moves_by(shift, squares.solutions(shift), index_of, rng, _SUBSET_SAMPLES)
    return moves


def _moves_by(
    shift: int, solutions: list[int], index_of: dict[int, int], rng: Random, samples: int
) -> list[Move]:
    """Moves whose subsets are sums of ``solutions``: one that splits many pairs, some at random."""
    pairs, zero = _pairs(shift, index_of), index_of[0]
    rng.shuffle(pairs)
    # Zero is in a subset of odd size. With that bit, to split a pair is a linear condition.
    basis = [subset | (subset.bit_count() & 1) << zero for subset in solutions]
    subsets = {_random_sum(basis, rng) for _ in range(samples)}
    subsets.add(_splitting(pairs, basis, _random_sum(basis, rng)))
    moves = []
    for subset in sorted(subsets - {0}):
        split = (other for index, other in pairs if (subset >> index ^ subset >> other) & 1)
        gain = sum(1 if other == zero else 2 for other in split)
        adds_column = subset >> zero and shift not in index_of
        moves.append(Move(gain - adds_column, shift, subset & ~(1 << zero)))
    return moves


def _splitting(pairs: list[tuple[int, int]], basis: list[int], subset: int) -> int:
    """``subset`` plus vectors of ``basis``, to split each pair that the earlier ones allow."""
    for index, other in pairs:
        both = 1 << index | 1 << other
        splitters = [vector for vector in basis if (vector & both).bit_count() == 1]
        if splitters:
            if (subset & both).bit_count() != 1:
                subset ^= splitters[0]
            basis = [vector for vector in basis if (vector & both).bit_count() != 1]
            basis += [vector ^ splitters[0] for vector in splitters[1:]]
    return subset


def _random_sum(vectors: Sequence[int], rng: Random) -> int:
    total = 0
    for index in bits(rng.getrandbits(len(vectors))):
        total ^= vectors[index]
    return total


def _pairs(shift: int, index_of: dict[int, int]) -> list[tuple[int, int]]:
    return [
        (index, other)
        for column, index in index_of.items()
        if (other := index_of.get(column ^ shift, -1)) > index
    ]


@cache
def _triangle(rank: int) -> int:
    return sum(((2 << row) - 1) << row * rank for row in range(rank))


@lru_cache(maxsize=1 << 14)
def _spread(vector: int, rank: int) -> int:
    """The matrix whose first column is ``vector``. Times another vector, it is their product."""
    return sum(1 << row * rank for row in bits(vector))


class _Squares:
    """The span of the columns' squares a aᵀ, in reduced echelon form."""

    def __init__(self, columns: Sequence[int], rank: int) -> None:
        self.rank = rank
        self.kernel: list[int] = []
        """Subsets whose squares add up to zero. They are valid with every shift."""
        self._rows: dict[int, tuple[int, int]] = {}  # by pivot: a matrix and its subset
        self._pivots = 0
        for index, column in enumerate(columns):
            matrix, subset = self._reduced(_spread(column, rank) * column & _triangle(rank))
            subset ^= 1 << index
            if not matrix:
                self.kernel.append(subset)
                continue
            pivot = 1 << matrix.bit_length() - 1
            for key, (other, its_subset) in self._rows.items():
                if other & pivot:
                    self._rows[key] = other ^ matrix, its_subset ^ subset
            self._rows[matrix.bit_length() - 1] = matrix, subset
            self._pivots |= pivot

    def _reduced(self, matrix: int) -> tuple[int, int]:
        """What is left of a matrix outside the span, and the subset that gives the rest."""
        subset, pivots = 0, matrix & self._pivots
        while pivots:
            top = pivots.bit_length() - 1
            row, its_subset = self._rows[top]
            matrix, subset, pivots = matrix ^ row, subset ^ its_subset, pivots ^ 1 << top
        return matrix, subset

    def solutions(self, shift: int) -> list[int]:
        """Subsets that span all those that are valid with ``shift``."""
        rank, spread, triangle = self.rank, _spread(shift, self.rank), _triangle(self.rank)
        crosses = (spread << row ^ shift << row * rank for row in range(rank))
        found = list(self.kernel)
        left_over: dict[int, tuple[int, int]] = {}
        for whole in (*crosses, spread * shift):
            matrix, subset = self._reduced(whole & triangle)
            while row := left_over.get(matrix.bit_length()):
                matrix, subset = matrix ^ row[0], subset ^ row[1]
            if matrix:
                left_over[matrix.bit_length()] = matrix, subset
            elif subset:
                found.append(subset)
        return found

    def random_hash(self, noise: np.random.Generator) -> _Words:
        """Words for the entries off the diagonal, of a linear hash that is zero on the span."""
        size = self.rank**2
        words = noise.integers(2**64, size=size, dtype=np.uint64)
        pivots, length = list(self._rows), -(-size // 8)
        words[pivots] = 0
        packed = b"".join(row.to_bytes(length, "little") for row, _ in self._rows.values())
        rows = np.frombuffer(packed, np.uint8).reshape(-1, length)
        entries = np.unpackbits(rows, axis=1, count=size, bitorder="little")
        words[pivots] = np.bitwise_xor.reduce(entries * words, axis=1)
        lower = words.reshape(self.rank, self.rank) * np.tri(self.rank, k=-1, dtype=np.uint8)
        return lower ^ lower.T


@lru_cache(maxsize=16)
def _all_pairs(count: int) -> tuple[NDArray[np.intp], ...]:
    return np.triu_indices(count, 1)


class _Shifts:
    """The XORs of two columns, where zero counts as the last column."""

    def __init__(self, columns: Sequence[int]) -> None:
        self.columns = np.array([*columns, 0], np.uint64)
        self.first, self.second = _all_pairs(len(self.columns))
        xors = self.columns[self.first] ^ self.columns[self.second]
        unique = np.unique_all(xors)
        self.values: NDArray[Any] = unique.values
        self.counts = unique.counts
        """How many pairs give each value."""
        self.a_pair = unique.indices
        """For each value, the number of a pair that gives it."""
        self.of_pair = unique.inverse_indices
        """For each pair, the number of its value."""

    def most_frequent(self, noise: np.random.Generator) -> list[int]:
        """A few of the values that most pairs give."""
        merit = self.counts + noise.random(len(self.counts))
        return sorted(
            self.values[np.argpartition(-merit, _FREQUENT_SHIFTS)[:_FREQUENT_SHIFTS]].tolist()
        )


def _kernel_moves(
    kernel: list[int], shifts: _Shifts, rng: Random, noise: np.random.Generator
) -> Iterator[Move]:
    """For a few subsets in the kernel: the best shift, any shift, and a shift by a column."""
    if not kernel:
        return
    subsets = rng.sample(kernel, min(len(kernel), _KERNEL_SAMPLES))
    subsets += [_random_sum(kernel, rng) for _ in range(_KERNEL_SAMPLES)]
    zero, size = len(shifts.columns) - 1, len(shifts.values)
    with_zero = shifts.second == zero
    by_column, worth = shifts.of_pair[with_zero], 2 - with_zero
    adds_column = np.ones(size, int)
    adds_column[by_column] = 0
    tie_break = 0.9 * noise.random(size)
    for subset in sorted(set(subsets) - {0}):
        odd = subset.bit_count() & 1
        inside = np.zeros(zero + 1, bool)
        inside[list(bits(subset | odd << zero))] = True
        split = inside[shifts.first] ^ inside[shifts.second]
        gains = np.bincount(shifts.of_pair, worth * split, size) - odd * adds_column
        for shift in ((gains + tie_break).argmax(), rng.randrange(size), rng.choice(by_column)):
            yield Move(int(gains[shift]), int(shifts.values[shift]), subset)


def _promising_shifts(squares: _Squares, shifts: _Shifts, noise: np.random.Generator) -> list[int]:
    """Shifts that seem, by a hash, to have subsets beyond those that only swap two columns.

    Each is then solved exactly, so a collision costs time and never correctness.
    """
    values, counts, pairs = _candidates(shifts, noise)
    nullity = _nullities(squares, shifts, pairs, noise)
    # One dependency is always there, and one for each swap, unless the kernel links the swaps.
    promising = nullity > 1 + counts
    if squares.kernel:
        promising |= (counts > 2) & (nullity > 3)
    (chosen,) = np.nonzero(promising)
    merit = (counts[chosen] + 1) * noise.random(len(chosen))
    return values[chosen[np.argsort(-merit)[:_SOLVED_SHIFTS]]].tolist()


def _candidates(
    shifts: _Shifts, noise: np.random.Generator
) -> tuple[_Words, NDArray[np.intp], NDArray[np.intp]]:
    """Shifts, how many pairs of columns differ by each, and two pairs whose XOR gives each.

    The pair numbered -1 stands for no pair.
    """
    values, counts = shifts.values, shifts.counts
    pairs = np.stack([shifts.a_pair, np.full(len(values), -1)])
    (frequent,) = np.nonzero(counts > 1)
    if len(frequent) > 1:
        both = frequent[noise.integers(len(frequent), size=(2, _DOUBLE_SHIFTS))]
        doubles, where = np.unique(values[both[0]] ^ values[both[1]], return_index=True)
        nearest = values[np.searchsorted(values, doubles) % len(values)]
        new = (doubles != 0) & (doubles != nearest)
        values = np.concatenate([values, doubles[new]])
        counts = np.concatenate([counts, np.zeros(new.sum(), int)])
        pairs = np.concatenate([pairs, shifts.a_pair[both[:, where[new]]]], axis=1)
    if len(values) <= _HASHED_SHIFTS:
        return values, counts, pairs
    merit = np.where(counts, counts, 2) + 1.5 * noise.random(len(values))
    best = np.sort(np.argpartition(-merit, _HASHED_SHIFTS)[:_HASHED_SHIFTS])
    return values[best], counts[best], pairs[:, best]


def _nullities(
    squares: _Squares, shifts: _Shifts, pairs: NDArray[np.intp], noise: np.random.Generator
) -> NDArray[np.intp]:
    """For all the shifts at once, how many of their hashed matrices depend on the others.

    z eᵀ + e zᵀ is linear in z. For z = a + b, z zᵀ hashes as a bᵀ + b aᵀ, since the columns'
    squares hash to zero. For the XOR of two such, the cross term is a sum of the other matrices.
    """
    rank, words = squares.rank, squares.random_hash(noise)
    ones = shifts.columns >> np.arange(rank, dtype=np.uint64)[:, None] & np.uint64(1)
    crosses = np.bitwise_xor.reduce(words[:, :, None] * ones[:, None, :], axis=0)  # by e, column
    hashes = np.zeros((rank + 1, pairs.shape[1]), np.uint64)
    for pair in pairs:
        (used,) = np.nonzero(pair >= 0)
        first, second = shifts.first[pair[used]], shifts.second[pair[used]]
        of_first = crosses[:, first]
        square = np.bitwise_xor.reduce(of_first * ones[:, second], axis=0)
        where = slice(None) if len(used) == len(pair) else used
        hashes[:rank, where] ^= of_first ^ crosses[:, second]
        hashes[rank, where] ^= square
    for row in range(rank):  # Gaussian elimination: the smaller word lacks the pivot's top bit
        below = hashes[row + 1 :]
        np.minimum(below, below ^ hashes[row], out=below)
    return (hashes == 0).sum(axis=0)
