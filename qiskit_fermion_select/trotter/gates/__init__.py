"""The gates of ``trotter``."""
