"""Limits on the numbers of trains that every timetable keeps, whatever its times.

Each train needs a resource for some least time, somewhere between its earliest and latest. In any period, the
part of those needs that cannot be moved out of it must fit into the time that the resource has.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import chain, pairwise, product
from typing import Any, NamedTuple

import numpy as np

from railcap_lab.base.spans import Span, union
from railcap_lab.case.case import Case
from railcap_lab.case.parts import Service
from railcap_lab.rules.closures import closure_uses
from railcap_lab.rules.numbering import number_tracks
from railcap_lab.rules.occupation import ANY_TRACK, HEADWAY, SINGLE_TRACK, TRACK, Edge, Occupation, Resource, Use
from railcap_lab.rules.sections import ENTERS, LEAVES, section_resource
from railcap_lab.rules.separation import Gap, least_gaps, manners, separation
from railcap_lab.rules.stations import routes_at, stay
from railcap_lab.rules.time_windows import Range, TimeWindows
from railcap_lab.rules.units import spare_units, track_turn, turnaround_s, turns
from railcap_lab.rules.uses import by_resource, passage_uses, track_uses
from railcap_lab.saturation.claims import Claim, by_claimed_resource, service_claims

# Periods begin and end at no more than this many times each. More would tighten the limits very little.
BREAKS = 12
# Any other resource between stations is reported under the name of its rule.
KINDS = {HEADWAY: "section", SINGLE_TRACK: "section"}

# By service, the times that are open to its new trains.
Windows = Mapping[str, TimeWindows]


class Limit(NamedTuple):
    """The sum of ``use[service]`` seconds over the new trains is at most ``capacity``."""

    kind: str
    resource: str
    use: dict[str, int]
    capacity: int

    def needed_s(self, trains: Mapping[str, Any]) -> Any:
        """The seconds that so many new trains of each service need. They are numbers or expressions."""
        return sum(seconds * trains[service] for service, seconds in self.use.items())


class Need(NamedTuple):
    """Each train of a service has a resource to itself for some time, which begins within a range."""

    service: str
    earliest: int
    latest: int
    length_s: int


class TimeBudget(NamedTuple):
    """A resource of ``size`` equal parts, and the needs of new trains. Each ``blocked`` span takes one part."""

    kind: str
    name: str
    size: int
    needs: Sequence[Need]
    blocked: Sequence[Span] = ()


class ServiceClaim(NamedTuple):
    """A claim of a service's trains, with the ranges of their departure into the section and their next arrival."""

    service: str
    claim: Claim
    departure: Range
    arrival: Range

    def need(self, edge: Edge, length_s: int) -> Need:
        """A need that begins at an edge of the occupation."""
        extremes = list(zip(self.arrival, self.departure, strict=True))
        forms = self.claim.occupations.values()
        begins = [held.at(*times).time(edge) for held in forms for times in extremes]
        return Need(self.service, min(begins), max(begins), length_s)


def all_limits(case: Case, windows_of: Windows, stations: bool = True, fleets: bool = True) -> Iterator[Limit]:
    """The limits between stations, and those of stations and fleets unless they are switched off."""
    budgets = list(section_capacity(case, windows_of))
    if stations:
        budgets += station_capacity(case, windows_of)
    if fleets:
        budgets += fleet_capacity(case, windows_of)
    for budget in budgets:
        yield from limits(budget)


def section_capacity(case: Case, windows_of: Windows) -> Iterator[TimeBudget]:
    """Whatever trains occupy between stations has a budget for each gap that any two of them keep on it."""
    fixed = by_resource(passage_uses(case, case.fixed))
    closed = by_resource(closure_uses(case))
    claimed = by_claimed_resource(list(_certain_claims(case, windows_of)), lambda own: own.claim)
    for resource, claimants in claimed.items():
        kind = KINDS.get(resource.rule, resource.rule)
        gaps = least_gaps(case, resource)
        for gap in gaps:
            needs = [_need_for_gap(own, gap) for own in claimants]
            blocked = [_kept_clear(use, gap) for use in fixed.get(resource, ())]
            for closure in closed.get(resource, ()):
                blocked += _closed_span(case, closure, gap)
            yield TimeBudget(kind, resource.place, 1, needs, union(blocked))
        if not gaps and len({own.claim.section for own in claimants}) > 1:
            yield TimeBudget(kind, resource.place, 1, _needs_until_next_train(case, claimants))


