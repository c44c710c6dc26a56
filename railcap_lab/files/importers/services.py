"""Services for the real trains, and candidates for more of the same."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from statistics import median_low

from railcap_lab.case.parts import RunningTime, SectionKey, Service
from railcap_lab.files.importers.running import minutes, on_step
from railcap_lab.files.importers.source import Journey, Notes, Times, unused_name

SPARE = "spare-"
# A pattern gets spare candidates if it has this share of all trains, or alone covers some section.
COMMON_SHARE = 0.1
MOST_SPARE_CANDIDATES = 20_000
EXTRA_DWELL_MIN, CROSSING_WAIT_MIN = 5, 30
Timing = tuple[tuple[SectionKey, Times], ...]
Pattern = tuple[tuple[str, ...], tuple[str, ...]]


def _pattern(journey: Journey) -> Pattern:
    """The route, and the stops as services.csv names them."""
    between = journey.stops[1:-1]
    passed, visits, stops = {stop.station for stop in between if not stop.halts}, Counter[str](), []
    for stop in between:
        visits[stop.station] += 1
        if stop.halts:
            stops.append(f"{stop.station}#{visits[stop.station]}" if stop.station in passed else stop.station)
    return tuple(stop.station for stop in journey.stops), tuple(dict.fromkeys(stops))


def _timing(journey: Journey, times: Mapping[SectionKey, Times], step_s: int) -> Timing:
    """The sections on which the train differs from the usual times, with its own."""
    own: dict[SectionKey, Times] = {}
    for a, b in pairwise(journey.stops):
        way, taken = (a.station, b.station), on_step(b.arrival - a.departure, step_s, step_s)
        run = times[way].run + taken - times[way].taken(a.halts, b.halts)
        own.setdefault(way, times[way]._replace(run=run) if run > 0 else Times(taken))
    return tuple((way, mine) for way, mine in own.items() if mine != times[way])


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
    services, numbers, taken = [], Counter[str](), set(classes.values())
    for ((route, stops), timing, category, has_unit), own in sorted(groups.items(), key=lambda item: -len(item[1])):
        if timing and timing not in classes:
            classes[timing] = unused_name(f"like {own[0].name}", taken)
        numbers[ends := f"{route[0]}-{route[-1]}"] += 1
        departures, dwells = [journey.stops[0].departure for journey in own], _dwells(own) or [0]
        services.append(
            Service(
                name=f"{ends}-{numbers[ends]}",
                route=route,
                stops=stops,
                earliest=min(departures) // 3600 * 3600,
                latest=max(max(departures), max(departures) // 3600 * 3600 + 3540),
                count=len(own),
                min_dwell_min=minutes(min(dwells) // step_s * step_s),
                max_dwell_min=minutes(-(-max(dwells) // step_s) * step_s),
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
    single_track: Collection[SectionKey],
    notes: Notes,
) -> Iterator[Service]:
    """Copies of the commonest services that may leave at any time of the operating day, more of them than can fit."""
    by_service, patterns = defaultdict(list), defaultdict(list)
    for journey in journeys:
        by_service[journey.service].append(journey)
    for service in real:
        patterns[service.route, service.stops].append(service)
    chosen, covered = [], set[SectionKey]()
    for own in sorted(patterns.values(), key=lambda own: (-sum(s.count for s in own), -len(own[0].route))):
        ways, count = set(pairwise(own[0].route)), sum(s.count for s in own)
        if not ways <= covered or (count > 1 and count >= COMMON_SHARE * len(journeys)):
            chosen.append(own[0])
            covered |= ways
    earliest, latest = min(s.earliest for s in real), max(s.latest for s in real)
    count = max(1, min((latest - earliest) // headway_s + 1, MOST_SPARE_CANDIDATES // len(chosen)))
    for service in chosen:
        dwell = max(service.min_dwell_min, median_low(_dwells(by_service[service.name]) or [60]) // 60)
        stops = {name.partition("#")[0] for name in service.stops} | set(service.stops)
        loops = dict.fromkeys(
            b
            for a, b, c in zip(service.route, service.route[1:], service.route[2:], strict=False)
            if b not in stops and ((a, b) in single_track or (b, c) in single_track)
        )
        crosses = any(way in single_track for way in pairwise(service.route))
        spare = replace(
            service,
            name=SPARE + service.name,
            earliest=earliest,
            latest=latest,
            count=count,
            min_dwell_min=dwell,
            max_dwell_min=dwell + (CROSSING_WAIT_MIN if crosses else EXTRA_DWELL_MIN),
            optional_stops=tuple(loops),
            fleet="",
            source="assumed",
        )
        notes.add(
            "Candidates for more trains copy the commonest real ones and need no unit. A train weighs as much as it "
            "has sections. Edit them in services.csv",
            spare.name,
        )
        yield spare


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
