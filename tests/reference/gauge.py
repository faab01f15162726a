"""Gauss's law and the Schwinger model written out naively, and a simulator for wide circuits."""

import numpy as np
import scipy.sparse as sp


def is_physical(outs, ins, matter, modulus=None, charges=(), static_charge=0):
    excess = sum(outs) - sum(ins) - static_charge
    excess -= sum(charge * bit for charge, bit in zip(charges, matter, strict=True))
    if modulus is None:
        return excess == 0
    return excess % modulus == 0 and max([*outs, *ins]) < modulus


def site_is_physical(state, dimension, link_bits, modulus=None, charges=(), static_charge=0):
    """The same for the number of a basis state of an oracle's qubits."""
    links = [state >> (k * link_bits) & (2**link_bits - 1) for k in range(2 * dimension)]
    matter = [state >> (2 * dimension * link_bits + k) & 1 for k in range(len(charges))]
    return is_physical(
        links[:dimension], links[dimension:], matter, modulus, charges, static_charge
    )


class _Branches:
    """Many sparse states at once: a column for each (input, basis state) with an amplitude."""

    def __init__(self, states, num_qubits):
        self.bits = np.array([[s >> k & 1 for s in states] for k in range(num_qubits)], bool)
        self.source = np.arange(len(states))
        self.amplitude = np.ones(len(states), complex)

    def keep(self, which):
        self.bits = self.bits[:, which]
        self.source, self.amplitude = self.source[which], self.amplitude[which]

    def apply(self, matrix, qubit):
        value = self.bits[qubit].astype(int)
        if abs(matrix[0, 1]) < 1e-12:
            self.amplitude = self.amplitude * matrix[value, value]
        elif abs(matrix[0, 0]) < 1e-12:
            self.amplitude = self.amplitude * matrix[1 - value, value]
            self.bits[qubit] ^= True
        else:
            self.bits[qubit] = False
            rows = np.vstack([np.packbits(self.bits, axis=0), self.source])
            order = np.lexsort(rows)
            first = np.r_[True, np.diff(rows[:, order], axis=1).any(axis=0)]
            terms = (matrix[:, value] * self.amplitude)[:, order]
            amplitudes = np.add.reduceat(terms, np.flatnonzero(first), axis=1)
            new_value, group = np.nonzero(abs(amplitudes) > 1e-9)
            self.keep(order[first][group])
            self.bits[qubit], self.amplitude = new_value, amplitudes[new_value, group]


def run_basis_states(circuit, states, seed=0):
    """(output state, amplitude) of each input, for a circuit that maps basis states to such.

    Gates are expanded in their written order, which keeps few qubits in superposition at a time.
    Each measurement must be a fair coin. All inputs get the same outcome, as in a superposition.
    """
    rng = np.random.default_rng(seed)
    branches, outcomes = _Branches(states, circuit.num_qubits), {}

    def run(block, qubits):
        number = dict(zip(block.qubits, qubits, strict=True))
        branches.amplitude = branches.amplitude * np.exp(1j * float(block.global_phase))
        for instruction in block.data:
            on = [number[qubit] for qubit in instruction.qubits]
            if instruction.name == "cx":
                branches.bits[on[1]] ^= branches.bits[on[0]]
            elif instruction.name == "measure":
                outcomes[instruction.clbits[0]] = outcome = rng.integers(2)
                branches.keep(branches.bits[on[0]] == outcome)
                branches.amplitude = branches.amplitude * np.sqrt(2)
            elif instruction.name == "if_else":
                clbit, wanted = instruction.operation.condition
                if outcomes[clbit] == wanted:
                    run(instruction.operation.blocks[0], on)
            elif len(on) > 1:
                run(instruction.operation.definition, on)
            else:
                branches.apply(instruction.matrix, on[0])
                assert len(branches.source) <= 256 * len(states), "too many branches"

    run(circuit, range(circuit.num_qubits))
    branches.keep(np.argsort(branches.source))
    assert list(branches.source) == list(range(len(states))), "an output is a superposition"
    packed = np.packbits(branches.bits, axis=0, bitorder="little").T
    return [int.from_bytes(row.tobytes(), "little") for row in packed], branches.amplitude


def schwinger_parts(num_sites, link_bits, x, mu, e_min, periodic=True):
    """The diagonal part and the hops of Stryker's (B1). Links come first, then sites."""
    num_links = num_sites if periodic else num_sites - 1
    size = 2**link_bits

    def embed(links=(), sites=()):
        factors = [dict(links).get(k, np.eye(size)) for k in range(num_links)]
        factors += [dict(sites).get(k, np.eye(2)) for k in range(num_sites)]
        result = sp.identity(1)
        for factor in factors:
            result = sp.kron(sp.csr_matrix(factor), result, format="csr")
        return result

    lower = np.array([[0, 0], [1, 0]])  # takes spin up, which is |0>, to spin down
    field = np.diag(np.arange(size) + e_min)
    diagonal = sum(embed(links={k: field @ field}) for k in range(num_links))
    for site in range(num_sites):
        diagonal = diagonal + mu / 2 * (-1) ** site * embed(sites={site: np.diag([1, -1])})
    hops = [
        x * embed({k: np.eye(size, k=-1)}, {k: lower, (k + 1) % num_sites: lower.T})
        for k in range(num_links)
    ]
    return diagonal, [hop + hop.T for hop in hops]


def schwinger_physical(num_sites, link_bits):
    """Which basis states of the periodic chain obey Gauss's law at every site."""
    states = np.arange(2 ** (num_sites * (link_bits + 1)))
    links = [states >> (k * link_bits) & (2**link_bits - 1) for k in range(num_sites)]
    charges = [(states >> (num_sites * link_bits + k) & 1) - (k + 1) % 2 for k in range(num_sites)]
    return np.all([links[k] - links[k - 1] == charges[k] for k in range(num_sites)], axis=0)
