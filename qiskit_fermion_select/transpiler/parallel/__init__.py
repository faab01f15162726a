"""The parallel of ``transpiler``."""
