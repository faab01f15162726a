"""Qualtran's Toffolis for a double-factorised block encoding, in its own environment.

Reads the JSON list [modes, factors, eigenvectors, keep bits, angle bits], and prints a number.
"""

import json
import sys
from unittest.mock import patch

from qualtran.bloqs.chemistry import black_boxes
from qualtran.bloqs.chemistry.df.double_factorization import DoubleFactorizationBlockEncoding
from qualtran.resource_counting import QECGatesCost, get_cost_value

_own_block_size = black_boxes.get_optimal_log_block_size_clean_ancilla


def _block_size(rows: int, width: int, adjoint: bool = False, given: int | None = None) -> int:
    """Qualtran's own asserts where a table is shorter than it is wide. A plain lookup is best."""
    return 0 if rows < width and not adjoint else _own_block_size(rows, width, adjoint, given)


if __name__ == "__main__":
    bloq = DoubleFactorizationBlockEncoding(*json.load(sys.stdin))
    with patch.object(black_boxes, _own_block_size.__name__, _block_size):
        gates = get_cost_value(bloq, QECGatesCost())
    print(float(gates.t / 4 + gates.toffoli + gates.cswap + gates.and_bloq))
