"""A stub-end terminal: its tracks, its platforms and the routes between them."""

from collections.abc import Iterator, Mapping
from pathlib import Path

from pydantic import Field

from railcap_lab.base.bundle import DATA
from railcap_lab.base.description import Description, Seconds, Sources
from railcap_lab.base.errors import Problem, unknown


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


def read_layout(path: str | Path) -> Layout:
    """Read a terminal from a TOML file."""
    return Layout.read(path)


def layouts() -> dict[str, Layout]:
    """The terminals that come with the package, by name."""
    return {path.stem: read_layout(path) for path in sorted((DATA / "terminals").glob("*.toml"))}


def dishuihu() -> Layout:
    """Dishuihu on Shanghai Metro Line 16, as in Jiang and Rao (2017). The platform times are inferred."""
    return read_layout(DATA / "terminals" / "dishuihu.toml")
