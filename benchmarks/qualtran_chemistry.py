"""Qualtran's Toffolis for a double-factorised block encoding, in its own environment.

Reads the JSON list [modes, factors, eigenvectors, keep bits, angle bits], and prints a number.
"""

import json
import sys

from qualtran.bloqs.chemistry.df.double_factorization import DoubleFactorizationBlockEncoding
from qualtran.resource_counting import QECGatesCost, get_cost_value

if __name__ == "__main__":
    bloq = DoubleFactorizationBlockEncoding(*json.load(sys.stdin))
    gates = get_cost_value(bloq, QECGatesCost())
    print(float(gates.t / 4 + gates.toffoli + gates.cswap + gates.and_bloq))
