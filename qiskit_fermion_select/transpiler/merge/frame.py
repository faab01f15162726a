"""The Clifford gates of a circuit so far, and the rotations that they have passed."""

from collections.abc import Sequence

# i^k X^x Z^z as (x, z, k, clashes): bit j of `clashes` is set if it anticommutes with mark j.
_Pauli = tuple[int, int, int, int]
Axis = tuple[int, int]

_WORDS = {
    "id": "",
    "global_phase": "",
    "s": "s",
    "z": "z",
    "sdg": "sz",
    "x": "x",
    "y": "xz",
    "sx": "hsh",
    "sxdg": "hszh",
}
"""One-qubit Clifford gates as sequences of h, s, z and x, up to a phase."""
CLIFFORDS = frozenset((*_WORDS, "h", "cx", "cz", "swap"))


def _times(a: _Pauli, b: _Pauli, power: int = 0) -> _Pauli:
    ax, az, a_power, a_clashes = a
    bx, bz, b_power, b_clashes = b
    power += a_power + b_power + 2 * (az & bx).bit_count()  # Z X = -X Z
    return ax ^ bx, az ^ bz, power & 3, a_clashes ^ b_clashes


def _negated(a: _Pauli) -> _Pauli:
    return a[0], a[1], a[2] ^ 2, a[3]


class Frame:
    """Each qubit's X and Z, pulled back through the Clifford gates to the start of the circuit.

    A mark records that something happened about a qubit's Z. Marks are numbered in time order,
    and at least the latest ``window`` of them are remembered.
    """

    def __init__(self, num_qubits: int, window: int = 1) -> None:
        self._window = window
        self._x: list[_Pauli] = [(1 << qubit, 0, 0, 0) for qubit in range(num_qubits)]
        self._z: list[_Pauli] = [(0, 1 << qubit, 0, 0) for qubit in range(num_qubits)]
        self._oldest = self._next = self._live = 0

    def apply(self, name: str, qubits: Sequence[int]) -> None:
        """Pass one of ``CLIFFORDS``."""
        x, z = self._x, self._z
        if name == "cx":
            a, b = qubits
            x[a], z[b] = _times(x[a], x[b]), _times(z[a], z[b])
        elif name == "h":
            (a,) = qubits
            x[a], z[a] = z[a], x[a]
        elif name == "cz":
            a, b = qubits
            x[a], x[b] = _times(x[a], z[b]), _times(z[a], x[b])
        elif name == "swap":
            a, b = qubits
            x[a], x[b], z[a], z[b] = x[b], x[a], z[b], z[a]
        else:
            for letter in _WORDS[name]:
                a = qubits[0]
                if letter == "h":
                    self.apply("h", qubits)
                elif letter == "s":
                    x[a] = _times(x[a], z[a], 3)
                elif letter == "z":
                    x[a] = _negated(x[a])
                else:
                    z[a] = _negated(z[a])

    def row(self, letter: str, qubit: int) -> tuple[int, int, int]:
        """The Pauli i^k X^x Z^z that the qubit's ``"X"`` or ``"Z"`` stands for, as (x, z, k)."""
        return (self._x if letter == "X" else self._z)[qubit][:3]

    def axis(self, qubit: int) -> tuple[Axis, int]:
        """The Pauli that the qubit's Z stands for, and its sign."""
        x, z, power, _ = self._z[qubit]
        return (x, z), 1 - ((power - (x & z).bit_count()) & 2)

    def mark(self, qubit: int) -> int:
        """Record a rotation about the qubit's Z, or an obstacle that commutes with only that."""
        if self._next - self._oldest == 2 * (window := self._window):
            self._oldest += window
            self._live >>= window
            for paulis in (self._x, self._z):
                paulis[:] = [(x, z, power, clashes >> window) for x, z, power, clashes in paulis]
        bit = 1 << (self._next - self._oldest)
        x, z, power, clashes = self._x[qubit]
        self._x[qubit] = x, z, power, clashes | bit
        self._live |= bit
        self._next += 1
        return self._next - 1

    def erase(self, mark: int) -> None:
        """Take away a mark that ``reaches`` has just found."""
        self._live ^= 1 << (mark - self._oldest)

    def reaches(self, qubit: int, mark: int) -> bool | None:
        """Whether the qubit's Z commutes with all since ``mark``; ``None`` if that is forgotten."""
        age = mark - self._oldest
        if (self._z[qubit][3] & self._live) >> max(age, 0):
            return False
        return True if age >= 0 else None
