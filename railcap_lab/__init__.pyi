from . import examples, locking, reproduction, style, turnback, widgets, yards
from .analysis.bottlenecks import Bottlenecks, bottlenecks, shortlist
from .analysis.compression import Compression, compress
from .analysis.delays import Delays, delays
from .analysis.plots import (
    plot_bottlenecks,
    plot_compression,
    plot_delays,
    plot_occupancy,
    plot_practical_capacity,
    plot_why_not,
)
from .analysis.practical import PracticalCapacity, practical_capacity
from .analysis.primary import Distribution
from .analysis.why_not import WhyNot, why_not
from .errors import InputError
from .formats.exporters import export
from .formats.importers import Imported, import_file, import_gtfs, import_pyetrc, import_stop_list
from .network.case import Case
from .network.case_files import read_case, write_case
from .network.checker import Violation, check
from .network.parts import Closure, Depot, Headway, RunningTime, Section, Service, Station
from .network.plots import plot_diagram, plot_map, plot_platforms, plot_units
from .network.scenarios import with_regular_service, with_stop_patterns, with_window
from .network.stop_patterns import with_stops
from .network.timetable_files import read_timetable, write_timetable
from .network.yard import Circuit, Hold, Platform, Route, Yard
from .saturation.conflict_milp import build_conflict_model, solve_conflict_model
from .saturation.fill import fill
from .saturation.flow import FlowResult, build_flow_model, flow_capacity, solve_flow_model
from .saturation.front import Front
from .saturation.front_plot import plot_front
from .saturation.network_milp import build_network_model, solve_network_model
from .saturation.pareto import flow_front, pareto
from .saturation.plots import plot_convergence
from .saturation.result import Result
from .saturation.result_files import read_result, write_result
from .saturation.saturate import saturate
from .sweeps import plot_sweep, sweep

__version__: str

__all__ = [
    "Bottlenecks",
    "Case",
    "Circuit",
    "Closure",
    "Compression",
    "Delays",
    "Depot",
    "Distribution",
    "FlowResult",
    "Front",
    "Headway",
    "Hold",
    "Imported",
    "InputError",
    "Platform",
    "PracticalCapacity",
    "Result",
    "Route",
    "RunningTime",
    "Section",
    "Service",
    "Station",
    "Violation",
    "WhyNot",
    "Yard",
    "bottlenecks",
    "build_conflict_model",
    "build_flow_model",
    "build_network_model",
    "check",
    "compress",
    "delays",
    "examples",
    "export",
    "fill",
    "flow_capacity",
    "flow_front",
    "import_file",
    "import_gtfs",
    "import_pyetrc",
    "import_stop_list",
    "locking",
    "pareto",
    "plot_bottlenecks",
    "plot_compression",
    "plot_convergence",
    "plot_delays",
    "plot_diagram",
    "plot_front",
    "plot_map",
    "plot_occupancy",
    "plot_platforms",
    "plot_practical_capacity",
    "plot_sweep",
    "plot_units",
    "plot_why_not",
    "practical_capacity",
    "read_case",
    "read_result",
    "read_timetable",
    "reproduction",
    "saturate",
    "shortlist",
    "solve_conflict_model",
    "solve_flow_model",
    "solve_network_model",
    "style",
    "sweep",
    "turnback",
    "why_not",
    "widgets",
    "with_regular_service",
    "with_stop_patterns",
    "with_stops",
    "with_window",
    "write_case",
    "write_result",
    "write_timetable",
    "yards",
]
