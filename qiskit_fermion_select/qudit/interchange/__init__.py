"""Qudit circuits in and out.

``storage`` is the JSON file. ``from_cirq`` and ``from_mqt`` reduce another library's circuit to
matrices on qudits, in which ``recognition`` finds our gates. ``to_cirq`` and ``to_qiskit`` export.
Each is imported by the method of ``QuditCircuit`` that needs it, so the rest needs only NumPy.
"""
