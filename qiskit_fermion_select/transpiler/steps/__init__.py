"""The steps of ``transpiler``."""
