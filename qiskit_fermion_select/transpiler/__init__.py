"""Transpiler passes, ready pass managers, and the plugins that ``transpile`` finds by itself."""

import lazy_loader

# The names in __init__.pyi load on first use: Qiskit imports the plugins whenever it transpiles.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
