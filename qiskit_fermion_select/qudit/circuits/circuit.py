"""Circuits on qudits of one prime dimension."""

import os
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import NDArray

from ..._checks import check_int, check_type
from ..._table import Table, Tabular
from ..algebra.field import check_dimension
from ..algebra.phase import check_num_qudits, check_qudit
from ..algebra.substitution import CCZ
from .drawing import draw
from .extraction import PhasePolynomial, extract
from .gates import QuditGate, check_matrix_size, gate_matrix

if TYPE_CHECKING:
    from qiskit import QuantumCircuit


class QuditCircuit(Tabular):
    """Gates in time order, times ``w^global_phase``, where ``w = exp(2 pi i / dimension)``.

    Each gate method returns the circuit. A power may be any integer, and a gate that comes to the
    identity is left out.

    Args:
        dimension: The number of levels of each qudit, a prime above 3.
        num_qudits: The number of qudits, which are counted from 0.
        global_phase: The power of w that multiplies the gates.

    >>> print(QuditCircuit(5, 2).sum(0, 1).m(1, power=2).sum(0, 1, power=-1))
    x0: --@--------@-
          |        |
    x1: -+1--M^2--+4-
    """

    def __init__(self, dimension: int, num_qudits: int, *, global_phase: int = 0) -> None:
        self._dimension = check_dimension(dimension)
        self._num_qudits = check_num_qudits(num_qudits)
        self._global_phase = check_int("global_phase", global_phase) % self._dimension
        self._gates: list[QuditGate] = []

    @staticmethod
    def from_cirq(circuit: Any, *, qudits: Sequence[Any] | None = None) -> "QuditCircuit":
        """The circuit with the unitary of one of Cirq's, global phase included.

        Gates are recognised by their matrices. Beside ours, that takes any gate which is a product
        of ours without H, such as a swap or a CZ.

        Args:
            circuit: A ``cirq.Circuit`` on qudits of one prime dimension.
            qudits: Cirq's qudits in the order that they get here. By default they are sorted.

        Raises:
            ValueError: for any other operation, with its name and moment.
        """
        from ..interchange.from_cirq import from_cirq

        return from_cirq(circuit, qudits)

    @staticmethod
    def from_mqt(circuit: Any) -> "QuditCircuit":
        """The circuit with the unitary of one of MQT Qudits', recognised as in ``from_cirq``.

        Args:
            circuit: A ``QuantumCircuit`` of ``mqt.qudits``, on qudits of one prime dimension.
        """
        from ..interchange.from_mqt import from_mqt

        return from_mqt(circuit)

    @staticmethod
    def load(path: str | os.PathLike[str]) -> "QuditCircuit":
        """The circuit in a JSON file.

        Args:
            path: What ``save``, ``fermion-select qudit --json`` or ``cirq.to_json`` wrote.
        """
        from ..interchange.storage import load

        return load(Path(path))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the circuit as versioned JSON, whole or not at all.

        Args:
            path: The file, which by custom ends in ``.json``.
        """
        from ..interchange.storage import save

        save(self, Path(path))

    @property
    def dimension(self) -> int:
        return self._dimension

    @property
    def num_qudits(self) -> int:
        return self._num_qudits

    @property
    def global_phase(self) -> int:
        """The power of w that multiplies the gates."""
        return self._global_phase

    @property
    def gates(self) -> tuple[QuditGate, ...]:
        return tuple(self._gates)

    def count_ops(self) -> dict[str, int]:
        """The number of gates of each name. Any power of a gate counts as one."""
        return dict(Counter(gate.name for gate in self._gates).most_common())

    @property
    def m_count(self) -> int:
        """The number of M gates, with each CCZ counted as the 4 that it takes alone."""
        counts = self.count_ops()
        return counts.get("m", 0) + len(CCZ[1]) * counts.get("ccz", 0)

    def z(self, qudit: int, power: int = 1) -> Self:
        """``|x> -> w^(power x) |x>``."""
        return self._add("z", (qudit,), power)

    def s(self, qudit: int, power: int = 1) -> Self:
        """``|x> -> w^(power x^2) |x>``."""
        return self._add("s", (qudit,), power)

    def m(self, qudit: int, power: int = 1) -> Self:
        """``|x> -> w^(power x^3) |x>``, the gate that needs a magic state."""
        return self._add("m", (qudit,), power)

    def x(self, qudit: int, power: int = 1) -> Self:
        """``|x> -> |x + power>``."""
        return self._add("x", (qudit,), power)

    def h(self, qudit: int, power: int = 1) -> Self:
        """A power of ``|x> -> sum_y w^(x y) |y> / sqrt(dimension)``, which has order 4."""
        return self._add("h", (qudit,), power)

    def p(self, qudit: int, factor: int) -> Self:
        """``|x> -> |factor x>``."""
        if check_int("factor", factor) % self._dimension == 0:
            raise ValueError(f"factor must not be a multiple of {self._dimension}, got {factor}")
        return self._add("p", (qudit,), factor)

    def sum(self, control: int, target: int, power: int = 1) -> Self:
        """``|c, t> -> |c, t + power c>``."""
        return self._add("sum", (control, target), power)

    def ccz(self, first: int, second: int, third: int, power: int = 1) -> Self:
        """``|x, y, z> -> w^(power x y z) |x, y, z>``."""
        return self._add("ccz", (first, second, third), power)

    def _add(self, name: str, qudits: tuple[int, ...], value: int) -> Self:
        qudits = tuple(check_qudit(qudit, self._num_qudits) for qudit in qudits)
        if len(set(qudits)) < len(qudits):
            raise ValueError(f"the qudits of {name} must all differ, got {qudits}")
        value = check_int("power", value) % (4 if name == "h" else self._dimension)
        if value != (1 if name == "p" else 0):
            self._gates.append(QuditGate(name, qudits, value))
        return self

    def compose(self, other: "QuditCircuit") -> "QuditCircuit":
        """A new circuit: this one, and then ``other`` on the same qudits."""
        check_type("other", other, QuditCircuit)
        if (other.dimension, other.num_qudits) != (self._dimension, self._num_qudits):
            raise ValueError(
                f"other must have {self._num_qudits} qudits of dimension {self._dimension}, "
                f"got {other.num_qudits} of dimension {other.dimension}"
            )
        phase = self._global_phase + other.global_phase
        return from_gates(self, [*self._gates, *other.gates], phase)

    def inverse(self) -> "QuditCircuit":
        """A new circuit that undoes this one."""
        result = QuditCircuit(self._dimension, self._num_qudits, global_phase=-self._global_phase)
        for name, qudits, value in reversed(self._gates):
            result._add(name, qudits, pow(value, -1, self._dimension) if name == "p" else -value)
        return result

    def phase_polynomial(self) -> PhasePolynomial:
        """The phase, linear map and shift of a circuit that has no H gate."""
        return extract(self._dimension, self._num_qudits, self._gates, self._global_phase)

    def unitary(self) -> NDArray[np.complex128]:
        """The matrix, in which basis state x has the index ``sum_i x_i dimension^i``."""
        d, n = self._dimension, self._num_qudits
        check_matrix_size(d, n)
        matrix = np.exp(2j * np.pi * self._global_phase / d) * np.eye(d**n)
        tensor = matrix.reshape(*[d] * n, -1)
        for gate in self._gates:
            axes, front = [n - 1 - qudit for qudit in gate.qudits], range(len(gate.qudits))
            moved = np.moveaxis(tensor, axes, front)
            applied = gate_matrix(gate, d) @ moved.reshape(d ** len(axes), -1)
            tensor = np.moveaxis(applied.reshape(moved.shape), front, axes)
        return tensor.reshape(d**n, d**n)

    def to_qiskit(self) -> "QuantumCircuit":
        """The circuit on qubits: qudit i is the little-endian register ``qudit<i>``.

        It is exact, global phase included, on the states where each register holds a value below
        the dimension, and it never leaves them.
        """
        from ..interchange.to_qiskit import to_qiskit

        return to_qiskit(self._dimension, self._num_qudits, self._gates, self._global_phase)

    def to_cirq(self) -> Any:
        """A ``cirq.Circuit`` in which qudit i is ``cirq.LineQid(i, dimension)``."""
        from ..interchange.to_cirq import to_cirq

        return to_cirq(self._dimension, self._num_qudits, self._gates, self._global_phase)

    def draw(self, *, width: int = 100) -> str:
        """The circuit as text, folded at ``width``. ``+k`` adds k times the qudit marked ``@``."""
        return draw(self._num_qudits, self._gates, self._global_phase, check_int("width", width, 1))

    def __str__(self) -> str:
        return self.draw()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, QuditCircuit) and vars(self) == vars(other)

    def table(self) -> Table:
        return Table(
            ("gate", "count"),
            [(name.upper(), count) for name, count in self.count_ops().items()],
            title=f"Qudit circuit: dimension {self._dimension}, width {self._num_qudits}, "
            f"M count {self.m_count:,}",
        )


def from_gates(like: QuditCircuit, gates: list[QuditGate], global_phase: int) -> QuditCircuit:
    """A circuit on the qudits of ``like``, of gates that some circuit has already checked."""
    circuit = QuditCircuit(like.dimension, like.num_qudits, global_phase=global_phase)
    circuit._gates = gates
    return circuit
