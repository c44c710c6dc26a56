"""The saturation explorer."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import ipywidgets as w
import pandas as pd

from railcap_lab.analysis.bottlenecks import Bottlenecks, bottlenecks
from railcap_lab.analysis.delays import Delays, delays
from railcap_lab.analysis.primary import ASSUMED
from railcap_lab.analysis.why_not import WhyNot, why_not
from railcap_lab.case.case import Case
from railcap_lab.pictures.map import map_spec
from railcap_lab.pictures.why_not import plot_why_not
from railcap_lab.reports import result_page
from railcap_lab.reports.page import shown
from railcap_lab.reports.result_files import write_result
from railcap_lab.saturation.result import Result
from railcap_lab.saturation.run import Progress
from railcap_lab.saturation.saturate import saturate
from railcap_lab.widgets.controls import budget, button, choice, heading, offer, slider, title
from railcap_lab.widgets.explorer import Explorer, Question
from railcap_lab.widgets.scenario import case_controls, scenario
from railcap_lab.widgets.scene import Scene, Settings, Tab, Watch, call
from railcap_lab.widgets.search import MAY_DIFFER, given_case, search_controls, search_options
from railcap_lab.widgets.timetable_tabs import clicked, offer_highlights, timetable_tabs, view_controls

DELAY_DAYS = 200
DELAY_CONTROLS = ("late_percent", "late_min", "on_time_min")


@dataclass(frozen=True)
class _Answer:
    """A result and its analyses, with the statements that make each."""

    result: Result
    code: Mapping[str, str]
    ranked: Bottlenecks | None = None
    simulated: Delays | None = None
    why: WhyNot | None = None


def explore_saturation(
    case: Case | str | Path | None = None,
    time_limit: float = 5,
    *,
    method: str = "search",
    iterations: int | None = None,
    seed: int = 0,
) -> Explorer:
    """Explore a line or network: change it, and see the diagram, platforms, units, bound, bottlenecks and delays.

    Hovering over a train names it, and a click highlights its unit's day.

    Parameters
    ----------
    case
        A case or its folder; by default Beijing–Tianjin.
    time_limit, method, iterations, seed
        Where the controls for `saturate` start. A number of iterations takes the place of the time limit.
    """
    case, statement = given_case(case)
    changes, form = case_controls(case)
    search, search_form = search_controls(time_limit, method, iterations, seed)
    views = view_controls(case)
    analyses = {
        "ranking_s": budget("Time budget (s)", 30),
        "late_percent": slider("Leave late (%)", round(100 * ASSUMED["departure"].probability), 0, 100),
        "late_min": slider("By, mean (min)", ASSUMED["departure"].mean_min, 0, 20, 0.5),
        "on_time_min": slider("On time (min)", 5, 0, 30),
        "service": choice("Service", []),
    }
    rank = button("Rank bottlenecks", "sort-amount-desc", "Solve again with each promising change")
    simulate = button("Simulate delays", "clock-o", f"Spread random delays over {DELAY_DAYS} days")
    explain = button("Why not one more?", "question", "Find what blocks the best path for another train")
    boxes = [
        w.VBox([analyses["ranking_s"], rank]),
        w.VBox([*(analyses[name] for name in DELAY_CONTROLS), simulate]),
        w.VBox([analyses["service"], explain]),
    ]

    def adapt(answer: _Answer) -> None:
        offer_highlights(views["highlight"], answer.result)
        _offer_left_out(analyses["service"], answer.result)

    def solve(settings: Settings, watch: Watch) -> Iterator[_Answer]:
        changed, lines = scenario(case, settings)
        options = search_options(settings)
        result = saturate(changed, **options, progress=partial(_tell, watch, options["time_limit"]), stop=watch.stop)
        exact = options["iterations"] and not watch.stop.is_set()
        lines += [*[MAY_DIFFER] * (not exact), call("result = rc.saturate", "scenario", **options)]
        yield _Answer(result, {"result": "\n".join([statement, *lines])})

    question = Question(
        name="saturation",
        controls=changes | search | views | analyses,
        form=[
            *(title(case.name), heading("Railway"), *form, heading("Search"), *search_form),
            *(heading("View"), *views.values(), heading("Analyse")),
            w.Accordion(boxes, titles=["Bottlenecks", "Delays", "Trains left out"]),
        ],
        solve=solve,
        show=_show,
        views=views,
        passive=[*analyses, *(name for name in changes if name.startswith("units"))],
        follow_ups={"Bottlenecks": (rank, _rank), "Delays": (simulate, _simulate), "Services": (explain, _explain)},
        adapt=adapt,
        click=lambda answer, train: clicked(answer.result, train),
    )
    return Explorer(question)


def _tell(watch: Watch, time_limit: float | None, now: Progress) -> None:
    text = f"Solving for {now.seconds:.1f} s: total weight {shown(now.objective)}, bound {shown(now.bound)}"
    if now.objective is not None and now.bound:
        text += f", gap {(now.bound - now.objective) / now.bound:.1%}"
    watch.tell(text, time_limit and min(1, now.seconds / time_limit))


def _rank(answer: _Answer, settings: Settings, watch: Watch) -> _Answer:
    options = search_options({**settings, "time_limit": settings["ranking_s"]})

    def tell(done: int, total: int, change: str) -> None:
        watch.tell(f"Solve {done} of {total}: {change}", done / total)

    ranked = bottlenecks(answer.result.case, start=answer.result, **options, progress=tell, stop=watch.stop)
    code = call("ranked = rc.bottlenecks", "scenario", "start=result", **options)
    return replace(answer, ranked=ranked, code={**answer.code, "ranked": code})


def _simulate(answer: _Answer, settings: Settings, watch: Watch) -> _Answer:
    watch.tell(f"Simulating {DELAY_DAYS} days", None)
    late = replace(ASSUMED["departure"], probability=settings["late_percent"] / 100, mean_min=settings["late_min"])
    primary = {**ASSUMED, "departure": late}
    options = {"days": DELAY_DAYS, "seed": settings["seed"], "on_time_min": settings["on_time_min"]}
    rows = [f"    {kind!r}: rc.Distribution({one.probability!r}, {one.mean_min!r})," for kind, one in primary.items()]
    code = "\n".join(["primary = {", *rows, "}", call("simulated = rc.delays", "result", "primary=primary", **options)])
    simulated = delays(answer.result, primary=primary, **options)
    return replace(answer, simulated=simulated, code={**answer.code, "simulated": code})


def _explain(answer: _Answer, settings: Settings, _: Watch) -> _Answer:
    code = f"why = rc.why_not(result, {settings['service']!r})"
    return replace(answer, why=why_not(answer.result, settings["service"]), code={**answer.code, "why": code})


def _offer_left_out(control: w.Dropdown, result: Result) -> None:
    rows = result.services[["service", "trains", "candidates"]].itertuples(index=False)
    short_first = sorted(rows, key=lambda row: row.trains >= row.candidates)
    offer(control, [(f"{name} ({trains} of {candidates})", name) for name, trains, candidates in short_first])


def _show(answer: _Answer, settings: Settings) -> Scene:
    result, ranked, simulated, why = answer.result, answer.ranked, answer.simulated, answer.why
    numbers = result_page.headline(result)
    if simulated:
        punctual = simulated.punctuality_percent
        numbers["On time (%)"] = None if punctual is None else round(punctual, 1)

    def tables() -> dict[str, pd.DataFrame]:
        sheets = {"timetable": result.timetable, "services": result.services, "progress": result.history}
        sheets |= {"bottlenecks": ranked.ranking} if ranked else {}
        return sheets | (
            {"delays by train": simulated.trains, "delays by place": simulated.places} if simulated else {}
        )

    tabs = {
        **timetable_tabs(result, settings),
        "Bound": Tab(lambda: result_page.run_blocks(result), ["rc.plot_convergence(result)"]),
        "Map": Tab(lambda: [map_spec(result.case, result.schedule)], ["rc.plot_map(result)"]),
        "Services": Tab(
            lambda: [*([plot_why_not(why), why.blockers] if why else []), *result_page.service_blocks(result)],
            ["rc.plot_why_not(why)"] * bool(why),
        ),
    }
    if result.trains is not None:
        tabs["Bottlenecks"] = Tab(
            lambda: [*result_page.bottleneck_blocks(result, ranked), *["To measure them, see Analyse."] * (not ranked)],
            ["rc.plot_bottlenecks(ranked)"] * bool(ranked),
        )
        tabs["Delays"] = Tab(
            lambda: [
                *result_page.delay_blocks(result, simulated),
                *["For other delays, see Analyse."] * (not simulated),
            ],
            ["rc.plot_delays(simulated)"] * bool(simulated),
        )
    return Scene(
        result=result,
        numbers=numbers,
        notes=result_page.remarks(result),
        tabs=tabs,
        code=list(answer.code.values()),
        tables=tables,
        write=lambda folder: write_result(result, folder, ranked, simulated),
    )
