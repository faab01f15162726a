"""Transpiler passes, ready pass managers, and the plugins that ``transpile`` finds by itself."""

from typing import TYPE_CHECKING

from .._lazy import lazy_names

if TYPE_CHECKING:
    from .managers import backend_pass_manager, clifford_t_pass_manager
    from .merge import MergeRotations
    from .parallel import ParallelizeControlledRotations
    from .toffoli import PhaseIncorrectToffoliSubstitution

__all__ = [
    "MergeRotations",
    "ParallelizeControlledRotations",
    "PhaseIncorrectToffoliSubstitution",
    "backend_pass_manager",
    "clifford_t_pass_manager",
]

# Names load on first use: Qiskit imports the plugins here whenever anything is transpiled.
_HOME = {
    "MergeRotations": "merge",
    "ParallelizeControlledRotations": "parallel",
    "PhaseIncorrectToffoliSubstitution": "toffoli",
    "backend_pass_manager": "managers",
    "clifford_t_pass_manager": "managers",
}
__getattr__, __dir__ = lazy_names(__name__, _HOME)
