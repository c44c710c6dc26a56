"""Which trains a picture shows, and how each is named and coloured."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from railcap_lab.base import style
from railcap_lab.base.clock import format_clock
from railcap_lab.base.errors import InputError, unknown
from railcap_lab.case.case import Case
from railcap_lab.case.timetable import Train
from railcap_lab.pictures.spec import Spec, Strokes

# The palette without its yellow, which is too faint for thin lines.
INKS = style.COLOURS[:7]
DASHES = ("solid", "dash", "dot")
FIXED, UNNAMED, OTHERS = "fixed trains", "trains", "other categories"
Line = tuple[int, Iterable[tuple[int, float]], str]


def span(case: Case, trains: Sequence[Train]) -> tuple[int, int]:
    """The case's horizon, widened to any train outside it."""
    return (
        min([case.start, *(train.calls[0].departure for train in trains)]),
        max([case.end, *(train.calls[-1].arrival for train in trains)]),
    )


def clock(seconds: int) -> str:
    return format_clock(seconds).removesuffix(":00")


def describe(train: Train) -> str:
    """A train's hover text."""
    first, last = train.calls[0], train.calls[-1]
    journey = f"{first.station} {clock(first.departure)} → {last.station} {clock(last.arrival)}"
    unit = f", unit {style.plain(train.unit)}" if train.unit else ""
    return f"<b>{style.plain(train.name)}</b>{unit}<br>{style.plain(journey)}"


def chosen(trains: Sequence[Train], highlight: str | None) -> set[int]:
    """The trains of the unit that has this name, or else the train that has."""
    if highlight is None:
        return set()
    found = {k for k, train in enumerate(trains) if train.unit == highlight}
    found = found or {k for k, train in enumerate(trains) if train.name == highlight}
    if not found:
        raise InputError(unknown("unit or train", highlight, [n for t in trains for n in (t.unit, t.name) if n]))
    return found


def train_traces(
    case: Case, trains: Sequence[Train], lines: Iterable[Line], width: float, highlight: str | None, bars: bool = False
) -> list[Spec]:
    """One trace a category for lines of (train, points, text). Fixed trains are grey when there are new ones."""
    categories = list(dict.fromkeys(service.category or UNNAMED for service in case.services))
    limit = len(INKS) * len(DASHES) - 1
    names = [*categories[:limit], OTHERS if len(categories) > limit else UNNAMED]
    fixed = {train.name for train in case.fixed}
    if all(train.name in fixed for train in trains):
        fixed = set()
    marked = chosen(trains, highlight)
    groups: defaultdict[tuple[bool, int], Strokes] = defaultdict(Strokes)
    for k, points, text in lines:
        service = case.service.get(trains[k].service)
        category = (service and service.category) or UNNAMED
        index = -1 if trains[k].name in fixed else names.index(category if category in names else names[-1])
        groups[k in marked, index].add(points, text, k)
    traces = []
    for (bright, index), strokes in sorted(groups.items(), key=lambda item: item[0]):
        lap = max(index, 0) // len(INKS)
        line = {
            "color": style.GREY if index < 0 else INKS[index % len(INKS)],
            "width": width if bars or not bright else 3,
            "dash": "solid" if bars else DASHES[lap],
        }
        opacity = 0.16 if marked and not bright else 0.6**lap if bars else 1
        name = FIXED if index < 0 else style.plain(names[index])
        listed = bright or (True, index) not in groups
        shown = {"legendgroup": name, "legendrank": index + 2, "showlegend": listed}
        traces.append(strokes.trace(name, line, opacity=opacity, **shown))
    return traces
