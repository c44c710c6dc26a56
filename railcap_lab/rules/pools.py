"""The tracks of a station, gathered into pools of those that can stand in for one another."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

from railcap_lab.case.case import Case
from railcap_lab.case.timetable import Train
from railcap_lab.rules.closures import closure_uses
from railcap_lab.rules.occupation import ANY_TRACK, TRACK, Resource, Use
from railcap_lab.rules.uses import track_uses


class Pool(NamedTuple):
    """Stops fit on a pool as long as they are never more at once than its ``members``. Without any it is unlimited.

    ``track`` is the name of a track that stands alone, and ``*`` for the rest.
    """

    station: str
    track: str
    members: tuple[str, ...]

    @property
    def resource(self) -> Resource:
        return Resource(TRACK, self.station, self.track)


Pools = dict[str, list[Pool]]


def settled_track_uses(case: Case, fixed: Sequence[Train]) -> list[Use]:
    """The uses of tracks that no solver may move: those of fixed trains, and closures."""
    uses = (*track_uses(case, fixed), *closure_uses(case))
    return [use for use in uses if use.resource.rule == TRACK and not use.void]


def distinct_tracks(case: Case, fixed: Sequence[Train]) -> set[Resource]:
    """The tracks that are unlike the others: platforms, each with its routes, and those with a settled use."""
    platforms = {Resource(TRACK, yard.station, platform.name) for yard in case.yards for platform in yard.platforms}
    return platforms | {use.resource for use in settled_track_uses(case, fixed)}


def track_pools(case: Case, alone: Collection[Resource]) -> Pools:
    """The pools of each station, given the tracks that stand alone. With too few of those it is a relaxation."""
    return {station: _pools_at(case, station, alone) for station in case.station}


def _pools_at(case: Case, station: str, alone: Collection[Resource]) -> list[Pool]:
    names = case.track_names(station)
    if names is None:
        return [Pool(station, ANY_TRACK, ())]
    single = [name for name in names if Resource(TRACK, station, name) in alone]
    pools = [Pool(station, name, (name,)) for name in single]
    if rest := tuple(name for name in names if name not in single):
        pools.append(Pool(station, ANY_TRACK, rest))
    return pools
