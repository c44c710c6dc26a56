"""A railway and the trains that might run on it."""

from collections.abc import Iterable, Mapping
from dataclasses import field, replace
from functools import cached_property
from typing import Any, Literal, Self

from railcap_lab.base.arguments import require_type
from railcap_lab.base.errors import InputError, Problem, unknown
from railcap_lab.case import validation
from railcap_lab.case.fields import Clock, Count, Minutes, Origin, PositiveMinutes, seconds, validated
from railcap_lab.case.parts import Closure, Depot, Headway, RunningTime, Section, Service, Station
from railcap_lab.case.timetable import Timetable, Train, to_trains
from railcap_lab.case.yard import Yard


@validated
class Case:
    """Validated, immutable input to `saturate`; the fields are those of the case files.

    Clock times are seconds after midnight. ``min_trains`` holds the least number of trains of a category,
    and ``sources`` says of each setting whether it is published, inferred or assumed.
    """

    name: str
    start: Clock
    end: Clock
    departure_headway_min: PositiveMinutes
    arrival_headway_min: PositiveMinutes
    track_gap_min: Minutes
    terminal_dwell_min: Minutes
    turnaround_min: Minutes
    step_s: Count | None = None
    min_trains: Mapping[str, Count] = field(default_factory=dict, hash=False)
    sources: Mapping[str, Origin] = field(default_factory=dict, compare=False)
    stations: tuple[Station, ...]
    sections: tuple[Section, ...]
    services: tuple[Service, ...]
    depots: tuple[Depot, ...] = ()
    running_times: tuple[RunningTime, ...] = ()
    headways: tuple[Headway, ...] = ()
    closures: tuple[Closure, ...] = ()
    yards: tuple[Yard, ...] = ()
    fixed: tuple[Train, ...] = ()

    def __post_init__(self) -> None:
        if problems := list(validation.problems(self)):
            raise InputError(problems)

    def __repr__(self) -> str:
        return (
            f"Case({self.name!r}: {len(self.stations)} stations, {len(self.services)} services, "
            f"{sum(s.count for s in self.services)} candidate trains)"
        )

    @cached_property
    def station(self) -> dict[str, Station]:
        return {s.name: s for s in self.stations}

    @cached_property
    def section(self) -> dict[tuple[str, str], Section]:
        return {(s.from_station, s.to_station): s for s in self.sections}

    @cached_property
    def service(self) -> dict[str, Service]:
        return {s.name: s for s in self.services}

    @cached_property
    def depot(self) -> dict[tuple[str, str], Depot]:
        """Depots by fleet and station."""
        return {(d.fleet, d.station): d for d in self.depots}

    @cached_property
    def yard(self) -> dict[str, Yard]:
        return {y.station: y for y in self.yards}

    @cached_property
    def grid_s(self) -> int:
        """The time step of the solvers: ``step_s``, or else the longest that divides a minute and all durations."""
        return self.step_s or validation.natural_step(self)

    @cached_property
    def _class_times(self) -> dict[tuple[str, str, str], RunningTime]:
        return {(r.speed_class, r.from_station, r.to_station): r for r in self.running_times}

    @cached_property
    def _headways(self) -> dict[tuple[str, ...], float]:
        return {(h.from_station, h.to_station, h.event, h.first, h.second): h.headway_min for h in self.headways}

    def running_s(self, a: str, b: str, from_stop: bool, to_stop: bool, speed_class: str = "") -> int:
        """Seconds from ``a`` to ``b``, with the supplements for starting and stopping."""
        times = self._class_times.get((speed_class, a, b)) or self.section[a, b]
        return seconds(times.run_min) + from_stop * seconds(times.start_min) + to_stop * seconds(times.stop_min)

    def headway_s(
        self, a: str, b: str, event: Literal["departure", "arrival"], first_stops: bool, second_stops: bool
    ) -> int:
        """Least seconds between two departures from ``a``, or arrivals at ``b``, on the section.

        The first to apply counts: a headway row for this section, the section's own headway, a headway row
        for any section, the case's. Among rows, one that names both trains goes before one that names the
        first, the second, or neither.
        """
        first, second = ("stop" if stops else "pass" for stops in (first_stops, second_stops))
        pairs = ((first, second), (first, ""), ("", second), ("", ""))
        choices = (
            *(self._headways.get((a, b, event, *pair)) for pair in pairs),
            getattr(self.section[a, b], f"{event}_headway_min"),
            *(self._headways.get(("", "", event, *pair)) for pair in pairs),
            getattr(self, f"{event}_headway_min"),
        )
        return seconds(next(minutes for minutes in choices if minutes is not None))

    def crossing_s(self, a: str, b: str) -> int | None:
        """Seconds from an opposing train's arrival at ``a`` to a departure for ``b``; None on double track."""
        section = self.section[a, b]
        if not section.single_track:
            return None
        return seconds(self.arrival_headway_min if section.crossing_min is None else section.crossing_min)

    def track_names(self, station: str) -> tuple[str, ...] | None:
        """A yard's platforms or the numbers of pooled tracks; None when they are unlimited."""
        if station in self.yard:
            return tuple(platform.name for platform in self.yard[station].platforms)
        count = self.station[station].tracks
        return None if count is None else tuple(str(n + 1) for n in range(count))

    def replace(self, **changes: Any) -> Self:
        """A validated copy with other values, such as ``case.replace(turnaround_min=15)``."""
        return replace(self, **changes)

    def with_units(self, units: int | Mapping[str, int], fleet: str | None = None) -> Self:
        """A copy with another fleet size.

        Parameters
        ----------
        units
            A total, shared among the depots in their present proportion; or the units by depot station,
            which then are the fleet's only depots.
        fleet
            Needed when the case has several.
        """
        fleets = sorted({d.fleet for d in self.depots})
        if fleet is None and len(fleets) != 1:
            raise InputError(f"name the fleet, one of {fleets}" if fleets else "the case has no depots")
        fleet = fleets[0] if fleet is None else fleet
        if fleet not in fleets:
            raise InputError(unknown("fleet", fleet, fleets))
        if not isinstance(units, Mapping):
            own = [d for d in self.depots if d.fleet == fleet]
            shares = apportion(units, [d.units for d in own])
            units = {d.station: share for d, share in zip(own, shares, strict=True)}
        if any(count < 0 for count in units.values()):
            raise InputError(Problem("must not be negative", field="units"))
        depots = [
            replace(self.depot.get((fleet, at)) or Depot(fleet=fleet, station=at, units=0), units=count)
            for at, count in units.items()
        ]
        return self.replace(depots=(*(d for d in self.depots if d.fleet != fleet), *depots))

    def with_tracks(self, tracks: Mapping[str, int | None]) -> Self:
        """A copy with other numbers of pooled tracks at the named stations."""
        for name, count in tracks.items():
            if name not in self.station:
                raise InputError(unknown("station", name, self.station))
            if name in self.yard:
                raise InputError(f"'{name}' has a yard, whose platforms are its tracks")
            if count is not None and count < 0:
                raise InputError(Problem("must not be negative", field="tracks"))
        return self.replace(stations=[replace(s, tracks=tracks.get(s.name, s.tracks)) for s in self.stations])

    def with_fixed(self, timetable: Timetable) -> Self:
        """A copy in which these trains run as they are, whatever rules they break among themselves."""
        return self.replace(fixed=to_trains(timetable))

    def with_closures(self, closures: Iterable[Closure]) -> Self:
        """A copy with these closures added."""
        return self.replace(closures=(*self.closures, *closures))


def apportion(total: int, weights: list[int]) -> list[int]:
    """Share a whole number in proportion to the weights, by largest remainder."""
    weights = weights if any(weights) else [1] * len(weights)
    shares, remainders = zip(*(divmod(total * weight, sum(weights)) for weight in weights), strict=True)
    lucky = sorted(range(len(weights)), key=lambda i: -remainders[i])[: total - sum(shares)]
    return [share + (i in lucky) for i, share in enumerate(shares)]


def require_case(case: object) -> None:
    """Refuse an argument that is not a case."""
    require_type("case", case, Case, "a case, as from `read_case`")
