"""The stages that the pass managers put around the public passes.

``pipeline`` runs stages one after another on the same list of steps. ``synthesis`` hands Qiskit
the gates that need its synthesis plugins, ``cancellation`` drops neighbouring inverses, and
``lowering`` writes what is left in Clifford+T, with ``approximation`` for the rotations.
"""
