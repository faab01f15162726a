"""The entry points. Qiskit imports this module whenever it transpiles, so it loads nothing else."""

from typing import Any

from qiskit.circuit import Operation, QuantumCircuit
from qiskit.transpiler import PassManager, PassManagerConfig
from qiskit.transpiler.passes.synthesis.plugin import HighLevelSynthesisPlugin
from qiskit.transpiler.preset_passmanagers.plugin import PassManagerStagePlugin


class InitStage(PassManagerStagePlugin):
    """``init_method="fermion_select"``: this package's passes, then Qiskit's own init stage."""

    def pass_manager(
        self, pass_manager_config: PassManagerConfig, optimization_level: int | None = None
    ) -> PassManager:
        """The stage for this target and level."""
        from .managers import init_stage

        level = 2 if optimization_level is None else optimization_level
        return init_stage(pass_manager_config, level)


class GateSynthesis(HighLevelSynthesisPlugin):
    """Builds this package's gates with the clean ancillas that the transpiler has to spare."""

    def run(
        self,
        high_level_object: Operation,
        coupling_map: Any = None,
        target: Any = None,
        qubits: Any = None,
        **options: Any,
    ) -> QuantumCircuit | None:
        """The circuit, or ``None`` for a gate that has only the name, as after QPY."""
        modules = (str(kind.__module__) for kind in type(high_level_object).__mro__)
        if not any(module.startswith("qiskit_fermion_select.") for module in modules):
            return None
        return high_level_object.synthesize(options.get("num_clean_ancillas", 0))


class FermionicSwapSynthesis(HighLevelSynthesisPlugin):
    """``PauliEvolution.fermionic_swap``. Its options are ``schedule`` and ``connectivity``."""

    def run(
        self,
        high_level_object: Operation,
        coupling_map: Any = None,
        target: Any = None,
        qubits: Any = None,
        **options: Any,
    ) -> QuantumCircuit | None:
        """The Trotter circuit, or ``None`` unless the operator is a fermionic Hamiltonian's."""
        from .pauli_evolution import fermionic_evolution

        return fermionic_evolution(high_level_object, options)
