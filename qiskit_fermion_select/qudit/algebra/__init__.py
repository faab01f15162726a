"""Cubic polynomials modulo a prime, in the three shapes that the compilers need.

``phase`` holds a polynomial as monomials, which ``parsing`` reads from text. ``cubes`` holds it as
a sum of cubes, and ``substitution`` has a fixed such sum for each monomial. ``cubes`` also has the
*signature tensor*: the symmetric S with ``f(x) = S(x, x, x)``. Its *slice* along a vector u is the
matrix ``S(u, ., .)``. ``structure`` finds in a tensor the *essential* variables, the fewest forms
in which f can be written, and its *independent parts*, which share none of them. ``field`` is the
linear algebra.
"""
