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
        for name, platform in self.platforms.items():
            if name in self.tracks:
                yield Problem(f"'{name}' is also the name of a track", field=f"platforms.{name}")
            yield from self._route_problems(platform.inbound, f"platforms.{name}.inbound")
            yield from self._route_problems(platform.outbound, f"platforms.{name}.outbound")
        for name in self.tracks:
            yield from self._missing_times(name)

    def _route_problems(self, route: tuple[str, ...], field: str) -> Iterator[Problem]:
        for track in dict.fromkeys(route):
            if track not in self.tracks:
                yield Problem(unknown("track", track, self.tracks), field=field)
            elif route.count(track) > 1:
                yield Problem(f"runs over track '{track}' twice", field=field)

    def _missing_times(self, name: str) -> Iterator[Problem]:
        track = self.tracks[name]
        inbound = any(name in platform.inbound for platform in self.platforms.values())
        outbound = any(name in platform.outbound for platform in self.platforms.values())
        needs = [
            ("in_s", inbound, "an inbound route uses the track"),
            ("out_s", outbound, "an outbound route uses the track"),
            ("oppose_s", inbound and outbound, "the track is used in both directions"),
        ]
        for field, needed, reason in needs:
            if needed and getattr(track, field) is None:
                yield Problem(f"is missing, and {reason}", field=f"tracks.{name}.{field}")


def read_layout(path: str | Path) -> Layout:
    """Read a terminal from a TOML file.

    Parameters
    ----------
    path
        The layout file.

    Returns
    -------
    Layout
        Without a ``name``, it is called after the file.

    Raises
    ------
    InputError
        With everything that is wrong in the file.
    """
    return Layout.read(path)


def layouts() -> dict[str, Layout]:
    """The terminals that come with the package.

    Returns
    -------
    dict
        Each `Layout` by the name of its file.
    """
    return {path.stem: read_layout(path) for path in sorted((DATA / "terminals").glob("*.toml"))}


def dishuihu() -> Layout:
    """Dishuihu on Shanghai Metro Line 16, as in Jiang and Rao (2017).

    Returns
    -------
    Layout
        Four platforms, whose times are inferred.
    """
    return read_layout(DATA / "terminals" / "dishuihu.toml")
