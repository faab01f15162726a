"""The algebra of ``qudit``."""
