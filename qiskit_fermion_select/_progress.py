"""How a long computation tells its caller how far it has come."""

from collections.abc import Callable

Progress = Callable[[int, int], None]
"""Is called with the units of work done and the units in all. It may raise to stop the work."""