def _certain_claims(case: Case, windows_of: Windows) -> Iterator[ServiceClaim]:
    """What new trains cannot avoid by their choice of stops."""
    for name, own in windows_of.items():
        service = case.service[name]
        for i, section in enumerate(pairwise(service.route)):
            for claim in service_claims(case, service, section, own.halts[i], own.halts[i + 1]):
                if claim.certain:
                    yield ServiceClaim(name, claim, own.departure[i], own.arrival[i + 1])


def _kept_clear(use: Use, gap: Gap) -> Span:
    """A span around a use. Of two uses that keep the gap, these spans do not overlap."""
    return use.time(gap.follower), use.time(gap.leader) + gap.seconds


def _need_for_gap(own: ServiceClaim, gap: Gap) -> Need:
    spans = [_kept_clear(use, gap) for use in own.claim.uses()]
    return own.need(gap.follower, min(end - begin for begin, end in spans))


def _closed_span(case: Case, closure: Use, gap: Gap) -> list[Span]:
    """The part of a closure that no train's need for this gap reaches into, from before or after."""
    resource = closure.resource
    before = [separation(case, resource, train, closure.manner) for train in manners(resource)]
    after = [separation(case, resource, closure.manner, train) for train in manners(resource)]
    before_s = _least_alike_s(before, gap)
    after_s = _least_alike_s(after, gap)
    if before_s is None or after_s is None:
        return []
    return [(closure.time(gap.follower) - before_s + gap.seconds, closure.time(gap.leader) + after_s)]


def _least_alike_s(separations: Sequence[Sequence[Gap]], gap: Gap) -> int | None:
    """The least of the gaps between the same two edges; None unless each separation has one."""
    found = []
    for gaps in separations:
        alike = [other.seconds for other in gaps if (other.leader, other.follower) == (gap.leader, gap.follower)]
        if not alike:
            return None
        found.append(max(alike))
    return min(found)


def _needs_until_next_train(case: Case, claimants: Sequence[ServiceClaim]) -> list[Need]:
    """Where only some pairs conflict, as on single track, a train needs the time until any other could follow it."""
    followers = {(own.claim.section, held) for own in claimants for held in own.claim.occupations.values()}
    headways = {section: least_gaps(case, section_resource(section)) for section, _ in followers}
    needs = []
    for own in claimants:
        claim = own.claim
        waits_s = []
        for passage, held in claim.occupations.items():
            use = held.at(claim.run_s[passage], 0)
            for section, follower in followers:
                gaps = separation(case, claim.resource, held.manner, follower.manner)
                if not gaps and section == claim.section and _spans_the_run(held) and _spans_the_run(follower):
                    gaps = headways[section]  # The resource lets it follow at once, but their section does not.
                waits_s.append(_until_next_s(use, gaps))
        needs.append(own.need(Edge.BEGIN, min(waits_s)))
    return needs


def _spans_the_run(held: Occupation) -> bool:
    return held.begin == ENTERS and held.end == LEAVES


def _until_next_s(use: Use, gaps: Sequence[Gap]) -> int:
    """How long after the begin of a use these gaps let the next one begin."""
    begins = [use.time(gap.leader) + gap.seconds for gap in gaps if gap.follower == Edge.BEGIN]
    return max(begins, default=use.begin) - use.begin


def station_capacity(case: Case, windows_of: Windows) -> Iterator[TimeBudget]:
    """A stop needs one of the station's tracks, or of its yard's platforms, for its shortest stay."""
    needs = defaultdict(list)
    for name, own in windows_of.items():
        for station, need in _stops(case, case.service[name], own):
            needs[station].append(need)

    fixed = track_uses(case, number_tracks(case, case.fixed))
    taken = by_resource(chain(fixed, closure_uses(case)))
    for station in case.station:
        tracks = case.track_names(station) or ()
        blocked = []
        for track in tracks:
            blocked += union(use.span for use in taken.get(Resource(TRACK, station, track), ()))
        if tracks:
            yield TimeBudget("station", station, len(tracks), needs[station], blocked)


