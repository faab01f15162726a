"""The select of ``lcu``."""
