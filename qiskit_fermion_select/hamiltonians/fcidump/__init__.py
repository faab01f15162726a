"""The FCIDUMP reader."""

import os
import re
from typing import Any

import numpy as np

from ..integrals import sum_dense

MAX_ORBITALS = 128


def read_fcidump(path: str | os.PathLike[str], max_orbitals: int) -> tuple[Any, Any]:
    with open(path) as file:
        head, body = file.read().split("&END")
    n, count, spin = (
        int(re.findall(key + r"= *(\d+)", head)[0]) for key in ("NORB", "NELEC", "MS2")
    )
    one, two, constant = np.zeros((n, n)), np.zeros((n,) * 4), 0.0
    for line in body.strip().splitlines():
        value = float(line.split()[0])
        i, j, k, m = (int(word) - 1 for word in line.split()[1:])
        if k >= 0:
            for a in ((i, j), (j, i)):
                for b in ((k, m), (m, k)):
                    two[a + b] = two[b + a] = value
        elif i >= 0:
            one[i, j] = one[j, i] = value
        else:
            constant = value
    return sum_dense(one, two, constant), ((count + spin) // 2, (count - spin) // 2)
