"""Plots, each returned as a Matplotlib figure. `save` writes one as PNG, SVG or PDF."""

from swkit.plots.allocations import allocations
from swkit.plots.canvas import save
from swkit.plots.cells import design, precision
from swkit.plots.comparison import compare
from swkit.plots.contours import contour
from swkit.plots.costs import cost
from swkit.plots.courses import survival
from swkit.plots.curves import gicc, power
from swkit.plots.estimates import exposure
from swkit.plots.follow_up import follow_up
from swkit.plots.pilot import pilot
from swkit.plots.scenarios import power_gap, type_1_error

__all__ = [
    "allocations",
    "compare",
    "contour",
    "cost",
    "design",
    "exposure",
    "follow_up",
    "gicc",
    "pilot",
    "power",
    "power_gap",
    "precision",
    "save",
    "survival",
    "type_1_error",
]
