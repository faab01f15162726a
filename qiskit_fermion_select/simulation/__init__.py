"""Everything that runs a circuit on Aer, or emulates what it would do.

Constructions hand a circuit or a gate list to one of these modules and get numbers back. No other
part of the package imports Aer.
"""
