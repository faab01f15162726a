"""The schedules of ``trotter``."""
