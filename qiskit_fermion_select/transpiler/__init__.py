"""Transpiler passes, ready pass managers, and the plugins that ``transpile`` finds by itself."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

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


def __getattr__(name: str) -> Any:
    if name not in _HOME:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f".{_HOME[name]}", __name__), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
