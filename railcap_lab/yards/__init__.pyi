from .conflicts import Routing, yard_conflicts
from .dispatching.dispatch import Dispatch, dispatch
from .dispatching.visits import Visit, Way
from .generator import generate_yard
from .movements import count_movements
from .occupation import circuit_occupation
from .plots.circuits import plot_circuits
from .plots.yard import plot_yard

__all__ = [
    "Dispatch",
    "Routing",
    "Visit",
    "Way",
    "circuit_occupation",
    "count_movements",
    "dispatch",
    "generate_yard",
    "plot_circuits",
    "plot_yard",
    "yard_conflicts",
]
