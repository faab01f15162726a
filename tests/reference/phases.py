"""What a phase estimation circuit reads, from Aer's probabilities."""

import numpy as np
from qiskit import QuantumCircuit
from qiskit_aer import AerSimulator

from .aer import lowered


def prepared(vector):
    circuit = QuantumCircuit(len(vector).bit_length() - 1)
    circuit.prepare_state(vector)
    return circuit


def outcome_probabilities(circuit):
    """The probability of each value of the final measurements, in the order of their bits."""
    measured = {
        circuit.find_bit(gate.clbits[0]).index: circuit.find_bit(gate.qubits[0]).index
        for gate in circuit.data
        if gate.name == "measure"
    }
    circuit = lowered(circuit.remove_final_measurements(inplace=False))
    circuit.save_probabilities([measured[bit] for bit in range(len(measured))])
    result = AerSimulator(fusion_enable=False).run(circuit, shots=1).result()
    return np.asarray(result.data()["probabilities"])
