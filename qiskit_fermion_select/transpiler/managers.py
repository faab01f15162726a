"""Ready pass managers, and the init stage behind ``init_method="fermion_select"``."""

from collections.abc import Collection
from typing import Any

from qiskit.circuit import CONTROL_FLOW_OP_NAMES
from qiskit.providers import BackendV2
from qiskit.transpiler import (
    OptimizationMetric,
    PassManager,
    PassManagerConfig,
    StagedPassManager,
    generate_preset_pass_manager,
)
from qiskit.transpiler.passes import HighLevelSynthesis, HLSConfig, InverseCancellation
from qiskit.transpiler.preset_passmanagers.common import is_clifford_t_basis
from qiskit.transpiler.preset_passmanagers.plugin import PassManagerStagePluginManager

from .._checks import check_bool, check_choice, check_real, check_type
from .lowering import LowerToCliffordT, OpenNamesakes
from .merge.merge_pass import MergeRotations
from .parallel.parallel_pass import ParallelizeControlledRotations
from .steps.step import STANDARD
from .toffoli.toffoli_pass import PhaseIncorrectToffoliSubstitution

_SMALL_GATES = frozenset(name for name, gate in STANDARD.items() if gate.num_qubits <= 2)
_FIXED_GATES = frozenset((*STANDARD, *CONTROL_FLOW_OP_NAMES)) - {"mcx"}
_WIDE_ROTATIONS = frozenset(
    ["mcphase", *(f"c{count}r{axis}" for count in ("c", *range(3, 33)) for axis in "xyz")]
)
_MIN_ROTATION_ERROR = 1e-14


def _synthesis(
    kept: Collection[str], hls_config: HLSConfig | None, zero: bool, count_t: bool
) -> list[Any]:
    """Write out all but standard gates and ``kept``, by the plugins that the user chose."""
    chosen = hls_config.methods.keys() if hls_config is not None else set()
    return [
        HighLevelSynthesis(
            hls_config=hls_config,
            basis_gates=sorted(_FIXED_GATES | (set(kept) - chosen)),
            qubits_initially_zero=zero,
            optimization_metric=OptimizationMetric["COUNT_T" if count_t else "COUNT_2Q"],
        ),
        OpenNamesakes(),
    ]


def _t_passes(
    hls_config: HLSConfig | None,
    zero: bool,
    parallel: ParallelizeControlledRotations | None,
    native: Collection[str] = (),
) -> list[Any]:
    return [
        *_synthesis({"mcx", *_WIDE_ROTATIONS, *native}, hls_config, zero, count_t=True),
        InverseCancellation(),
        PhaseIncorrectToffoliSubstitution(),
        *([] if parallel is None else [parallel]),
        *_synthesis(native, hls_config, zero, count_t=True),
        MergeRotations(),
    ]


def clifford_t_pass_manager(
    *,
    rotation_error: float | None = 1e-10,
    max_ancillas: int = 0,
    qubits_initially_zero: bool = False,
    hls_config: HLSConfig | None = None,
) -> PassManager:
    """A pass manager that gives Clifford+T circuits with few T gates, and moves no qubit.

    Args:
        rotation_error: how closely each rotation that is left is approximated, in operator norm.
            ``None`` keeps those as ``rz`` gates, and the whole unitary exact.
        max_ancillas: how many qubits may be added to run rotations side by side.
        qubits_initially_zero: whether qubits that are still untouched may serve as ancillas.
        hls_config: Qiskit's choice of synthesis plugins.

    >>> from qiskit import QuantumCircuit
    >>> from qiskit_fermion_select import count_resources
    >>> circuit = QuantumCircuit(4)
    >>> _ = circuit.ccx(0, 1, 3), circuit.ccx(0, 2, 3)
    >>> count_resources(clifford_t_pass_manager().run(circuit)).t_count <= 8
    True
    """
    if rotation_error is not None:
        rotation_error = check_real("rotation_error", rotation_error, positive=True)
        if not _MIN_ROTATION_ERROR <= rotation_error < 1:
            raise ValueError(
                f"rotation_error must lie in [{_MIN_ROTATION_ERROR}, 1), got {rotation_error}"
            )
    if hls_config is not None:
        check_type("hls_config", hls_config, HLSConfig)
    zero = check_bool("qubits_initially_zero", qubits_initially_zero)
    passes = _t_passes(hls_config, zero, ParallelizeControlledRotations(max_ancillas))
    return PassManager([*passes, LowerToCliffordT(rotation_error)])


def backend_pass_manager(
    backend: BackendV2, *, optimization_level: int = 2, **options: Any
) -> StagedPassManager:
    """Qiskit's preset pass manager for ``backend``, with this package's init stage.

    ``options`` go to ``generate_preset_pass_manager``.
    """
    check_type("backend", backend, BackendV2)
    level = check_choice("optimization_level", optimization_level, range(4))
    return generate_preset_pass_manager(level, backend, init_method="fermion_select", **options)


def _qiskit_init(config: PassManagerConfig, level: int, clifford_t: bool) -> PassManager | None:
    if not clifford_t:
        plugins = PassManagerStagePluginManager()
        return plugins.get_passmanager_stage("init", "default", config, level)
    # The init stage for Clifford+T is not a plugin.
    shared = (
        *("initial_layout", "routing_method", "approximation_degree", "hls_config"),
        *("unitary_synthesis_method", "unitary_synthesis_plugin_config", "qubits_initially_zero"),
        *(("basis_gates", "coupling_map") if config.target is None else ("target",)),
    )
    return generate_preset_pass_manager(level, **{key: getattr(config, key) for key in shared}).init


def init_stage(config: PassManagerConfig, level: int) -> PassManager:
    """The passes that help for the target's basis, and then Qiskit's own init stage."""
    target, zero = config.target, config.qubits_initially_zero
    basis = set(target.operation_names if target is not None else config.basis_gates or ())
    clifford_t = is_clifford_t_basis(config.basis_gates, target)
    if clifford_t:
        coupling = config.coupling_map if target is None else target.build_coupling_map()
        parallel = ParallelizeControlledRotations() if coupling is None and level > 1 else None
        passes = _t_passes(config.hls_config, zero, parallel, {"unitary", *basis})
    else:
        kept = {"mcx", "unitary", *_WIDE_ROTATIONS, *basis}
        passes = _synthesis(kept, config.hls_config, zero, count_t=False) if basis else []
        if "ccx" not in basis:
            passes += [InverseCancellation(), PhaseIncorrectToffoliSubstitution()]
        passes.append(MergeRotations(keep=basis | _SMALL_GATES))
    stage = PassManager(passes)
    if (own := _qiskit_init(config, level, clifford_t)) is not None:
        stage += own
    return stage
