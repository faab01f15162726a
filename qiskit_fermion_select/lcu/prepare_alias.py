"""Prepare by coherent alias sampling over a select-swap table lookup.

Babbush et al., "Encoding electronic spectra in quantum circuits with linear T complexity", and
Low, Kliuchnikov and Schaeffer, "Trading T-gates for dirty qubits in state preparation and unitary
synthesis". Everything after the first superposition may be off by diagonal phases, because
Select only reads the word and the inverse Prepare takes them back.
"""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from .._checks import TooLargeError
from ..gadgets.controller import Controller, Signal
from ..gadgets.gate_list import MAX_GATES, GateList, lay_out
from ..gadgets.lookup import emit_lookup, lookup_work
from ..gadgets.parity import emit_fan_out
from ..gadgets.swaps import emit_toffoli_layer
from ..gadgets.toffoli import emit_relative_toffoli, emit_unand
from ..gadgets.uniform import emit_uniform
from .alias_table import AliasSizes, alias_table
from .prepare import Computation, Prepare
from .words import Words


def alias_prepare(
    words: Words, weights: NDArray[np.float64], sizes: AliasSizes, width: int
) -> Prepare:
    """Each word with the probability of its rounded weight, beside junk in the work qubits."""
    size = 2 * sizes.bins * sizes.entry_bits
    if size > MAX_GATES:
        raise TooLargeError(
            f"Prepare and its inverse for {len(weights):,} terms have about {size:,} gates, past "
            f"the limit of {MAX_GATES:,}: count_walk gives their cost without building them"
        )
    w, entry = sizes.word_bits, sizes.entry_bits
    _, (_, share, column, row, wires, junk, carry, products) = lay_out(
        selection=width,
        share=sizes.keep_bits,
        column=sizes.block.bit_length() - 1,
        row=(sizes.rows - 1).bit_length(),
        wires=lookup_work(sizes.rows),
        junk=sizes.block * entry - w,
        carry=bool(sizes.keep_bits),
        products=sizes.choices * sizes.measured,
    )
    steps = Computation(measured=sizes.measured)
    start = steps.gates()
    start.add_each("h", range(sizes.seed - len(row)))
    emit_uniform(start, sizes.rows, range(sizes.seed - len(row), sizes.seed), row)
    steps.move(range(sizes.seed), [*share, *column, *row])

    output = [*range(w), *junk]
    emit_lookup(steps.gates(), _rows(words, weights, sizes), row, output, wires)
    fresh = iter(products) if sizes.measured else None
    for bit in reversed(column):
        half = len(output) // 2
        _choose(steps, bit, output[half:], output[:half], fresh)
        output = output[:half]
    if sizes.keep_bits:
        keep = _emit_below(steps.gates(), share, output[2 * w :], carry[0])
        _choose(steps, keep, output[w : 2 * w], output[:w], fresh)
    return steps.finish(sizes.seed, products.stop - width)


def _rows(words: Words, weights: NDArray[np.float64], sizes: AliasSizes) -> list[int]:
    """The table, a block of entries to a row.

    Wherever one of two values is to be chosen, the second is stored as its XOR with the first.
    A controlled swap then needs only its Toffoli.
    """
    values, w = words.values(), sizes.word_bits
    entries = [
        values[alias] | (values[alias] ^ values[term]) << w | keep << 2 * w
        for term, alias, keep in alias_table(weights, sizes)
    ]
    for level in range(sizes.block.bit_length() - 1):
        shift = sizes.entry_bits << level
        entries = [a | (a ^ b) << shift for a, b in zip(entries[::2], entries[1::2], strict=True)]
    return entries


def _choose(
    steps: Computation,
    control: int,
    sources: Sequence[int],
    targets: Sequence[int],
    fresh: Iterator[int] | None,
) -> None:
    """XOR ``sources`` into ``targets`` if ``control`` is 1, by way of ``fresh`` qubits if given."""
    # Pair by pair has no more T depth than a fan-out, as no T gate falls on the control.
    when = [Signal.of(control)]
    for source, target in zip(sources, targets, strict=True):
        if fresh is None:
            emit_toffoli_layer(Controller(steps.gates()), when, [(source, target)], exact=False)
            continue
        product, compute, clear = next(fresh), GateList(), GateList()
        emit_toffoli_layer(Controller(compute), when, [(source, product)], exact=False)
        compute.add("sdg", product)  # its only stray phase on a clean target is i
        emit_unand(clear, control, source, product, measured=True)
        steps.add(compute, clear)
        steps.gates().add("cx", product, target)


def _emit_below(gates: GateList, a: Sequence[int], b: Sequence[int], clean: int) -> int:
    """Return the qubit that holds a < b, the carry of (not a) + b. Both are left as junk."""
    gates.add_each("x", a)
    emit_relative_toffoli(gates, a[0], b[0], clean)
    carry = clean
    for x, y in zip(a[1:], b[1:], strict=True):
        emit_fan_out(gates, y, [x, carry])
        emit_relative_toffoli(gates, x, carry, y)
        carry = y
    return carry
