"""The circuits of ``qudit``."""
