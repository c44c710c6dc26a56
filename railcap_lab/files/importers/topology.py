"""Which stations are neighbours, worked out from trains that list only their stops."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import accumulate, combinations, pairwise
from statistics import median

import networkx as nx

from railcap_lab.base.errors import InputError, Problem, unknown
from railcap_lab.case.parts import SectionKey
from railcap_lab.files.importers.source import Journey, Notes, Stop

# How much longer than a non-stop run the way over other stations may take, and still be the same track:
# when some train is seen to call at them between the two, and when none is.
STRETCH_SEEN = 2.2
STRETCH_UNSEEN = 1.2
KM_TOLERANCE = 1.25
# How much the two arms of a false loop may differ, in time and in length.
ARM_TOLERANCE = 1.35
ARM_KM_TOLERANCE = 1.05
LARGEST_FALSE_LOOP = 8
LONGEST_STOP_LOSS_S = 480
Patterns = dict[tuple[str, ...], list[float]]
# The two ways round a loop, from one of its stations to another.
Arms = tuple[list[str], list[str]]


def _pair(a: str, b: str) -> SectionKey:
    return (a, b) if a < b else (b, a)


def _hop_seconds(stops: Sequence[Stop]) -> list[float]:
    """The time from each stop to the next; stops without a time share their stretch evenly."""
    timed = [i for i, stop in enumerate(stops) if stop.timed]
    return [max(1, stops[j].arrival - stops[i].departure) / (j - i) for i, j in pairwise(timed) for _ in range(i, j)]


def _patterns(journeys: Iterable[Journey]) -> Patterns:
    """The quickest hops of each sequence of stations."""
    found: Patterns = {}
    for journey in journeys:
        names = tuple(stop.station for stop in journey.stops)
        hops = _hop_seconds(journey.stops)
        found[names] = list(map(min, hops, found.get(names, hops)))
    return found


def _quickest(patterns: Patterns) -> dict[SectionKey, float]:
    quickest: dict[SectionKey, float] = {}
    for names, hops in patterns.items():
        for (a, b), seconds in zip(pairwise(names), hops, strict=True):
            quickest[_pair(a, b)] = min(seconds, quickest.get(_pair(a, b), seconds))
    return quickest


def stop_loss_s(journeys: Iterable[Journey]) -> float:
    """The time lost by braking and starting again: two hops against the non-stop run past the same station."""
    patterns = _patterns(replace(j, stops=[stop for stop in j.stops if stop.halts and stop.timed]) for j in journeys)
    quickest = _quickest(patterns)
    triples = {names[i : i + 3] for names in patterns for i in range(len(names) - 2)}
    losses = [
        quickest[_pair(a, b)] + quickest[_pair(b, c)] - quickest[_pair(a, c)]
        for a, b, c in triples
        if quickest.get(_pair(a, c), 0) > max(quickest[_pair(a, b)], quickest[_pair(b, c)])
    ]
    return min(max(0.0, median(losses or [0.0])), LONGEST_STOP_LOSS_S)


def infer_railway(journeys: Sequence[Journey], notes: Notes) -> nx.DiGraph:
    """Join consecutive stops, and take out each join that merely skips stations.

    Edges have ``weight``, the seconds without stopping, and ``km`` where the trains give it.
    """
    patterns = _patterns(journeys)
    loss = stop_loss_s(journeys)
    graph = nx.Graph()
    graph.add_nodes_from(name for names in patterns for name in names)
    for (a, b), seconds in _quickest(patterns).items():
        graph.add_edge(a, b, weight=max(seconds - loss, seconds / 3))
    marks = _add_kilometres(graph, journeys)
    seen = set[SectionKey]()
    beside = defaultdict[SectionKey, set[str]](set)
    callers = defaultdict[str, set[int]](set)
    for n, names in enumerate(patterns):
        own = {_pair(a, b) for a, b in pairwise(names)}
        seen |= {_pair(a, b) for a, b in combinations(names, 2) if graph.has_edge(a, b)} - own
        for i, (a, b) in enumerate(pairwise(names)):
            beside[_pair(a, b)].update(names[max(0, i - 1) : i + 3])
        for name in names:
            callers[name].add(n)
    skipped = _take_out_skips(graph, seen, beside)
    _order_by_kilometre(graph, marks)
    while _interleave(graph, callers, skipped, notes):
        skipped |= _take_out_skips(graph, seen, beside)
    railway = graph.to_directed()
    _add_bypasses(railway, journeys, patterns, loss)
    return railway


def _add_bypasses(railway: nx.DiGraph, journeys: Iterable[Journey], patterns: Patterns, loss: float) -> None:
    """Where trains list their passes too, a station that none lists in one direction lies only in the other."""
    hops = {section for names in patterns for section in pairwise(names)}
    complete = [j for j in journeys if any(stop.timed and not stop.halts for stop in j.stops)]
    for names, seconds in _patterns(complete).items():
        for section, taken in zip(pairwise(names), seconds, strict=True):
            if railway.has_edge(*section):
                continue
            path = nx.dijkstra_path(railway, *section)
            if hops.isdisjoint(pairwise(path)):
                railway.add_edge(*section, weight=max(taken - loss, taken / 3), km=_total_km(railway, path))


def _take_out_skips(graph: nx.Graph, seen: set[SectionKey], beside: dict[SectionKey, set[str]]) -> set[str]:
    """Remove the joins that skip stations, the surest and longest first. Returns the stations that are skipped."""
    skipped = set()
    for a, b, data in sorted(graph.edges(data=True), key=lambda e: (_pair(*e[:2]) not in seen, -e[2]["weight"])):
        graph.remove_edge(a, b)
        sure = _pair(a, b) in seen
        between = _way_round(graph, (a, b), data, STRETCH_SEEN if sure else STRETCH_UNSEEN)
        # Without a train to show it, do not send a train back over the stop that it has just made.
        if between and (sure or beside[_pair(a, b)].isdisjoint(between)):
            skipped.update(between)
        else:
            graph.add_edge(a, b, **data)
    return skipped


def _way_round(graph: nx.Graph, section: SectionKey, data: dict, stretch: float) -> list[str]:
    """The stations on another way between the two that is about as long; none if there is no such way."""
    try:
        _, path = nx.single_source_dijkstra(graph, *section, cutoff=data["weight"] * stretch)
    except nx.NetworkXNoPath:
        return []
    km = _total_km(graph, path)
    # The extra kilometres allow for distances given in whole kilometres.
    return [] if km and data.get("km") and km > data["km"] * KM_TOLERANCE + 2 else path[1:-1]


def _total_km(graph: nx.Graph, path: Sequence[str]) -> float | None:
    lengths = [graph.edges[edge].get("km") for edge in pairwise(path)]
    return sum(lengths) if all(lengths) else None


def _interleave(graph: nx.Graph, callers: dict[str, set[int]], skipped: set[str], notes: Notes) -> bool:
    """Make one line of each small loop that arises because no train calls at both of two neighbouring stations.

    The two arms must be about equally long, and some train must run through one without stopping.
    """
    changed: set[str] = set()
    for loop in sorted(nx.cycle_basis(graph), key=len):
        if len(loop) > LARGEST_FALSE_LOOP or changed.intersection(loop):
            continue
        for i, j in combinations(range(len(loop)), 2):
            arms = (loop[i : j + 1], (loop[j:] + loop[: i + 1])[::-1])
            if _never_both_served(arms, callers, skipped) and _equally_long(graph, arms):
                order = _merge_arms(graph, arms)
                notes.add(
                    "No train shows the order of some stations; running times put them on one line", " - ".join(order)
                )
                changed.update(loop)
                break
    return bool(changed)


def _never_both_served(arms: Arms, callers: dict[str, set[int]], skipped: set[str]) -> bool:
    """Each arm has stations of its own, some train skips one, and no train calls on both arms."""
    one, other = (arm[1:-1] for arm in arms)
    if not one or not other or skipped.isdisjoint(one + other):
        return False
    on_one = set[int]().union(*(callers[name] for name in one))
    return all(on_one.isdisjoint(callers[name]) for name in other)


def _reached_s(graph: nx.Graph, arm: list[str]) -> list[float]:
    return [0, *accumulate(graph.edges[edge]["weight"] for edge in pairwise(arm))]


def _equally_long(graph: nx.Graph, arms: Arms) -> bool:
    quicker_s, slower_s = sorted(_reached_s(graph, arm)[-1] for arm in arms)
    lengths_km = [km for arm in arms if (km := _total_km(graph, arm))]
    if lengths_km and max(lengths_km) > min(lengths_km) * ARM_KM_TOLERANCE:
        return False
    return slower_s <= quicker_s * ARM_TOLERANCE


def _merge_arms(graph: nx.Graph, arms: Arms) -> list[str]:
    """Put the stations of both on one line, by the share of its arm at which each lies. Returns their order."""
    shares = {}
    for n, arm in enumerate(arms):
        reached_s = _reached_s(graph, arm)
        for name, seconds in zip(arm, reached_s, strict=True):
            shares[name] = seconds / reached_s[-1]
            # The offset keeps two stations that are equally far from the fork in some order.
            if 0 < seconds < reached_s[-1]:
                shares[name] += 1e-6 * n
    order = sorted(shares, key=shares.__getitem__)
    _make_chain(graph, order, [shares[name] for name in order], False)
    return order


def _add_kilometres(graph: nx.Graph, journeys: Iterable[Journey]) -> dict[str, float]:
    """Give edges their length, whichever way the kilometres count. Returns the marks on which all trains agree."""
    lengths = defaultdict(list)
    marks = defaultdict(set)
    for journey in journeys:
        for a, b in pairwise(journey.stops):
            if a.km is not None and b.km is not None and a.km != b.km:
                lengths[_pair(a.station, b.station)].append(abs(b.km - a.km))
        for stop in journey.stops:
            if stop.km is not None:
                marks[stop.station].add(stop.km)
    nx.set_edge_attributes(graph, {edge: median(own) for edge, own in lengths.items()}, "km")
    return {station: own.pop() for station, own in marks.items() if len(own) == 1}


def _order_by_kilometre(graph: nx.Graph, marks: dict[str, float]) -> None:
    """Trains that skip each other's stops seem to run on two lines; their kilometre marks show that it is one."""
    for block in list(nx.biconnected_components(graph)):
        if len(block) > 3 and len({marks[name] for name in block if name in marks}) == len(block):
            order = sorted(block, key=marks.__getitem__)
            if not graph.has_edge(order[0], order[-1]):  # that would be a ring
                _make_chain(graph, order, [marks[name] for name in order], True)


