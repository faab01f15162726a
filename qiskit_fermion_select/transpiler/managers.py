"""Ready pass managers, and the init stage behind ``init_method="fermion_select"``."""

from collections.abc import Collection
from concurrent.futures import Executor
from typing import Any

from qiskit.circuit import Gate, Parameter
from qiskit.providers import BackendV2
from qiskit.transpiler import (
    PassManager,
    PassManagerConfig,
    StagedPassManager,
    Target,
    generate_preset_pass_manager,
)
from qiskit.transpiler.passes import HLSConfig
from qiskit.transpiler.preset_passmanagers.common import is_clifford_t_basis
from qiskit.transpiler.preset_passmanagers.plugin import PassManagerStagePluginManager

from .._checks import check_bool, check_choice, check_int, check_real, check_type
from .._progress import Progress
from .merge.merge_pass import MergeRotations
from .parallel.parallel_pass import MeasuringParallelize, ParallelizeControlledRotations
from .search.search_pass import SearchTCount
from .stages.approximation import MIN_ERROR
from .stages.cancellation import CancelInverses
from .stages.lowering import CLIFFORD_T, LowerRelativeToffolis, LowerToCliffordT
from .stages.pipeline import Pipeline
from .stages.synthesis import Synthesize
from .steps.step import STANDARD
from .steps.step_pass import LayoutKeepingPassManager, StepPass
from .toffoli.measured import MeasureToffolis, WriteMeasurements
from .toffoli.toffoli_pass import PhaseIncorrectToffoliSubstitution

_SMALL_GATES = frozenset(name for name, gate in STANDARD.items() if gate.num_qubits <= 2)
_MULTI_CONTROLLED = frozenset(
    ["mcx", "mcphase", *(f"c{count}r{axis}" for count in ("c", *range(3, 33)) for axis in "xyz")]
)
"""Gates that the passes must see whole, and so are synthesized only after them."""


def _t_stages(
    hls_config: HLSConfig | None,
    parallel: ParallelizeControlledRotations | None,
    *,
    zero: bool,
    native: Collection[str] = (),
    fixed: Collection[str] = (),
    lazy: bool = False,
    measured: bool = False,
) -> list[StepPass]:
    """The stages that lower the T count. ``native`` gates are not synthesized."""
    options = {"zero": zero, "count_t": True, "lazy": lazy}
    return [
        Synthesize({*_MULTI_CONTROLLED, *native}, hls_config, **options),
        CancelInverses(unless_only=CLIFFORD_T),  # merging sees through those by itself
        *([MeasureToffolis(zero=zero)] if measured else []),
        PhaseIncorrectToffoliSubstitution(),
        *([] if parallel is None else [parallel]),
        Synthesize(native, hls_config, **options),
        MergeRotations(fixed=fixed),
    ]


