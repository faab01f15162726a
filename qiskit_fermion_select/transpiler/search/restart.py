"""One seeded run of the search: draw a clique, walk along its moves, put it back, and repeat."""

from random import Random

from ...gadgets.bit_arrays import bits
from .exchange import Clique, clique_of, exchanged
from .moves import scan
from .paulis import Order, order_of
from .product import Product, T

MIN_T_COUNT = 7
"""Smaller cliques are skipped, as are those with few more columns than independent ones."""
_MIN_DEPENDENT = 3
_SLACK = 4  # how far the T count may rise above the best since the last return
_PATIENCE = 160  # draws without a new best, besides one for each rotation, before a return
_STUCK = 300  # draws without any change


def restart(origin: Product, start: Product, num_qubits: int, budget: float, seed: int) -> Product:
    """The product with fewest rotations that is found from ``start`` within ``budget`` scans.

    A run that stalls returns to its best product, or to ``origin``, which is the circuit's own.
    """
    return _Run(origin, start, num_qubits, budget, Random(seed)).finish()


class _Run:
    def __init__(
        self, origin: Product, start: Product, num_qubits: int, budget: float, rng: Random
    ) -> None:
        self._origin, self._best = origin, start
        self._num_qubits, self._budget, self._rng = num_qubits, budget, rng
        self._barren: set[frozenset[tuple[int, int]]] = set()  # cliques that have no move
        self._return_to(start)

    def _return_to(self, product: Product) -> None:
        self._move_to(product)
        self._record, self._since_record = len(product.axes), 0

    def _move_to(self, product: Product) -> None:
        self._product, self._order = product, order_of(product.axes)
        self._since_change = 0
        self._budget -= len(product.axes) / 100

    def finish(self) -> Product:
        while self._budget > 0:
            if self._since_change >= _STUCK:
                if self._product is self._origin:
                    break
                self._return_to(self._origin)
            elif (
                self._since_record > _PATIENCE + self._record and self._product is not self._origin
            ):
                self._return_to(self._origin if self._rng.random() < 0.4 else self._best)
            self._try_a_clique()
        return self._best

    def _try_a_clique(self) -> None:
        product = self._product
        self._since_change += 1
        self._since_record += 1
        self._budget -= 0.02 + len(product.axes) / 1500
        indices = _draw(self._order, product.labels, self._rng)
        key = frozenset(product.axes[index][:2] for index in indices)
        if len(indices) < MIN_T_COUNT or key in self._barren:
            return
        clique = clique_of(product.axes, indices, self._num_qubits)
        is_dense = len(clique.columns) - len(clique.basis) >= _MIN_DEPENDENT
        columns = self._walk(clique) if is_dense else None
        if columns is None:
            self._barren.add(key)
        elif set(columns) != set(clique.columns):
            self._move_to(exchanged(product, self._order, clique, columns))
            size = len(self._product.axes)
            if size < self._record:
                self._record, self._since_record = size, 0
            if size < len(self._best.axes):
                self._best = self._product

    def _walk(self, clique: Clique) -> list[int] | None:
        """The columns after the moves that gain and a few that do not; ``None`` if it has no move.

        Level and uphill moves matter: most gains lie behind some.
        """
        rng, columns, rank = self._rng, clique.columns, len(clique.basis)
        ceiling = len(columns) + self._record + _SLACK - len(self._product.axes)
        idle_moves, has_moves = rng.choice((1, 1, 2, 4)), False
        while len(columns) >= MIN_T_COUNT and self._budget > 0:
            moves = scan(columns, rank, rng)
            self._budget -= _cost_of_scan(len(columns), rank)
            has_moves |= bool(moves)
            if gaining := [move for move in moves if move.gain > 0]:
                best = max(gaining, key=lambda move: move.gain + 2.5 * rng.random())
                columns = best.applied(columns)
                continue
            least = -1 if len(columns) < ceiling and rng.random() < 0.7 else 0
            rng.shuffle(moves)
            results = (move.applied(columns) for move in moves if move.gain >= least)
            other = next((new for new in results if new != sorted(columns)), None)
            if other is None or not idle_moves:
                break
            columns, idle_moves = other, idle_moves - 1
        return columns if has_moves else None


def _cost_of_scan(columns: int, rank: int) -> float:
    """Roughly in proportion to its time, with 1 for a clique of 40 columns and rank 14."""
    return 0.3 + columns * rank / 1000 + (columns / 100) ** 2


def _draw(order: Order, labels: list[int], rng: Random) -> list[int]:
    """T rotations of which none must precede another: a few at random, and all that still fit."""
    before, after = order
    free = sum(1 << index for index, label in enumerate(labels) if label == T)
    chosen = []
    for _ in range(rng.choice((1, 1, 2, 3, 5))):
        if free:
            chosen.append(index := rng.choice(list(bits(free))))
            free &= ~(before[index] | after[index] | 1 << index)
    rest, style = list(bits(free)), rng.random()
    if style < 0.25:
        rest.reverse()
    elif style < 0.75:  # first those that shut out fewest others
        rest.sort(key=lambda i: ((before[i] | after[i]) & free).bit_count() * rng.uniform(1, 1.5))
    for index in rest:
        if free >> index & 1:
            chosen.append(index)
            free &= ~(before[index] | after[index])
    return chosen
