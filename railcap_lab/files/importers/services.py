"""Services for the real trains, and candidates for more of the same."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from statistics import median_low

from railcap_lab.base.spans import round_down, round_up
from railcap_lab.case.parts import RunningTime, SectionKey, Service
from railcap_lab.files.importers.running import minutes, on_step
from railcap_lab.files.importers.source import Journey, Notes, Times, unused_name
from railcap_lab.rules.stations import dwell_range_s

SPARE = "spare-"
# A pattern gets spare candidates if it has this share of all trains, or alone covers some section.
COMMON_SHARE = 0.1
MOST_SPARE_CANDIDATES = 20_000
EXTRA_DWELL_MIN = 5
CROSSING_WAIT_MIN = 30
Timing = tuple[tuple[SectionKey, Times], ...]
Pattern = tuple[tuple[str, ...], tuple[str, ...]]


def _pattern(journey: Journey) -> Pattern:
    """The route, and the stops as services.csv names them."""
    between = journey.stops[1:-1]
    passed = {stop.station for stop in between if not stop.halts}
    visits = Counter[str]()
    stops = []
    for stop in between:
        visits[stop.station] += 1
        if stop.halts:
            stops.append(f"{stop.station}#{visits[stop.station]}" if stop.station in passed else stop.station)
    return tuple(stop.station for stop in journey.stops), tuple(dict.fromkeys(stops))


def _timing(journey: Journey, times: Mapping[SectionKey, Times], step_s: int) -> Timing:
    """The sections on which the train differs from the usual times, with its own."""
    own: dict[SectionKey, Times] = {}
    for a, b in pairwise(journey.stops):
        section = (a.station, b.station)
        usual = times[section]
        taken_s = on_step(b.arrival - a.departure, step_s, least=step_s)
        run_s = usual.run + taken_s - usual.taken(a.halts, b.halts)
        own.setdefault(section, Times(run_s, usual.start, usual.stop) if run_s > 0 else Times(taken_s))
    return tuple((section, mine) for section, mine in own.items() if mine != times[section])


def _dwells(journeys: Sequence[Journey]) -> list[int]:
    return [stop.departure - stop.arrival for journey in journeys for stop in journey.stops[1:-1] if stop.halts]


def make_services(
    journeys: Sequence[Journey], times: Mapping[SectionKey, Times], step_s: int, fleet: str, classes: dict[Timing, str]
) -> list[Service]:
    """A service for each group of trains alike in route, stops and times, which the trains are told.

    ``classes`` gains a speed class for each timing that it lacks.
    """
    groups = defaultdict(list)
    for journey in journeys:
        groups[_pattern(journey), _timing(journey, times, step_s), journey.category, bool(journey.unit)].append(journey)
    services = []
    numbers = Counter[str]()
    taken = set(classes.values())
    for ((route, stops), timing, category, has_unit), own in sorted(groups.items(), key=lambda item: -len(item[1])):
        if timing and timing not in classes:
            classes[timing] = unused_name(f"like {own[0].name}", taken)
        ends = f"{route[0]}-{route[-1]}"
        numbers[ends] += 1
        departures = [journey.stops[0].departure for journey in own]
        dwells = _dwells(own) or [0]
        services.append(
            Service(
                name=f"{ends}-{numbers[ends]}",
                route=route,
                stops=stops,
                earliest=round_down(min(departures), 3600),
                latest=max(max(departures), round_down(max(departures), 3600) + 59 * 60),
                count=len(own),
                min_dwell_min=minutes(round_down(min(dwells), step_s)),
                max_dwell_min=minutes(round_up(max(dwells), step_s)),
                weight=len(route) - 1,
                category=category,
                fleet=fleet if has_unit else "",
                speed_class=classes.get(timing, ""),
                source="inferred",
            )
        )
        for journey in own:
            journey.service = services[-1].name
    return services


def spare_services(
    journeys: Sequence[Journey],
    real: Sequence[Service],
    headway_s: int,
    single_sections: Collection[SectionKey],
    notes: Notes,
) -> Iterator[Service]:
    """Copies of the commonest services that may leave at any time of the operating day, more of them than can fit."""
    by_service = defaultdict(list)
    for journey in journeys:
        by_service[journey.service].append(journey)
    chosen = _worth_copying(real, len(journeys))
    earliest = min(service.earliest for service in real)
    latest = max(service.latest for service in real)
    most_that_fit = (latest - earliest) // headway_s + 1
    count = max(1, min(most_that_fit, MOST_SPARE_CANDIDATES // len(chosen)))
    for service in chosen:
        least_dwell_s, _ = dwell_range_s(service)
        usual_dwell_s = median_low(_dwells(by_service[service.name]) or [60])
        dwell_min = max(minutes(least_dwell_s), usual_dwell_s // 60)
        crosses = any(section in single_sections for section in pairwise(service.route))
        spare = replace(
            service,
            name=SPARE + service.name,
            earliest=earliest,
            latest=latest,
            count=count,
            min_dwell_min=dwell_min,
            max_dwell_min=dwell_min + (CROSSING_WAIT_MIN if crosses else EXTRA_DWELL_MIN),
            optional_stops=_crossing_places(service, single_sections),
            fleet="",
            source="assumed",
        )
        notes.add(
            "Candidates for more trains copy the commonest real ones and need no unit. A train weighs as much as it "
            "has sections. Edit them in services.csv",
            spare.name,
        )
        yield spare


def _worth_copying(real: Sequence[Service], trains: int) -> list[Service]:
    """The first service of each pattern that is common, or covers a section that no commoner one does."""
    first: dict[Pattern, Service] = {}
    counts = Counter[Pattern]()
    for service in real:
        first.setdefault((service.route, service.stops), service)
        counts[service.route, service.stops] += service.count
    chosen = []
    covered = set[SectionKey]()
    for pattern in sorted(first, key=lambda pattern: (-counts[pattern], -len(first[pattern].route))):
        sections = set(pairwise(first[pattern].route))
        common = counts[pattern] > 1 and counts[pattern] >= COMMON_SHARE * trains
        if common or not sections <= covered:
            chosen.append(first[pattern])
            covered |= sections
    return chosen


def _crossing_places(service: Service, single_sections: Collection[SectionKey]) -> tuple[str, ...]:
    """The stations next to single track that a service passes."""
    stops = {*service.stops, *(name.partition("#")[0] for name in service.stops)}
    places = []
    for before, after in pairwise(pairwise(service.route)):
        station = before[1]
        if station not in stops and (before in single_sections or after in single_sections):
            places.append(station)
    return tuple(dict.fromkeys(places))


def running_times(classes: Mapping[Timing, str]) -> list[RunningTime]:
    return [
        RunningTime(
            speed_class=name,
            from_station=a,
            to_station=b,
            run_min=minutes(times.run),
            start_min=minutes(times.start),
            stop_min=minutes(times.stop),
            source="inferred",
        )
        for timing, name in classes.items()
        for (a, b), times in timing
    ]