def clifford_t_pass_manager(
    *,
    rotation_error: float | None = 1e-10,
    max_ancillas: int = 0,
    qubits_initially_zero: bool = False,
    hls_config: HLSConfig | None = None,
    effort: int = 0,
    seed: int = 0,
    executor: Executor | None = None,
    progress: Progress | None = None,
    measured: bool = False,
    hamming_weight: bool = False,
) -> PassManager:
    """A pass manager that gives Clifford+T circuits with few T gates.

    It moves no qubit, and keeps the circuit's layout and its unitary, global phase included.

    Args:
        rotation_error: how closely each rotation that is left is approximated, in operator norm.
            ``None`` asks for an exact result, in which gates that were not improved stay as they
            are, Clifford+T or not.
        max_ancillas: how many qubits may be added to run rotations side by side.
        qubits_initially_zero: whether every qubit starts in zero, so that those that are still
            untouched may serve as ancillas. The result is then right for that input only.
        hls_config: Qiskit's choice of synthesis plugins.
        effort: 1 or more adds ``SearchTCount``, which takes some seconds for each unit.
        seed: fixes the search's result.
        executor: runs the search's restarts.
        progress: is called with the search's restarts done and in all.
        measured: whether measurement is allowed. A Toffoli onto a qubit that is known to be zero
            then costs 4 T, and its uncomputation none. Known means an ``AncillaRegister`` at the
            start, a reset, or ``qubits_initially_zero``. Outcomes go to a new classical register,
            ``uncompute``.
        hamming_weight: spend the ancillas on applying equal rotations through their Hamming
            weight, as ``ParallelizeControlledRotations`` describes.

    >>> from qiskit import QuantumCircuit
    >>> from qiskit_fermion_select import count_resources
    >>> circuit = QuantumCircuit(4)
    >>> _ = circuit.ccx(0, 1, 3), circuit.ccx(0, 2, 3)
    >>> count_resources(clifford_t_pass_manager().run(circuit)).t_count <= 8
    True
    """
    exact = rotation_error is None
    if hls_config is not None:
        check_type("hls_config", hls_config, HLSConfig)
    measured = check_bool("measured", measured)
    parallelize = MeasuringParallelize if measured else ParallelizeControlledRotations
    stages = _t_stages(
        hls_config,
        parallelize(max_ancillas, hamming_weight=hamming_weight),
        zero=check_bool("qubits_initially_zero", qubits_initially_zero),
        lazy=exact,
        measured=measured,
    )
    effort = check_int("effort", effort, 0)
    search = SearchTCount(max(effort, 1), seed=seed, executor=executor, progress=progress)
    if effort:
        stages.append(search)
    if measured:
        stages.append(WriteMeasurements())
    if rotation_error is None:
        stages.append(LowerRelativeToffolis())
    else:
        stages.append(LowerToCliffordT(_check_rotation_error(rotation_error)))
    stages.append(CancelInverses())
    return LayoutKeepingPassManager(Pipeline(stages, only_for_gain=exact and hls_config is None))


def _check_rotation_error(value: object) -> float:
    error = check_real("rotation_error", value, positive=True)
    if not MIN_ERROR <= error < 1:
        raise ValueError(f"rotation_error must lie in [{MIN_ERROR}, 1), got {error}")
    return error


def backend_pass_manager(
    backend: BackendV2, *, optimization_level: int = 2, **options: Any
) -> StagedPassManager:
    """Qiskit's preset pass manager for ``backend``, with this package's init stage.

    Args:
        backend: the device to compile for.
        optimization_level: Qiskit's level, from 0 to 3.
        options: further arguments of ``generate_preset_pass_manager``.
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


def _gates_with_limited_angles(target: Target | None) -> set[str]:
    """The gates that the target offers at some angles only, whatever it calls them."""
    if target is None:
        return set()
    limited = set()
    for name in target.operation_names:
        gate = target.operation_from_name(name)
        if isinstance(gate, Gate) and (
            target.gate_has_angle_bounds(name)
            or not all(isinstance(angle, Parameter) for angle in gate.params)
        ):
            limited |= {name, gate.name}
    return limited


def init_stage(config: PassManagerConfig, level: int) -> PassManager:
    """The passes that help for the target's basis, and then Qiskit's own init stage."""
    target, zero = config.target, config.qubits_initially_zero
    basis = set(target.operation_names if target is not None else config.basis_gates or ())
    native, fixed = {"unitary", *basis}, _gates_with_limited_angles(target)
    clifford_t = is_clifford_t_basis(config.basis_gates, target)
    if clifford_t:
        coupling = config.coupling_map if target is None else target.build_coupling_map()
        is_free = coupling is None and not fixed
        parallel = ParallelizeControlledRotations() if is_free and level > 1 else None
        stages = _t_stages(config.hls_config, parallel, zero=zero, native=native, fixed=fixed)
    else:
        stages = []
        if basis:
            kept = _MULTI_CONTROLLED | native
            stages.append(Synthesize(kept, config.hls_config, zero=zero, count_t=False))
        if "ccx" not in basis:
            stages += [CancelInverses(), PhaseIncorrectToffoliSubstitution()]
        stages.append(MergeRotations(keep=basis | _SMALL_GATES, fixed=fixed))
    manager = PassManager(Pipeline(stages))
    if (own := _qiskit_init(config, level, clifford_t)) is not None:
        manager += own
    return manager
