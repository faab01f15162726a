"""The FCIDUMP reader: text, then header and entries, then spin layout, then symmetry."""

import os
import warnings
from itertools import chain

import numpy as np

from ..._checks import TooLargeError, check_int
from ..._table import printable
from ..integrals import SparseIntegrals, hermitian
from ..source import Source
from ..spins import halves
from .entries import read_entries
from .header import read_header
from .spin import assign_spins
from .symmetry import fill_one_body, fill_two_body
from .text import open_lines

MAX_ORBITALS = 128


def read_fcidump(path: str | os.PathLike[str], max_orbitals: int) -> Source:
    """The file's terms and its (up, down) electron numbers. Errors name the file and the line."""
    max_orbitals = check_int("max_orbitals", max_orbitals, 1)
    name = printable(os.fsdecode(path))
    doubts: list[str] = []
    try:
        with open_lines(path) as lines:
            header, rest = read_header(lines, max_orbitals)
            entries = read_entries(chain([rest], lines), header.norb)
        found = assign_spins(entries, header, doubts)
        scale = np.abs(np.concatenate([found.one.values, found.two.values])).max(initial=0)
        one_body = fill_one_body(found.one, found.size, header, scale)
        two_body = fill_two_body(found.two, found.size, header, scale, doubts)
        total = SparseIntegrals(hermitian(one_body), two_body, found.constant, found.spin_free)
        total = total if total.is_real else total.symmetrized()
    except ValueError as error:
        kind = TooLargeError if isinstance(error, TooLargeError) else ValueError
        raise kind(f"{name}: {error}") from None
    particles = header.particles(total.num_modes // 2, doubts)
    for doubt in doubts:
        warnings.warn(f"{name}: {doubt}", stacklevel=3)
    return Source(total, particles, None if header.spinors else halves(total.num_modes))
