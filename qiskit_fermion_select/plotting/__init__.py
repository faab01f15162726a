"""Pictures of results. They need the ``plot`` extra."""

from .costs import plot_breakdown, plot_costs
from .distribution import plot_distribution
from .schedule import plot_schedule
from .syndrome import plot_syndrome

__all__ = ["plot_breakdown", "plot_costs", "plot_distribution", "plot_schedule", "plot_syndrome"]
