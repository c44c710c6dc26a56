"""How much of the time each platform and circuit of a yard is held (Liao's thesis, Table 4-3)."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import pandas as pd

from railcap_lab.base.clock import parse_clock
from railcap_lab.base.errors import InputError, Problem, unknown
from railcap_lab.case.case import Case
from railcap_lab.case.subject import Scheduled, subject
from railcap_lab.case.timetable import Timetable, Train
from railcap_lab.case.yard import Yard
from railcap_lab.rules.legacy import circuit_uses, track_uses

PLATFORM, SWITCHES, PLAIN = "platform", "switch area", "plain line"


class Held(NamedTuple):
    """A platform or circuit held by train number ``train`` of the timetable; ``route`` is empty for a platform."""

    begin: int
    end: int
    train: int
    route: str


def circuit_occupation(
    source: Scheduled | Case,
    timetable: Timetable | None = None,
    *,
    start: str | int | None = None,
    end: str | int | None = None,
) -> pd.DataFrame:
    """The share of time that each platform and track circuit of the case's yards is held.

    Parameters
    ----------
    source, timetable
        A result, or a case and a timetable that names its routes.
    start, end
        The span to measure, such as ``"07:00"``; by default the case's own.

    Returns
    -------
    pandas.DataFrame
        ``station``, ``area`` (platform, switch area or plain line), ``name``, ``uses``, ``held_min`` and
        ``occupation_percent``. The gaps between two uses of a platform count as free.
    """
    case, trains = subject(source, timetable)
    first, last = window(case, start, end)
    rows = []
    for yard in yards_of(case):
        for (area, name), spans in holdings(case, trains, yard).items():
            inside = [span for span in spans if span.begin < last and span.end > first]
            held = _held_s(inside, first, last)
            rows.append((yard.station, area, name, len(inside), held / 60, 100 * held / (last - first)))
    return pd.DataFrame(rows, columns=["station", "area", "name", "uses", "held_min", "occupation_percent"])


def yards_of(case: Case, station: str | None = None) -> tuple[Yard, ...]:
    """The yard of a station, or all of the case's."""
    if not case.yards:
        raise InputError(f"the case '{case.name}' has no yard; add one with case.replace(yards=[generate_yard(...)])")
    if station is not None and station not in case.yard:
        raise InputError(Problem(unknown("yard", station, case.yard), field="station"))
    return case.yards if station is None else (case.yard[station],)


def window(case: Case, start: str | int | None, end: str | int | None) -> tuple[int, int]:
    """A span of time in seconds, with the case's start and end for those not given."""
    given = (case.start if start is None else start, case.end if end is None else end)
    try:
        first, last = (time if isinstance(time, int) else parse_clock(time) for time in given)
    except ValueError as error:
        raise InputError(str(error)) from None
    if last <= first:
        raise InputError(Problem("must be after the start", field="end"))
    return first, last


def holdings(case: Case, trains: Sequence[Train], yard: Yard) -> dict[tuple[str, str], list[Held]]:
    """For each platform and circuit, by area and name, who holds it, in order of time."""
    if problems := [problem for other in case.yards for problem in _unrouted(trains, other)]:
        raise InputError(problems)
    platforms, circuits = defaultdict(list), defaultdict(list)
    for stay in track_uses(case, trains):
        if stay.station == yard.station:
            platforms[stay.track].append(Held(stay.begin, stay.end, stay.calls[0][0], ""))
    for use in circuit_uses(case, trains):
        if use.station == yard.station:
            circuits[use.circuit].append(Held(use.begin, use.end, use.train, use.route))
    result = {(PLATFORM, p.name): sorted(platforms[p.name]) for p in yard.platforms}
    return result | {(SWITCHES if c.switches else PLAIN, c.name): sorted(circuits[c.name]) for c in yard.circuits}


def _unrouted(trains: Sequence[Train], yard: Yard) -> Iterator[Problem]:
    for train in trains:
        for call in (call for call in train.calls if call.station == yard.station):
            at = f"train '{train.name}' at '{yard.station}'"
            if not (routes := [name for name in (call.route_in, call.route_out) if name]):
                yield Problem(f"{at} names no route; `yard_conflicts` gives a timetable its routes", "timetable")
                return
            strange = (name for name in routes if name not in yard.route)
            yield from (Problem(f"{at}: {unknown('route', name, yard.route)}", "timetable") for name in strange)


def _held_s(spans: list[Held], first: int, last: int) -> int:
    """Holds that overlap, as they do in a timetable with conflicts, count once."""
    held = 0
    for span in spans:
        held += max(0, min(span.end, last) - max(span.begin, first))
        first = max(first, span.end)
    return held
