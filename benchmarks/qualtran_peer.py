"""Qualtran's costs, in its own environment: Pauli sums as JSON in, costs as JSON out."""

import json
import sys
from importlib import metadata
from typing import Any

import cirq
from qualtran.bloqs.block_encoding.lcu_block_encoding import SelectBlockEncoding
from qualtran.bloqs.chemistry.hubbard_model.qubitization import (
    SelectHubbard,
    get_walk_operator_for_hubbard_model,
)
from qualtran.bloqs.chemistry.sparse import SelectSparse
from qualtran.bloqs.multiplexers.select_pauli_lcu import SelectPauliLCU
from qualtran.bloqs.qubitization.qubitization_walk_operator import QubitizationWalkOperator
from qualtran.bloqs.state_preparation import StatePreparationAliasSampling
from qualtran.resource_counting import QECGatesCost, get_cost_value


def _cost(bloq: Any) -> list[int]:
    gates = get_cost_value(bloq, QECGatesCost())
    return [int(gates.t + 4 * (gates.toffoli + gates.cswap + gates.and_bloq)), int(gates.rotation)]


def main() -> None:
    """Print (T count, rotations) of each Select and walk step."""
    request = json.load(sys.stdin)
    costs = {
        "Select, Hubbard 8x8": _cost(SelectHubbard(8, 8)),
        "walk, Hubbard 8x8": _cost(get_walk_operator_for_hubbard_model(8, 8, 1, 4)),
    }
    for name, terms in request["molecules"].items():
        modes = len(terms[0][0])
        strings = tuple(
            cirq.DensePauliString(label, coefficient=1 if c > 0 else -1) for label, c in terms
        )
        select = SelectPauliLCU((len(terms) - 1).bit_length(), modes, strings)
        prepare = StatePreparationAliasSampling.from_probabilities(
            [abs(c) for _, c in terms], precision=request["precision"]
        )
        costs[f"Select, {name}"] = min(_cost(SelectSparse(modes)), _cost(select))
        costs[f"walk, {name}"] = _cost(
            QubitizationWalkOperator(SelectBlockEncoding(select, prepare))
        )
    print(json.dumps({"format": 1, "version": metadata.version("qualtran"), "costs": costs}))


if __name__ == "__main__":
    main()
