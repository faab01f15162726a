"""Linear combinations of unitaries: Select, Prepare, the block encoding and its walk."""

from .block_encoding import METHODS, BlockEncoding
from .select_gate import SelectGate
from .verify import Verification, verify_select
from .walk_cost import WalkCost

__all__ = ["METHODS", "BlockEncoding", "SelectGate", "Verification", "WalkCost", "verify_select"]
