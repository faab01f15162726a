"""The routes to an energy. Each is one class in one file, entered in ``ROUTES``."""

from .base import Route
from .trotter import TrotterRoute
from .walk import WalkRoute

ROUTES: dict[str, type[Route]] = {"trotter": TrotterRoute, "walk": WalkRoute}
