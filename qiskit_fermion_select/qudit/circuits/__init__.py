"""Qudit circuits: ``circuit`` is a list of ``gates``, ``extraction`` follows its wires to find
its phase and affine map, and ``drawing`` shows it as text.
"""
