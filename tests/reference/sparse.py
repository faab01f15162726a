"""A simulator that stores only non-zero amplitudes, for wide circuits with few of them.

It runs gates in the order given: the transpiler's order would put all Hadamards first.
"""

import numpy as np


class SparseState:
    """Basis states as rows of bits, with an amplitude each."""

    def __init__(self, num_qubits, amplitudes):
        self.bits = np.array([[k >> q & 1 for q in range(num_qubits)] for k in amplitudes], bool)
        self.amplitudes = np.array(list(amplitudes.values()), complex)

    def values(self, qubits):
        return np.array(
            [sum(int(b) << k for k, b in enumerate(row)) for row in self.bits[:, qubits]]
        )

    def run(self, circuit, rng=None):
        self._run(circuit, list(range(circuit.num_qubits)), {}, rng)
        return self

    def _run(self, circuit, wires, outcomes, rng):
        wire = dict(zip(circuit.qubits, wires, strict=True))
        self.amplitudes = self.amplitudes * np.exp(1j * float(circuit.global_phase))
        for instruction in circuit.data:
            on = [wire[qubit] for qubit in instruction.qubits]
            if instruction.name == "cx":
                self.bits[:, on[1]] ^= self.bits[:, on[0]]
            elif instruction.name == "measure":
                weights = abs(self.amplitudes) ** 2
                outcome = rng.random() < weights[self.bits[:, on[0]]].sum()
                kept = self.bits[:, on[0]] == outcome
                self.bits = self.bits[kept]
                self.amplitudes = self.amplitudes[kept] / np.sqrt(weights[kept].sum())
                outcomes[instruction.clbits[0]] = outcome
            elif instruction.name == "if_else":
                clbit, value = instruction.operation.condition
                if outcomes[clbit] == value:
                    self._run(instruction.operation.blocks[0], on, outcomes, rng)
            elif len(on) > 1:
                self._run(instruction.operation.definition, on, outcomes, rng)
            else:
                self._one_qubit(instruction.operation.to_matrix(), *on)

    def _one_qubit(self, matrix, qubit):
        old = self.bits[:, qubit].astype(int)
        if abs(matrix[0, 1]) < 1e-14:
            self.amplitudes = self.amplitudes * matrix[old, old]
            return
        if abs(matrix[0, 0]) < 1e-14:
            self.amplitudes = self.amplitudes * matrix[1 - old, old]
            self.bits[:, qubit] ^= True
            return
        assert len(old) < 2**20, "this state is not sparse"
        self.bits[:, qubit] = False
        packed = np.ascontiguousarray(np.packbits(self.bits, axis=1))
        keys = packed.view(f"V{packed.shape[1]}").ravel()
        _, first, group = np.unique(keys, return_index=True, return_inverse=True)
        pairs = np.zeros((2, len(first)), complex)
        pairs[old, group] = self.amplitudes
        pairs = matrix @ pairs
        value, row = np.nonzero(abs(pairs) > 1e-12)
        self.bits, self.amplitudes = self.bits[first[row]], pairs[value, row]
        self.bits[:, qubit] = value
