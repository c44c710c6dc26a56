"""The pictures of a timetable, as the saturation and frontier explorers show them."""

from collections.abc import Sequence

import ipywidgets as w
import pandas as pd

from railcap_lab.case.case import Case
from railcap_lab.case.timetable import Train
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
    stations = [(name, name) for name in case.station if case.track_names(name) != ()]
    return {
        "route": choice("Route", _labelled_routes(case).items()),
        "station": choice("Platforms at", [("the busiest", ""), *stations]),
        "highlight": choice("Highlight", [("nothing", "")]),
    }


def _labelled_routes(case: Case) -> dict[str, tuple[str, ...]]:
    """Each route in one of its directions, known by its ends if that is enough."""
    routes = list(main_routes(case, case.fixed, MOST_ROUTES))
    routes += [service.route for service in case.services]
    labelled: dict[str, tuple[str, ...]] = {}
    for route in dict.fromkeys(routes):
        if route[::-1] in labelled.values():
            continue
        label = f"{route[0]} – {route[-1]}"
        if label in labelled:
            label += f" via {', '.join(route[1:-1]) or 'no station'}"
        labelled[label] = route
    return labelled


def offer_highlights(control: w.Dropdown, result: Result | None) -> None:
    trains = result.schedule if result else ()
    names = in_order(set(map(_highlight_of, trains)))
    offer(control, [("nothing", ""), *((name, name) for name in names)])


def clicked(result: Result, train: int | list | None) -> Settings:
    """A click on a train highlights its unit's day, or itself if it has no unit. One beside the trains clears it."""
    if isinstance(train, list):  # A marker of some other figure.
        return {}
    if train is None:
        return {"highlight": ""}
    return {"highlight": _highlight_of(result.schedule[train])}


def _highlight_of(train: Train) -> str:
    return train.unit or train.name


def timetable_tabs(result: Result, settings: Settings) -> dict[str, Tab]:
    """The diagram and the platforms, and the units if there are any."""
    case = result.case
    trains = result.schedule
    station = settings["station"] or None
    highlight = settings["highlight"] or None
    route = _in_fewest_words(result, settings["route"])
    duty = _duty_tables(trains, highlight)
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


def _in_fewest_words(result: Result, route: tuple[str, ...] | None) -> list[str] | None:
    """A route by its ends, where they name it. That is shorter to read in the copied Python."""
    if not route:
        return None
    ends = [route[0], route[-1]]
    if route[0] != route[-1] and resolve(result.case, result.schedule, ends) == route:
        return ends
    return list(route)


def _duty_tables(trains: Sequence[Train], highlight: str | None) -> list[pd.DataFrame]:
    """A table of the highlighted trains, unless there are none."""
    day = [train for train in trains if highlight in (train.unit, train.name)]
    if not day:
        return []
    rows = []
    for train in sorted(day, key=lambda train: train.calls[0].departure):
        first = train.calls[0]
        last = train.calls[-1]
        rows.append((train.name, first.station, clock(first.departure), last.station, clock(last.arrival)))
    return [pd.DataFrame(rows, columns=["train", "from", "departure", "to", "arrival"])]
