"""The frontier explorer."""

from collections.abc import Iterator, Sequence
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from railcap_lab import examples
from railcap_lab.base.errors import InputError, unknown
from railcap_lab.case.case import Case
from railcap_lab.case.scenarios import with_regular_service
from railcap_lab.pictures.front import plot_front
from railcap_lab.reports.page import Block
from railcap_lab.reports.result_files import write_result
from railcap_lab.saturation.frontier.front import Front
from railcap_lab.saturation.frontier.pareto import FrontProgress, flow_front, pareto
from railcap_lab.widgets.controls import choice, heading, offer, slider, title
from railcap_lab.widgets.explorer import Explorer, Question
from railcap_lab.widgets.scene import Scene, Settings, Tab, Watch, call
from railcap_lab.widgets.search import MAY_DIFFER, given_case, search_controls, search_options
from railcap_lab.widgets.timetable_tabs import clicked, offer_highlights, timetable_tabs, view_controls


class _Answer(NamedTuple):
    front: Front
    flow: Front | None
    code: list[str]


def explore_frontier(
    case: Case | str | Path | None = None,
    categories: Sequence[str] | None = None,
    time_limit: float = 10,
    *,
    method: str = "search",
    iterations: int | None = None,
    seed: int = 0,
) -> Explorer:
    """Explore the trade between kinds of train: set floors or a mix, click a point, and see its timetable.

    For each category there are the controls ``floor_<category>`` and ``mix_<category>``; ``point`` is the click.

    Parameters
    ----------
    case
        A case or its folder; by default non-stop against stopping trains from Beijing to Tianjin.
    categories
        Two or more; by default the case's first two.
    time_limit, method, iterations, seed
        Where the controls for `pareto` start. A number of iterations takes the place of the time limit.
    """
    case, statement = _example() if case is None else given_case(case)
    names = _categories(case, categories)
    search, search_form = search_controls(time_limit, method, iterations, seed)
    most = {name: sum(s.count for s in case.services if s.category == name) for name in names}
    floors = {f"floor_{name}": slider(name, 0, 0, most[name], live=True) for name in names}
    shares = {f"mix_{name}": slider(name, 0, 0, 10, live=True) for name in names}
    point, pictures = choice("Point", []), view_controls(case)
    views = {**floors, **shares, "point": point, **pictures}
    outline = cache(lambda: flow_front(case, names))

    def solve(settings: Settings, watch: Watch) -> Iterator[_Answer]:
        options = search_options(settings)

        def tell(now: FrontProgress) -> None:
            done = options["time_limit"] and min(1, now.seconds / options["time_limit"])
            watch.tell(f"Solving for {now.seconds:.1f} s: {now.points} points from {now.solves} solves", done)

        front = pareto(case, names, **options, progress=tell, stop=watch.stop)
        exact = options["iterations"] and not watch.stop.is_set()
        code = [statement, *[MAY_DIFFER] * (not exact), call("front = rc.pareto", "case", repr(names), **options)]
        if not outline.cache_info().currsize:
            yield _Answer(front, None, [*code, "flow = None"])
            if watch.stop.is_set():
                return
            watch.tell("Outlining the front with the flow model", None)
        yield _Answer(front, outline(), [*code, f"flow = rc.flow_front(case, {names!r})"])

    def adapt(answer: _Answer) -> None:
        left = answer.front.narrow(**_wishes(names, {name: view.value for name, view in views.items()})).points
        counts = dict(zip(left["point"].tolist(), left[names].to_numpy().tolist(), strict=True))
        fullest = max(counts, key=lambda number: (sum(counts[number]), min(counts[number])), default=None)
        offer(point, [(f"{n}: {' + '.join(map(str, own))} trains", n) for n, own in counts.items()], fullest)
        offer_highlights(pictures["highlight"], answer.front.results.get(point.value))

    def click(answer: _Answer, datum: Any) -> Settings:
        if isinstance(datum, list):
            return {"point": datum[0]}
        return {} if point.value is None else clicked(answer.front.results[point.value], datum)

    question = Question(
        name="frontier",
        controls=search | views,
        form=[
            *(title(case.name), heading("At least, trains"), *floors.values()),
            *(heading("Preferred mix, parts"), *shares.values(), heading("View"), point, *pictures.values()),
            *(heading("Search"), *search_form),
        ],
        solve=solve,
        show=lambda answer, settings: _show(answer, settings, names),
        views=views,
        adapt=adapt,
        click=click,
    )
    return Explorer(question)


def _example() -> tuple[Case, str]:
    line = examples.beijing_tianjin().replace(end="07:30")
    stops = list(line.station)[:4]
    runs = {"non-stop": [stops[0], "Tianjin"], "stopping": [*stops, "Tianjin"]}
    pattern: dict[str, Any] = {"periods": 1, "period_min": 90, "count": 20, "both_ways": False}
    statements = [
        "line = rc.examples.beijing_tianjin().replace(end='07:30')",
        call("case = rc.with_regular_service", "line", runs=runs, **pattern),
    ]
    return with_regular_service(line, runs, **pattern), "\n".join(statements)


def _categories(case: Case, categories: Sequence[str] | None) -> list[str]:
    known = list(dict.fromkeys(service.category for service in case.services if service.category))
    if isinstance(categories, str):
        categories = [name.strip() for name in categories.split(",")]
    names = known[:2] if categories is None else list(dict.fromkeys(categories))
    for name in set(names) - set(known):
        raise InputError(unknown("category", name, known))
    if len(names) < 2:
        raise InputError(f"a frontier needs two categories or more; the case has {', '.join(known) or 'none'}")
    return names


def _wishes(names: list[str], settings: Settings) -> dict[str, Any]:
    """The arguments of `Front.narrow`."""
    floors, mix = ({n: settings[f"{kind}_{n}"] for n in names if settings[f"{kind}_{n}"]} for kind in ("floor", "mix"))
    return {"floors": floors or None, "mix": mix or None}


def _show(answer: _Answer, settings: Settings, names: list[str]) -> Scene:
    front, point, wishes = answer.front, settings["point"], _wishes(names, settings)
    left, result = front.narrow(**wishes), front.results.get(point)
    counts = {} if result is None else front.points.set_index("point").loc[point].to_dict()
    numbers = {f"{name} trains": counts.get(name) for name in names}
    numbers |= {"Gap (%)": None if result is None or result.gap is None else round(100 * result.gap, 1)}
    numbers |= {"Points": f"{len(left.points)} of {len(front.points)}", "Front": front.status.replace("_", " ")}
    pictures = {} if result is None else timetable_tabs(result, settings)
    diagram = pictures.pop("Diagram", Tab(list))

    def draw() -> list[Block]:
        return [plot_front(left, answer.flow, point), *diagram.draw()]

    note = "Click a point for its timetable." if result else "No point meets these floors."
    return Scene(
        result=result,
        numbers=numbers,
        notes=[note if len(front.points) else "No timetable was found."],
        tabs={
            "Front and diagram": Tab(draw, [call("rc.plot_front", "left", "flow", chosen=point), *diagram.figures]),
            **pictures,
            "Points": Tab(lambda: [left.points]),
        },
        code=[
            *answer.code,
            call("left = front.narrow", **wishes),
            "result = None" if result is None else f"result = front.results[{point}]",
        ],
        tables=lambda: {"front": front.points, **({"timetable": result.timetable} if result else {})},
        write=None if result is None else lambda folder: write_result(result, folder),
    )
