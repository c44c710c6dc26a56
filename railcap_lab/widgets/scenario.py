"""The controls that change a case, and the calls that they stand for."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import ipywidgets as w

from railcap_lab.base.errors import InputError
from railcap_lab.case.case import Case, apportion
from railcap_lab.case.stop_patterns import with_stops
from railcap_lab.case.validation import MAX_TRACKS, MAX_UNITS
from railcap_lab.pictures.trains import clock
from railcap_lab.widgets.controls import Changes, Counts, choice, labelled, slider, whole
from railcap_lab.widgets.scene import Settings, call

HALTS = {"stop": "stop at", "optional": "may stop at", "pass": "pass"}
# A change to a case, and the Python for it.
Step = tuple[Callable[[Case], Case], str]


def case_controls(case: Case) -> tuple[dict[str, w.Widget], list[w.Widget]]:
    """The controls by name, and their layout: sliders first, then folded groups."""
    controls = {name: slider(text, value, 1, 15, 0.5) for name, (text, value, _) in _headways(case).items()}
    groups = {}
    if case.depots:
        controls["turnaround_min"] = slider("Turnaround (min)", case.turnaround_min, 0, 60, 1.0)
    for fleet, suffix in _fleets(case).items():
        controls[f"units{suffix}"], groups[f"depots{suffix}"] = _fleet(case, fleet)
    sliders = list(controls.values())
    if case.headways or any(s.departure_headway_min or s.arrival_headway_min for s in case.sections):
        sliders.insert(len(_headways(case)), w.HTML("<small>Headways given by section or by stop are kept.</small>"))
    made = {"stops": _stops(case), "tracks": _tracks(case), "outages": _outages(case)}
    groups |= {name: control for name, control in made.items() if control}
    folded = w.Accordion(list(groups.values()), titles=[group.description for group in groups.values()])
    return controls | groups, [*sliders, folded]


def scenario(case: Case, settings: Settings) -> tuple[Case, list[str]]:
    """The case as the controls have it, and the statements that make ``scenario`` from ``case``."""
    lines = []
    for change, expression in _steps(case, settings):
        case = change(case)
        lines.append(f"scenario = {expression}")
    return case, ["scenario = case", *lines]


def _steps(case: Case, settings: Settings) -> Iterator[Step]:
    minutes = {
        field: settings[name]
        for name, (_, given, fields) in _headways(case).items()
        for field in fields
        if settings[name] != given
    }
    if settings.get("turnaround_min", case.turnaround_min) != case.turnaround_min:
        minutes["turnaround_min"] = settings["turnaround_min"]
    if minutes:
        yield partial(Case.replace, **minutes), call("scenario.replace", **minutes)
    for fleet, suffix in _fleets(case).items():
        if not (units := settings[f"depots{suffix}"]):
            raise InputError(f"the fleet '{fleet}' needs a depot")
        if units != _depots(case, fleet):
            yield partial(Case.with_units, units=units, fleet=fleet), f"scenario.with_units({units!r}, {fleet!r})"
    if tracks := dict(settings.get("tracks", ())):
        yield partial(Case.with_tracks, tracks=tracks), f"scenario.with_tracks({tracks!r})"
    for category, station, halt in settings.get("stops", ()):
        stop = {"station": station, "halt": halt, "category": category or None}
        yield partial(with_stops, **stop), call("rc.with_stops", "scenario", **stop)
    places = _places(case)
    for place, start, end in settings.get("outages", ()):
        if place not in places:
            raise InputError(f"the outage names the unknown place '{place}'; one looks like '{next(iter(places))}'")
        for where in places[place]:
            fields = {**where, "start": start, "end": end}
            yield partial(_close, fields), f"scenario.with_closures([{call('rc.Closure', **fields)}])"


def _close(fields: dict[str, Any], case: Case) -> Case:
    # `replace` makes the row from its fields, and explains a mistyped time.
    return case.replace(closures=(*case.closures, fields))


def _headways(case: Case) -> dict[str, tuple[str, float, tuple[str, ...]]]:
    """Each headway slider's label, value and fields: one for both headways when they are equal."""
    both = ("departure_headway_min", "arrival_headway_min")
    if case.departure_headway_min == case.arrival_headway_min:
        return {"headway_min": ("Headway (min)", case.departure_headway_min, both)}
    labels = ("Dep. headway (min)", "Arr. headway (min)")
    return {field: (label, getattr(case, field), (field,)) for field, label in zip(both, labels, strict=True)}


