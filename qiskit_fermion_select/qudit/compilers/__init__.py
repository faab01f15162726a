"""The compilers of ``qudit``."""
