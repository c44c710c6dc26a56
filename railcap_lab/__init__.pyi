from . import examples, locking, turnback, widgets
from .analysis.bottlenecks import bottlenecks
from .errors import InputError
from .network.case import Case
from .network.case_files import read_case, write_case
from .network.checker import check
from .network.parts import Closure, Depot, Headway, RunningTime, Section, Service, Station
from .network.plots import plot_diagram, plot_platforms, plot_units
from .network.timetable_files import read_timetable, write_timetable
from .saturation.result import Result
from .saturation.saturate import saturate

__version__: str

__all__ = [
    "Case",
    "Closure",
    "Depot",
    "Headway",
    "InputError",
    "Result",
    "RunningTime",
    "Section",
    "Service",
    "Station",
    "bottlenecks",
    "check",
    "examples",
    "locking",
    "plot_diagram",
    "plot_platforms",
    "plot_units",
    "read_case",
    "read_timetable",
    "saturate",
    "turnback",
    "widgets",
    "write_case",
    "write_timetable",
]
