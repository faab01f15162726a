"""The encoding of the modes as swaps change it, and each block's circuit in that encoding."""

from collections.abc import Iterable, Sequence
from functools import cache
from itertools import pairwise
from typing import NamedTuple

from ..gadgets.gate_list import Op
from .blocks import FLIPPED, Block
from .routing import Swap
from .templates import fit


class Layer(NamedTuple):
    """Clifford gates, then terms that are each a coefficient times Z on some wires."""

    gates: list[Op]
    terms: list[tuple[tuple[int, ...], float]]


@cache
def _local_pauli(earlier: tuple[int, ...], variant: int) -> tuple[int, int]:
    """Pattern and sign of a product of one Majorana operator a mode, in ascending order.

    Bit j of ``earlier[i]`` says that the i-th mode's string crosses the j-th mode.
    """
    quarter_turns, pattern = len(earlier) // 2, 0
    for i in range(len(earlier)):
        crossings = [mask >> i & 1 for mask in earlier]
        is_y, times_z = variant >> i & 1, sum(crossings) % 2
        quarter_turns += 2 * sum(crossings[:i]) + times_z * (1 if is_y else 3)  # YZ = iX, XZ = -iY
        pattern |= (is_y ^ times_z) << i
    return pattern, 1 - quarter_turns % 4


def _cx(control: int, target: int) -> Op:
    return Op("cx", (control, target))


class Frame:
    """Which modes each mode's string crosses, and on a line, which qubit holds each mode."""

    def __init__(self, num_modes: int, setting: str) -> None:
        self._setting = setting
        self.on_line = setting == "line"
        self._before = [(1 << mode) - 1 for mode in range(num_modes)]
        self._wire = list(range(num_modes))

    def swap(self, swaps: Iterable[Swap]) -> list[Op]:
        """Make fermionic swaps, and return their gates."""
        gates, wire = [], self._wire
        for p, q in swaps:
            self._before[p] ^= 1 << q
            self._before[q] ^= 1 << p
            a, b = wire[p], wire[q]
            if self.on_line:
                gates += [Op("h", (a,)), _cx(a, b), _cx(b, a), Op("h", (b,))]
                wire[p], wire[q] = b, a
            else:
                gates.append(Op("cz", (a, b)))
        return gates

    def layers(self, block: Block) -> list[Layer]:
        """The block's exponential. With ancillas it has one layer of terms, of any weight."""
        wires = tuple(self._wire[mode] for mode in block.modes)
        if block.kind == "singleton":
            return [Layer([], [(wires, -block.terms[0][1])])]
        if block.kind != "density":
            return self._flipping(block)
        if self._setting == "ancillas":
            return [Layer([], [(wires, block.terms[0][1])])]
        return [Layer([_cx(*wires)], [(wires[1:], block.terms[0][1])]), Layer([_cx(*wires)], [])]

    def _flipping(self, block: Block) -> list[Layer]:
        size = FLIPPED[block.kind]
        modes = block.modes[:size]
        earlier = tuple(
            sum((self._before[p] >> q & 1) << j for j, q in enumerate(modes)) for p in modes
        )
        ranks = sorted(range(size), key=lambda i: self._wire[modes[i]])
        wires = [self._wire[modes[i]] for i in ranks]
        terms = []
        for indices, value in block.terms:
            singles = [index for index in indices if index >> 1 in modes]
            others = tuple({self._wire[i >> 1] for i in indices if i not in singles})
            variant = sum((index & 1) << i for i, index in enumerate(singles))
            pattern, sign = _local_pauli(earlier, variant)
            value *= -sign if others else sign  # i c d is -Z
            terms.append((_ranked(variant, *ranks), _ranked(pattern, *ranks), others, value))

        template = fit(sum({1 << term[0] for term in terms}), size, self._setting)
        shift = template.shift ^ terms[0][0] ^ terms[0][1]
        on = [wires[i] for i in template.order]
        layers = [
            Layer([Op(name, tuple([on[q] for q in qubits])) for name, qubits, _ in segment], [])
            for segment in template.segments
        ]
        shifted = [(wire,) for i, wire in enumerate(wires) if shift >> i & 1]
        layers[0].gates[:0] = [Op("sdg", wire) for wire in shifted]
        layers[-1].gates.extend(Op("s", wire) for wire in shifted)
        for variant, pattern, others, value in terms:
            layer, where, sign = template.sites[variant]
            sign *= (-1) ** (shift & ~pattern).bit_count()  # Sdg turns Y into X, and X into -Y
            layers[layer].terms.append((tuple([on[q] for q in where]) + others, sign * value))
        if block.kind == "triple" and self._setting != "ancillas":
            return self._spread(layers, *wires, [self._wire[mode] for mode in block.modes[2:]])
        return layers

    def _spread(self, layers: list[Layer], a: int, b: int, others: list[int]) -> list[Layer]:
        """Rotate about Z_a Z_r and Z_b Z_r for all r, in two layers, by XORing a and b into r."""
        (enter, terms), (leave, _) = layers
        if self.on_line:
            left: Sequence[int] = range(a - 1, min(others) - 1, -1)
            right: Sequence[int] = range(b + 1, max(others) + 1)
        else:
            left, right = others[: len(others) // 2], others[len(others) // 2 :]
        first, second = [], []
        for wires, value in terms:
            early = len(wires) == 1 or (wires[0] == a) == (wires[1] in left)
            (first if early else second).append((wires[-1:], value))
        if self.on_line:
            middle, back = [], []
            for side, near, far in ((left, a, b), (right, b, a)):
                if side:
                    link, out = _cx(far, near), _cx(near, side[0])
                    enter += _along(side, out)
                    middle += _along(side, link, out, link)
                    back += _along(side, out, link, out, link)
        else:
            enter += [*(_cx(a, r) for r in left), *(_cx(b, r) for r in right)]
            middle = [_cx(a, b), *(_cx(b, r) for r in (*right, *left))]
            back = [*(_cx(a, r) for r in right), _cx(a, b), *(_cx(b, r) for r in left)]
        return [Layer(enter, first), Layer(middle, second), Layer(back + leave, [])]


def _along(side: Sequence[int], *into_first: Op) -> list[Op]:
    """Extend gates that XOR a value into the first wire of a row to all of its wires."""
    ladder = [_cx(*edge) for edge in pairwise(side)]
    return [*ladder[::-1], *into_first, *ladder]


@cache
def _ranked(pattern: int, *ranks: int) -> int:
    return sum((pattern >> old & 1) << i for i, old in enumerate(ranks))
