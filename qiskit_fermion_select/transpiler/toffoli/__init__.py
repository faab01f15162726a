"""The toffoli of ``transpiler``."""
