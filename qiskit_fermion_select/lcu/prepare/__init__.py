"""The prepare of ``lcu``."""