def _stops(case: Case, service: Service, own: TimeWindows) -> Iterator[tuple[str, Need]]:
    """The station and the need of each stop that a train must make."""

    def need(event: Range, stays: Sequence[Use]) -> Need:
        """The stays are those that the train may choose among, for an event at time 0. It needs what they share."""
        earliest, latest = event
        begin_s = max(use.begin for use in stays)
        end_s = min(use.end for use in stays)
        return Need(service.name, earliest + begin_s, latest + begin_s, end_s - begin_s)

    origin, *on_the_way, destination = service.route
    least_dwell_s, _ = own.dwell
    for i, station in enumerate(on_the_way, 1):
        if own.halts[i] == "stop":
            held = [stay(case, station, ANY_TRACK, route_in=route) for route in _routes_in(case, service, i)]
            yield station, need(own.arrival[i], [each.at(0, least_dwell_s) for each in held])
    # A turn on the track is charged to the train that arrives.
    if not track_turn(case, service.fleet, origin):
        yield origin, need(own.departure[0], [stay(case, origin, ANY_TRACK, starts=True).at(0, 0)])
    yield destination, need(own.arrival[-1], list(_last_stays(case, service)))


def _last_stays(case: Case, service: Service) -> Iterator[Use]:
    """The shortest stay at the destination for each route to it, and each thing that the unit can do next."""
    station = service.route[-1]
    choices = turns(case, service.fleet, station)
    for route in _routes_in(case, service, len(service.route) - 1):
        leaves_track = stay(case, station, ANY_TRACK, ends=True, route_in=route).at(0, 0)
        keeps_track = stay(case, station, ANY_TRACK, route_in=route)
        if not choices:
            yield leaves_track
        for turn in choices:
            yield keeps_track.at(0, turn.least_s) if turn.on_track else leaves_track


def _routes_in(case: Case, service: Service, call: int) -> list[str]:
    """The routes by which a train can reach a platform. Outside a yard there is one, without a name."""
    yard = case.yard.get(service.route[call])
    if yard is None:
        return [""]
    return [route.name for route in routes_at(yard, service.route, call, "arrival")]


def fleet_capacity(case: Case, windows_of: Windows) -> Iterator[TimeBudget]:
    """A train needs a unit of its fleet for its shortest journey and the turnaround."""
    needs = defaultdict(list)
    for name, own in windows_of.items():
        need = Need(name, *own.departure[0], length_s=own.journey + turnaround_s(case))
        needs[case.service[name].fleet].append(need)

    sizes = Counter[str]()
    for (fleet, _), units in spare_units(case).items():
        sizes[fleet] += units
    for fleet, size in sizes.items():
        yield TimeBudget("fleet", fleet, size, needs[fleet])


def limits(budget: TimeBudget) -> Iterator[Limit]:
    """One limit for each period between the earliest begins and the latest ends of the needs."""
    needs = budget.needs
    if not needs:
        return
    earliest = np.array([need.earliest for need in needs])
    latest = np.array([need.latest for need in needs])
    length_s = np.array([need.length_s for need in needs])
    blocked = np.array(budget.blocked, int).reshape(-1, 2)
    for begin, end in product(_spread(earliest), _spread(latest + length_s)):
        period_s = end - begin
        if_earliest_s = earliest + length_s - begin
        if_latest_s = end - latest
        inside_s = np.minimum(length_s, period_s)
        inside_s = np.minimum(inside_s, np.minimum(if_earliest_s, if_latest_s))
        use: dict[str, int] = defaultdict(int)
        for k in np.flatnonzero(inside_s > 0).tolist():
            use[needs[k].service] += int(inside_s[k])
        if use:
            lost_s = int(np.diff(blocked.clip(begin, end)).sum())
            yield Limit(budget.kind, budget.name, dict(use), budget.size * period_s - lost_s)


def _spread(times: np.ndarray) -> list[int]:
    """Some of the times, evenly by rank, from the first to the last."""
    distinct = np.unique(times)
    ranks = np.linspace(0, len(distinct) - 1, min(BREAKS, len(distinct)))
    return distinct[ranks.round().astype(int)].tolist()
