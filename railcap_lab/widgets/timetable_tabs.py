"""The pictures of a timetable, as the saturation and frontier explorers show them."""

import ipywidgets as w
import pandas as pd

from railcap_lab.case.case import Case
from railcap_lab.pictures.diagram import diagram_spec
from railcap_lab.pictures.platforms import platforms_spec
from railcap_lab.pictures.routes import main_routes, resolve
from railcap_lab.pictures.trains import clock
from railcap_lab.pictures.units import in_order, units_spec
from railcap_lab.saturation.result import Result
from railcap_lab.widgets.controls import choice, offer
from railcap_lab.widgets.scene import Settings, Tab, call

MOST_ROUTES = 40


def view_controls(case: Case) -> dict[str, w.Dropdown]:
    """The route of the diagram, the station of the platform chart, and the unit that stands out."""
    routes = dict.fromkeys([*main_routes(case, case.fixed, MOST_ROUTES), *(s.route for s in case.services)])
    labels: dict[str, tuple[str, ...]] = {}
    for route in routes:
        if route[::-1] not in labels.values():
            label = f"{route[0]} – {route[-1]}"
            labels[f"{label} via {', '.join(route[1:-1]) or 'no station'}" if label in labels else label] = route
    stations = [(name, name) for name in case.station if case.track_names(name) != ()]
    return {
        "route": choice("Route", labels.items()),
        "station": choice("Platforms at", [("the busiest", ""), *stations]),
        "highlight": choice("Highlight", [("nothing", "")]),
    }


def offer_highlights(control: w.Dropdown, result: Result | None) -> None:
    names = in_order({train.unit or train.name for train in result.schedule} if result else ())
    offer(control, [("nothing", ""), *((name, name) for name in names)])


def clicked(result: Result, train: int | list | None) -> Settings:
    """A click on a train highlights its unit's day, or itself if it has no unit. One beside the trains clears it."""
    if isinstance(train, list):  # A marker of some other figure.
        return {}
    if train is None:
        return {"highlight": ""}
    return {"highlight": result.schedule[train].unit or result.schedule[train].name}


def timetable_tabs(result: Result, settings: Settings) -> dict[str, Tab]:
    case, trains = result.case, result.schedule
    station, highlight = settings["station"] or None, settings["highlight"] or None
    route = settings["route"] and list(settings["route"])
    if route and route[0] != route[-1] and resolve(case, trains, [route[0], route[-1]]) == settings["route"]:
        route = [route[0], route[-1]]  # Shorter to read in the copied Python.
    day = [train for train in trains if highlight in (train.unit, train.name)]
    ends = [(t.name, t.calls[0], t.calls[-1]) for t in sorted(day, key=lambda train: train.calls[0].departure)]
    rows = [(name, a.station, clock(a.departure), b.station, clock(b.arrival)) for name, a, b in ends]
    duty = [pd.DataFrame(rows, columns=["train", "from", "departure", "to", "arrival"])] * bool(day)
    tabs = {
        "Diagram": Tab(
            lambda: [diagram_spec(case, trains, route, highlight), *duty],
            [call("rc.plot_diagram", "result", route=route, highlight=highlight)],
        ),
        "Platforms": Tab(
            lambda: [platforms_spec(case, trains, station, highlight)],
            [call("rc.plot_platforms", "result", stations=station, highlight=highlight)],
        ),
    }
    if any(service.fleet for service in case.services) or any(train.unit for train in trains):
        draw = call("rc.plot_units", "result", highlight=highlight)
        tabs["Units"] = Tab(lambda: [units_spec(case, trains, highlight)], [draw])
    return tabs
