from .checker import check
from .dwell import interval_curve, plateaus
from .layout import Layout, Platform, Track, dishuihu, layouts, read_layout
from .model import build_model, solve
from .plan import Plan
from .plots.intervals import plot_intervals
from .plots.layout import plot_layout
from .plots.occupation import plot_occupation
from .plots.robustness import plot_delays, plot_sustained_intervals
from .robustness import delays, sustained_intervals
from .scheme import SCHEMES
from .steady import steady_state

__all__ = [
    "SCHEMES",
    "Layout",
    "Plan",
    "Platform",
    "Track",
    "build_model",
    "check",
    "delays",
    "dishuihu",
    "interval_curve",
    "layouts",
    "plateaus",
    "plot_delays",
    "plot_intervals",
    "plot_layout",
    "plot_occupation",
    "plot_sustained_intervals",
    "read_layout",
    "solve",
    "steady_state",
    "sustained_intervals",
]
