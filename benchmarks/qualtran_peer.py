"""Qualtran's costs, in its own environment: a request as JSON in, costs as JSON out."""

import json
import sys
from importlib import metadata
from itertools import count
from typing import Any

import cirq
from qualtran.bloqs.block_encoding.lcu_block_encoding import SelectBlockEncoding
from qualtran.bloqs.chemistry.hubbard_model.qubitization import (
    SelectHubbard,
    get_walk_operator_for_hubbard_model,
)
from qualtran.bloqs.chemistry.sparse import SelectSparse
from qualtran.bloqs.hamiltonian_simulation.hamiltonian_simulation_by_gqsp import (
    HamiltonianSimulationByGQSP,
)
from qualtran.bloqs.multiplexers.select_pauli_lcu import SelectPauliLCU
from qualtran.bloqs.qubitization.qubitization_walk_operator import QubitizationWalkOperator
from qualtran.bloqs.state_preparation import StatePreparationAliasSampling
from qualtran.resource_counting import QECGatesCost, get_cost_value
from scipy.special import jv


def _cost(bloq: Any) -> list[int]:
    gates = get_cost_value(bloq, QECGatesCost())
    return [int(gates.t + 4 * (gates.toffoli + gates.cswap + gates.and_bloq)), int(gates.rotation)]


class _Evolution(HamiltonianSimulationByGQSP):
    """Qualtran's own degree is 1 when J_1(one-norm * time) happens to be small, which is wrong."""

    @property
    def degree(self) -> int:
        tau = self.t * self.alpha
        return next(n for n in count(int(tau)) if abs(jv(n + 1, tau)) <= self.precision / 2)


def _evolution(side: int, time: float, error: float) -> list[int]:
    """Walk calls, T count and rotations."""
    walk = get_walk_operator_for_hubbard_model(side, side, 1, 4)
    # It keeps half of its precision for the rotations, which the caller budgets for itself.
    evolution = _Evolution(walk, t=time, precision=2 * error)
    return [2 * int(evolution.degree), *_cost(evolution)]


def _steps(request: dict[str, Any]) -> dict[str, list[int]]:
    """T count and rotations of each Select and walk step."""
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
    return costs


def main() -> None:
    """Answer the parts that the request has."""
    request = json.load(sys.stdin)
    answer: dict[str, Any] = {"format": 1, "version": metadata.version("qualtran")}
    if "molecules" in request:
        answer["costs"] = _steps(request)
    if "evolutions" in request:
        answer["evolutions"] = [_evolution(*case) for case in request["evolutions"]]
    print(json.dumps(answer))


if __name__ == "__main__":
    main()
