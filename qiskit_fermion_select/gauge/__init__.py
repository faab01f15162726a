"""Gauss-law oracles, whole lattices and the Schwinger model."""

from .geometry import Link
from .lattice import Lattice
from .oracle import GaussOracleGate, gauss_oracle
from .schwinger import SchwingerModel

__all__ = ["GaussOracleGate", "Lattice", "Link", "SchwingerModel", "gauss_oracle"]
