"""What must hold between the rows of a case."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Iterable, Iterator
from itertools import pairwise
from typing import TYPE_CHECKING, Any

from railcap_lab.base.clock import format_clock
from railcap_lab.base.errors import Problem, unknown
from railcap_lab.case.fields import seconds

if TYPE_CHECKING:
    from railcap_lab.case.case import Case
    from railcap_lab.case.parts import Service

FINEST_NATURAL_STEP_S = 5
MAX_CANDIDATES = 200_000
MAX_HORIZON_H = 7 * 24
MAX_TRACKS = 1_000
MAX_UNITS = 20_000
Problems = Iterator[Problem]


def problems(case: Case) -> Problems:
    """Everything that is wrong with a case whose single rows are sound."""
    if beyond := list(_limits(case)):
        yield from beyond
        return
    for check in (_names, _sections, _services, _depots, _closures, _yards, _fixed, _step):
        yield from check(case)


def _limits(case: Case) -> Problems:
    if case.end <= case.start:
        cause = f"{format_clock(case.end)} is not after the start; after midnight, go on counting, as in 25:00"
        yield Problem(cause, "case.toml", None, "end")
    if case.end - case.start > MAX_HORIZON_H * 3600:
        yield Problem(f"the horizon is above the limit of {MAX_HORIZON_H} hours", "case.toml", None, "end")
    if (total := sum(s.count for s in case.services)) > MAX_CANDIDATES:
        cause = f"{total:,} candidate trains in all are above the limit of {MAX_CANDIDATES:,}"
        yield Problem(cause, "services.csv", max(case.services, key=lambda s: s.count).row, "count")
    for station in case.stations:
        if (station.tracks or 0) > MAX_TRACKS:
            cause = f"is above the limit of {MAX_TRACKS:,}; leave it empty for unlimited tracks"
            yield Problem(cause, "stations.csv", station.row, "tracks")
    for depot in case.depots:
        if depot.units > MAX_UNITS:
            yield Problem(f"is above the limit of {MAX_UNITS:,}", "depots.csv", depot.row, "units")


def _once(rows: Iterable[Any], key: Callable[[Any], Hashable], file: str, field: str) -> Problems:
    seen = set()
    for row in rows:
        if (name := key(row)) in seen:
            yield Problem(f"{name!r} is listed twice", file, getattr(row, "row", None), field)
        seen.add(name)


def _names(case: Case) -> Problems:
    yield from _once(case.stations, lambda s: s.name, "stations.csv", "station")
    yield from _once(case.sections, lambda s: (s.from_station, s.to_station), "sections.csv", "from")
    yield from _once(case.services, lambda s: s.name, "services.csv", "service")
    yield from _once(case.depots, lambda d: (d.fleet, d.station), "depots.csv", "station")
    yield from _once(case.yards, lambda y: y.station, "platforms.csv", "station")
    yield from _once(case.fixed, lambda t: t.name, "fixed.csv", "train")
    yield from _once(
        case.running_times,
        lambda r: (r.speed_class, r.from_station, r.to_station),
        "running_times.csv",
        "from",
    )
    yield from _once(
        case.headways,
        lambda h: (h.from_station, h.to_station, h.event, h.first, h.second),
        "headways.csv",
        "event",
    )
    for station in case.stations:
        if "|" in station.name:
            yield Problem("'|' separates the stations of a route", "stations.csv", station.row, "station")
    categories = {s.category for s in case.services}
    for category in case.min_trains.keys() - categories:
        yield Problem(unknown("category", category, categories), "case.toml", None, "min_trains")


def _station(case: Case, name: str, file: str, row: int | None, field: str) -> Problems:
    if name not in case.station:
        yield Problem(unknown("station", name, case.station), file, row, field)


def _way(case: Case, stations: Iterable[str], file: str, row: int | None, field: str) -> Problems:
    stations = list(stations)
    for name in stations:
        yield from _station(case, name, file, row, field)
    for a, b in pairwise(stations):
        if a in case.station and b in case.station and (a, b) not in case.section:
            yield Problem(f"sections.csv has no section from '{a}' to '{b}'", file, row, field)


def _sections(case: Case) -> Problems:
    for s in case.sections:
        yield from _station(case, s.from_station, "sections.csv", s.row, "from")
        yield from _station(case, s.to_station, "sections.csv", s.row, "to")
        if s.from_station == s.to_station:
            yield Problem("a section joins two different stations", "sections.csv", s.row, "to")
        back = case.section.get((s.to_station, s.from_station))
        if back and back.single_track and not s.single_track:
            yield Problem("the other direction is single track", "sections.csv", s.row, "single_track")
    for r in case.running_times:
        yield from _way(case, (r.from_station, r.to_station), "running_times.csv", r.row, "from")
    for h in case.headways:
        if h.from_station or h.to_station:
            yield from _way(case, (h.from_station, h.to_station), "headways.csv", h.row, "from")


def _services(case: Case) -> Problems:
    classes, fleets = {r.speed_class for r in case.running_times}, {d.fleet for d in case.depots}
    for s in case.services:
        way = list(_way(case, s.route, "services.csv", s.row, "route"))
        yield from way
        found = list(_service(s, classes, fleets))
        if not way and not found:
            found += _stopping_places(case, s)
        yield from (Problem(f"{cause} (service '{s.name}')", "services.csv", s.row, f) for f, cause in found)


def _service(s: Service, classes: set[str], fleets: set[str]) -> Iterator[tuple[str, str]]:
    if len(s.route) < 2:
        yield "route", "needs at least two stations, separated by '|'"
        return
    on_route = {s.route[0], s.route[-1], *(name for names in s.visits for name in names)}
    for field in ("stops", "optional_stops"):
        for name in getattr(s, field):
            if name not in on_route:
                yield field, f"not on the route: {unknown('stop', name, s.route)}"
    for name in sorted(set(s.stops) & set(s.optional_stops)):
        yield "optional_stops", f"'{name}' is among the stops too"
    if s.latest < s.earliest:
        yield (
            "latest",
            f"{format_clock(s.latest)} is before the earliest departure {format_clock(s.earliest)}",
        )
    if s.max_dwell_min < s.min_dwell_min:
        yield "max_dwell_min", f"{s.max_dwell_min:g} is below the least dwell {s.min_dwell_min:g}"
    if s.min_count > s.count:
        yield "min_count", f"{s.min_count} is above the count {s.count}"
    if s.speed_class and s.speed_class not in classes:
        yield "speed_class", f"not in running_times.csv: {unknown('speed class', s.speed_class, classes)}"
    if s.fleet and s.fleet not in fleets:
        yield "fleet", f"not in depots.csv: {unknown('fleet', s.fleet, fleets)}"


def _stopping_places(case: Case, s: Service) -> Iterator[tuple[str, str]]:
    last = len(s.route) - 1
    for i, (name, halt) in enumerate(zip(s.route, s.halts, strict=True)):
        before, after = s.route[i - 1] if i else "", s.route[i + 1] if i < last else ""
        if yard := case.yard.get(name):
            platforms = {p.name for p in yard.platforms}
            if before:
                platforms &= {r.platform for r in yard.routes_for("arrival", before)}
            if after:
                platforms &= {r.platform for r in yard.routes_for("departure", "", after)}
            can_pass = halt != "stop" and yard.routes_for("pass", before, after)
            if not (can_pass or (halt != "pass" and platforms)):
                move = ("pass" if halt == "pass" else "stop") + f" from '{before}'" * bool(before)
                move += f" towards '{after}'" * bool(after)
                yield "route", f"no route in the yard of '{name}' lets a train {move}"
        elif halt != "pass" and case.station[name].tracks == 0:
            field = "route" if i in (0, last) else "stops" if halt == "stop" else "optional_stops"
            yield field, f"'{name}' has 0 tracks, so no train can stop there"


def _depots(case: Case) -> Problems:
    shunting = 2 * case.terminal_dwell_min + case.track_gap_min
    for d in case.depots:
        yield from _station(case, d.station, "depots.csv", d.row, "station")
        if case.turnaround_min < d.min_stay_min < shunting:
            cause = f"must cover two terminal dwells and a track gap, {shunting:g} minutes"
            yield Problem(cause, "depots.csv", d.row, "min_stay_min")


def _closures(case: Case) -> Problems:
    for c in case.closures:
        far = (c.start if c.far_start is None else c.far_start, c.end if c.far_end is None else c.far_end)
        if c.end <= c.start or far[1] < far[0]:
            yield Problem("a closure must end after it starts", "closures.csv", c.row, "end")
        parts = [field for field in ("track", "switch", "circuit") if getattr(c, field)]
        if (c.from_station or c.to_station) and not c.station and not parts:
            yield from _way(case, (c.from_station, c.to_station), "closures.csv", c.row, "from")
        elif c.from_station or c.to_station or len(parts) != 1 or far != (c.start, c.end):
            cause = "name either a section, or a station with one track, switch or circuit and no far times"
            yield Problem(cause, "closures.csv", c.row, "station")
        elif c.station not in case.station:
            yield from _station(case, c.station, "closures.csv", c.row, "station")
        else:
            circuits = case.yard[c.station].circuits if c.station in case.yard else ()
            known = {
                "track": case.track_names(c.station) or (),
                "switch": [name for circuit in circuits for name in circuit.switches],
                "circuit": [circuit.name for circuit in circuits],
            }[parts[0]]
            if (name := getattr(c, parts[0])) not in known:
                yield Problem(f"at '{c.station}': {unknown(parts[0], name, known)}", "closures.csv", c.row, parts[0])


def _yards(case: Case) -> Problems:
    for yard in case.yards:
        yield from _station(case, yard.station, "platforms.csv", yard.row, "station")
        yield from _once(yard.platforms, lambda p: p.name, "platforms.csv", "platform")
        yield from _once(yard.circuits, lambda c: c.name, "circuits.csv", "circuit")
        yield from _once(yard.routes, lambda r: r.name, "routes.csv", "route")
        circuits, platforms = {c.name for c in yard.circuits}, {p.name for p in yard.platforms}
        for route in yard.routes:
            at = f"route '{route.name}' at '{yard.station}'"
            needs = {"from": route.kind != "departure", "to": route.kind != "arrival"}
            needs["platform"] = route.kind != "pass"
            given = (route.from_station, route.to_station, route.platform)
            for (field, needed), value in zip(needs.items(), given, strict=True):
                if needed != bool(value):
                    cause = f"{at}: {'needed' if needed else 'must be empty'} for the kind '{route.kind}'"
                    yield Problem(cause, "routes.csv", route.row, field)
                elif value and field != "platform":
                    yield from _station(case, value, "routes.csv", route.row, field)
                elif value and value not in platforms:
                    yield Problem(f"{at}: {unknown('platform', value, platforms)}", "routes.csv", route.row, field)
            yield from _once(route.holds, lambda h: h.circuit, "routes.csv", "circuit")
            for hold in route.holds:
                if hold.circuit not in circuits:
                    yield Problem(
                        f"{at}: {unknown('circuit', hold.circuit, circuits)}",
                        "routes.csv",
                        hold.row,
                        "circuit",
                    )
                if not -86_400 < hold.take_s < hold.release_s < 86_400:
                    cause = f"{at}: '{hold.circuit}' must be released after it is taken, both within a day"
                    yield Problem(cause, "routes.csv", hold.row, "release_s")


def _fixed(case: Case) -> Problems:
    for train in case.fixed:
        found = [p.cause for p in _way(case, (c.station for c in train.calls), "", None, "")]
        times = [t for call in train.calls for t in (call.arrival, call.departure)]
        if len(train.calls) < 2 or times != sorted(times):
            found.append("needs two stations or more, and times that never go back")
        for call in train.calls:
            routes = case.yard[call.station].route if call.station in case.yard else {}
            found += [unknown("route", r, routes) for r in (call.route_in, call.route_out) if r and r not in routes]
        yield from (Problem(f"train '{train.name}': {cause}", "fixed.csv") for cause in found)


def _durations(case: Case) -> Iterator[tuple[int, bool, str, int | None, str]]:
    """Each duration: its seconds, whether it must be a whole number of steps, and its file, row and field."""
    exact = ("run_min", "start_min", "stop_min", "track_gap_min", "terminal_dwell_min")
    tables: dict[str, Iterable[Any]] = {"case.toml": [case]}
    tables |= {f"{t}.csv": getattr(case, t) for t in ("sections", "running_times", "headways", "services", "depots")}
    for file, rows in tables.items():
        for row in rows:
            for field in row.__dataclass_fields__:
                if field.endswith("_min") and (minutes := getattr(row, field)) is not None:
                    yield seconds(minutes), field in exact, file, getattr(row, "row", None), field


def natural_step(case: Case) -> int:
    """The longest step that divides a minute, every duration and every earliest departure."""
    return math.gcd(60, *(d[0] for d in _durations(case)), *(s.earliest for s in case.services))


def _step(case: Case) -> Problems:
    step = case.grid_s
    if case.step_s == 0:
        yield Problem("must be 1 or more", "case.toml", None, "step_s")
    elif case.step_s is None and step < FINEST_NATURAL_STEP_S:
        places = [(d[0], *d[2:]) for d in _durations(case)]
        places += [(s.earliest, "services.csv", s.row, "earliest") for s in case.services]
        odd = [p for p in places if math.gcd(60, p[0]) < FINEST_NATURAL_STEP_S] or [p for p in places if p[0] % 60]
        for value, file, row, field in odd:
            cause = f"{value} seconds needs a time step of {step} s; round it, or set step_s in case.toml"
            yield Problem(cause, file, row, field)
    elif case.step_s:
        for value, exact, file, row, field in _durations(case):
            if exact and value % step:
                yield Problem(f"{value} seconds is no multiple of step_s = {step}", file, row, field)
        for s in case.services:
            if s.latest >= s.earliest > s.latest // step * step:
                yield Problem(f"the window holds no multiple of step_s = {step}", "services.csv", s.row, "latest")