def _make_chain(graph: nx.Graph, order: Sequence[str], places: Sequence[float], are_km: bool) -> None:
    joins = {(a, b): data for a, b, data in graph.subgraph(order).to_directed().edges(data=True)}
    place = dict(zip(order, places, strict=True))
    pace = median([data["weight"] / abs(place[a] - place[b]) for (a, b), data in joins.items()] or [1.0])
    graph.remove_edges_from(joins)
    for a, b in pairwise(order):
        length = place[b] - place[a]
        data = joins.get((a, b)) or {"weight": pace * length, "km": length if are_km else None}
        graph.add_edges_from([(a, b, data), (b, a, data)])


def known_stations(railway: nx.DiGraph, names: Iterable[str], file: str, field: str) -> list[str]:
    names = names.split("|") if isinstance(names, str) else list(names)
    names = [str(name).strip() for name in names]
    if problems := [
        Problem(unknown("station", name, railway), file, None, field) for name in names if name not in railway
    ]:
        raise InputError(problems)
    if len(set(names)) < max(2, len(names)):
        raise InputError(Problem("needs two stations or more, each named once", file, None, field))
    return names


def lay_line(railway: nx.DiGraph, via: Sequence[str]) -> list[str]:
    """The stations of the line through the given ones. Where the railway contradicts their order, it is changed."""
    with suppress(nx.NetworkXNoPath):
        both_legs = [[nx.dijkstra_path(railway, a, b)[1:] for a, b in pairwise(order)] for order in (via, via[::-1])]
        down, up = (
            [start, *(name for leg in legs for name in leg)]
            for start, legs in zip((via[0], via[-1]), both_legs, strict=True)
        )
        if len(set(down)) == len(down):
            return list(dict.fromkeys([*down, *up]))
    if len(via) == 2:
        raise InputError(Problem(f"no train joins '{via[0]}' and '{via[1]}'", field="line"))
    from_start_s = nx.single_source_dijkstra_path_length(railway, via[0])
    places = list(accumulate((from_start_s.get(name, 0) for name in via), lambda last, own: max(own, last + 60)))
    _make_chain(railway, via, places, False)
    return list(via)


def straight_km(a: tuple[float, float], b: tuple[float, float]) -> float:
    """The great-circle distance between two points of longitude and latitude."""
    (lon_a, lat_a), (lon_b, lat_b) = map(math.radians, a), map(math.radians, b)
    h = math.sin((lat_b - lat_a) / 2) ** 2 + math.cos(lat_a) * math.cos(lat_b) * math.sin((lon_b - lon_a) / 2) ** 2
    return 2 * 6371 * math.asin(min(1.0, math.sqrt(h)))