def _fleets(case: Case) -> dict[str, str]:
    """For each fleet, the suffix of its controls' names."""
    fleets = dict.fromkeys(depot.fleet for depot in case.depots)
    return {fleet: f"_{fleet}" * (len(fleets) > 1) for fleet in fleets}


def _depots(case: Case, fleet: str) -> dict[str, int]:
    return {depot.station: depot.units for depot in case.depots if depot.fleet == fleet}


def _fleet(case: Case, fleet: str) -> tuple[w.IntSlider, Counts]:
    given = _depots(case, fleet)
    ends = {s.route[end] for s in case.services if s.fleet == fleet for end in (0, -1)}
    depots = Counts(
        f"Depots, {fleet}", [name for name in case.station if name in ends or name in given], given, MAX_UNITS
    )
    total = slider(f"Units, {fleet}", sum(given.values()), 0, max(12, 2 * sum(given.values())))
    # The shares last set by hand: sharing by the present numbers would drift as the slider goes down and up.
    shares = dict(given)

    def share_out(_: Any) -> None:
        if shares and total.value != sum(depots.value.values()):
            depots.value = dict(zip(shares, apportion(total.value, list(shares.values())), strict=True))

    def add_up(_: Any) -> None:
        units = sum(depots.value.values())
        if units != total.value or depots.value.keys() != shares.keys():
            shares.clear()
            shares.update(depots.value)
            total.max = max(total.max, units)
            total.value = units

    total.observe(share_out, "value")
    depots.observe(add_up, "value")
    return total, depots


def _stops(case: Case) -> Changes | None:
    passed = {name for service in case.services for name in service.route[1:-1]}
    if not (stations := [name for name in case.station if name in passed and case.track_names(name) != ()]):
        return None
    categories = dict.fromkeys(service.category for service in case.services if service.category)
    fields = [
        choice("Trains", [("all", ""), *((name, name) for name in categories)]),
        choice("Station", stations),
        choice("They", [("stop", "stop"), ("may stop", "optional"), ("pass", "pass")]),
    ]
    return Changes("Stops", fields, lambda kind, at, halt: f"{kind or 'all'} trains {HALTS.get(halt)} {at}", key=2)


def _tracks(case: Case) -> Changes | None:
    if not (pooled := [name for name in case.station if name not in case.yard]):
        return None
    station, count = choice("Station", pooled), whole("Tracks", 0, MAX_TRACKS)

    def show_given(_: Any = None) -> None:
        given = case.station[station.value].tracks
        count.value = 2 if given is None else given

    station.observe(show_given, "value")
    show_given()
    return Changes("Tracks", [station, count], lambda at, tracks: f"{tracks} at {at}", key=1)


def _places(case: Case) -> dict[str, list[dict[str, str]]]:
    """What can be closed, with the fields of its closures."""
    places: dict[str, list[dict[str, str]]] = {}
    for a, b in case.section:
        there, back = {"from_station": a, "to_station": b}, {"from_station": b, "to_station": a}
        if (b, a) in case.section and f"{b} ↔ {a}" not in places:
            places[f"{a} ↔ {b}"] = [there, back]
        places[f"{a} → {b}"] = [there]
    for station in case.station:
        circuits = case.yard[station].circuits if station in case.yard else ()
        parts = {
            "track": case.track_names(station) or (),
            "switch": [switch for circuit in circuits for switch in circuit.switches],
            "circuit": [circuit.name for circuit in circuits],
        }
        places |= {f"{station}, {k} {n}": [{"station": station, k: n}] for k, names in parts.items() for n in names}
    return places


def _outages(case: Case) -> Changes:
    start = (case.start + case.end) // 2 // 1800 * 1800
    fields = [
        choice("Close", _places(case)),
        w.Text(clock(start), **labelled("From")),
        w.Text(clock(start + 1800), **labelled("Until")),
    ]
    return Changes("Outages", fields, lambda place, start, end: f"{place}, {start} to {end}", key=3)
