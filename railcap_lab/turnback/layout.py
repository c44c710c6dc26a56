"""A stub-end terminal: its tracks, its platforms and the routes between them."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Literal, NamedTuple

from pydantic import Field

from railcap_lab.base.bundle import DATA
from railcap_lab.base.description import Description, Seconds, Sources
from railcap_lab.base.errors import Problem, unknown

ENTRY, EXIT = 0, 1


class Track(Description):
    """A track of the throat: seconds to run in and out, and the gaps after a train in each direction."""

    in_s: Seconds | None = None
    out_s: Seconds | None = None
    follow_s: Seconds
    oppose_s: Seconds | None = None


class Platform(Description):
    """A platform track, held for ``in_s``, the dwell and ``out_s``, with the tracks that lead to it and from it."""

    in_s: Seconds
    out_s: Seconds
    follow_s: Seconds
    inbound: tuple[str, ...]
    outbound: tuple[str, ...]


class Use(NamedTuple):
    """A train's hold on a track. As trains wait only at the platform, each end is tied to its entry or its exit."""

    track: str
    direction: Literal["in", "platform", "out"]
    begin_s: float
    end_s: float

    @property
    def begins_from(self) -> int:
        return EXIT if self.direction == "out" else ENTRY

    @property
    def ends_from(self) -> int:
        return ENTRY if self.direction == "in" else EXIT


class Layout(Description):
    """A terminal, with the fields of a layout file."""

    name: str = "Terminal"
    tracks: Mapping[str, Track]
    platforms: Mapping[str, Platform]
    sources: Sources = Field(default_factory=dict)

    def _problems(self) -> Iterator[Problem]:
        if not self.platforms:
            yield Problem("a terminal needs at least one platform", field="platforms")
        used: dict[str, set[str]] = {name: set() for name in self.tracks}
        for name, platform in self.platforms.items():
            if name in self.tracks:
                yield Problem(f"'{name}' is also the name of a track", field=f"platforms.{name}")
            for way, route in (("in", platform.inbound), ("out", platform.outbound)):
                field = f"platforms.{name}.{way}bound"
                for track in dict.fromkeys(route):
                    if track not in self.tracks:
                        yield Problem(unknown("track", track, self.tracks), field=field)
                        continue
                    used[track].add(way)
                    if route.count(track) > 1:
                        yield Problem(f"runs over track '{track}' twice", field=field)
        for name, track_times in self.tracks.items():
            for way in sorted(used[name]):
                if getattr(track_times, f"{way}_s") is None:
                    yield Problem(f"is missing, and an {way}bound route uses the track", field=f"tracks.{name}.{way}_s")
            if len(used[name]) == 2 and track_times.oppose_s is None:
                yield Problem("is missing, and the track is used in both directions", field=f"tracks.{name}.oppose_s")

    def _uses(self, platform: str) -> list[Use]:
        """What a train to this platform holds, in running order."""
        inward, outward, ahead, behind = [], [], 0.0, 0.0
        for name in self.platforms[platform].inbound:
            inward.append(Use(name, "in", ahead, ahead := ahead + (self.tracks[name].in_s or 0)))
        for name in reversed(self.platforms[platform].outbound):
            outward.append(Use(name, "out", behind - (self.tracks[name].out_s or 0), behind))
            behind = outward[-1].begin_s
        return [*inward, Use(platform, "platform", ahead, behind), *reversed(outward)]

    def _gap_s(self, first: Use, second: Use) -> float:
        """The gap between two uses of one track."""
        if first.direction == "platform":
            return self.platforms[first.track].follow_s
        track = self.tracks[first.track]
        return track.follow_s if first.direction == second.direction else track.oppose_s or 0

    def _running_s(self, platform: str) -> tuple[float, float]:
        """From entry to standstill, and from standstill to exit."""
        times = self.platforms[platform]
        hold = self._uses(platform)[len(times.inbound)]
        return hold.begin_s + times.in_s, times.out_s - hold.end_s


def read_layout(path: str | Path) -> Layout:
    """Read a terminal from a TOML file."""
    return Layout.read(path)


def layouts() -> dict[str, Layout]:
    """The terminals that come with the package, by name."""
    return {path.stem: read_layout(path) for path in sorted((DATA / "terminals").glob("*.toml"))}


def dishuihu() -> Layout:
    """Dishuihu on Shanghai Metro Line 16, as in Jiang and Rao (2017). The platform times are inferred."""
    return read_layout(DATA / "terminals" / "dishuihu.toml")
