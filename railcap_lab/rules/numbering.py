"""Numbers for what has none: the tracks of stops, and new trains and units."""

from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import count

from railcap_lab.case.case import Case
from railcap_lab.case.timetable import Train
from railcap_lab.rules.closures import closure_uses
from railcap_lab.rules.occupation import TRACK, UNNAMED, Resource, Use
from railcap_lab.rules.uses import by_resource, track_uses

LONG_AGO = -(10**9)


def number_tracks(case: Case, trains: Sequence[Train], pools: Mapping[str, Sequence[str]] | None = None) -> list[Train]:
    """Give a track to each stop that has none, or the placeholder ``*``, first come first served.

    ``pools`` narrows the tracks to choose from at a station. Named tracks and closures are respected,
    and a stop that finds no free track gets the one where it overlaps least.
    """
    uses = sorted(track_uses(case, trains), key=lambda use: use.span)
    board = _Board([*uses, *closure_uses(case)])
    choices = pools or {}
    calls = [list(train.calls) for train in trains]
    for use in uses:
        _, station, track = use.resource
        if track in UNNAMED:
            track = board.take(use, choices.get(station) or case.track_names(station) or ())
        for k, i in use.calls:
            if calls[k][i].track in UNNAMED:
                calls[k][i] = replace(calls[k][i], track=track)
    return [replace(train, calls=tuple(own)) for train, own in zip(trains, calls, strict=True)]


class _Board:
    """The uses that name their track, and until when each track is held by those that were given one."""

    def __init__(self, settled: Iterable[Use]) -> None:
        self.settled = by_resource(settled)
        self.free_from: dict[Resource, int] = {}

    def take(self, use: Use, names: Sequence[str]) -> str:
        """Choose a track for a use. Without ``names`` the tracks are unlimited, and counted from 1."""
        station = use.resource.station
        tracks = [Resource(TRACK, station, name) for name in names]
        # The track that has been free longest comes first, which leaves delays the most room.
        rested = sorted(tracks, key=lambda track: self.free_from.get(track, LONG_AGO))
        overlaps_s = {}
        for track in rested or (Resource(TRACK, station, str(n)) for n in count(1)):
            overlaps_s[track] = self._overlap_s(use, track)
            if not overlaps_s[track]:
                break
        best = min(overlaps_s, key=overlaps_s.__getitem__)
        self.free_from[best] = max(use.end, self.free_from.get(best, use.begin))
        return best.name

    def _overlap_s(self, use: Use, track: Resource) -> int:
        overlap_s = max(0, self.free_from.get(track, use.begin) - use.begin)
        for other in self.settled.get(track, ()):
            overlap_s += max(0, min(use.end, other.end) - max(use.begin, other.begin))
        return overlap_s


def unused_names(prefix: str, taken: Container[str]) -> Iterator[str]:
    """Names for new trains or units: the prefix with 1, 2 and so on."""
    names = (f"{prefix}{n}" for n in count(1))
    return (name for name in names if name not in taken)
