"""What ``report.html`` says about a result. The saturation explorer shows the same parts."""

from typing import TYPE_CHECKING, Any

import pandas as pd

from railcap_lab.pictures.convergence import convergence_spec
from railcap_lab.pictures.diagram import diagram_spec
from railcap_lab.pictures.map import map_spec
from railcap_lab.pictures.platforms import platforms_spec
from railcap_lab.pictures.routes import main_routes
from railcap_lab.pictures.units import units_spec
from railcap_lab.reports.page import Block, page_html, shown
from railcap_lab.saturation.result import Result

if TYPE_CHECKING:
    from railcap_lab.analysis.bottlenecks import Bottlenecks
    from railcap_lab.analysis.delays import Delays

MOST_DIAGRAMS = 4
DELAY_DAYS = 20
TOP = 8
VERDICTS = {
    "optimal": "The timetable is checked, and proved to have the greatest total weight.",
    "feasible": "The timetable is checked. No timetable on this time step has a total weight above the bound.",
    "infeasible": "No timetable exists: the required trains cannot all run.",
    "no_solution": "No timetable was found in the time given. That does not prove that none exists.",
}


def report_html(result: Result, bottlenecks: "Bottlenecks | None" = None, delays: "Delays | None" = None) -> str:
    case, trains = result.case, result.schedule
    routes = main_routes(case, trains, MOST_DIAGRAMS)
    sections: dict[str, list[Block]] = {}
    if trains:
        sections["Train diagram"] = [diagram_spec(case, trains, route) for route in routes]
        sections["Platforms"] = [platforms_spec(case, trains)]
    if any(train.unit for train in trains):
        sections["Units"] = [units_spec(case, trains)]
    if len(routes) > 1:
        sections["Network"] = [map_spec(case, trains)]
    sections["Services"] = service_blocks(result)
    if trains or bottlenecks:
        sections["Bottlenecks"] = bottleneck_blocks(result, bottlenecks)
    if trains:
        sections["Delays"] = delay_blocks(result, delays)
    sections["Run"] = run_blocks(result)
    return page_html(case.name, headline(result), remarks(result), sections)


def headline(result: Result) -> dict[str, Any]:
    return {
        "Trains": result.trains,
        "Total weight": result.objective,
        "Bound": result.bound,
        "Gap (%)": None if result.gap is None else round(100 * result.gap, 1),
        "Status": result.status.replace("_", " "),
    }


def remarks(result: Result) -> list[str]:
    return [" ".join([VERDICTS[result.status], *result.notes]), *(f"Clash: {clash}" for clash in result.clashes)]


def service_blocks(result: Result) -> list[Block]:
    services = result.services
    if result.trains is None:
        return [services.drop(columns="trains")]
    return [services.groupby("category", sort=False, as_index=False)[["candidates", "trains"]].sum(), services]


def run_blocks(result: Result) -> list[Block]:
    facts = {"method": result.method, "solver": result.solver, "seconds": result.seconds}
    facts |= {**result.settings, **result.details}
    table = pd.DataFrame({"setting": list(facts), "value": [shown(value) for value in facts.values()]})
    return [convergence_spec(result), table]


def bottleneck_blocks(result: Result, ranked: "Bottlenecks | None") -> list[Block]:
    # The analyses build on saturation, so they load only when a report is written.
    if ranked is not None:
        from railcap_lab.pictures.bottlenecks import plot_bottlenecks

        return [plot_bottlenecks(ranked), ranked.ranking, *ranked.notes]
    priced = [(kind, resource, price) for (kind, resource), price in result.prices.items() if price > 0]
    if priced:
        by, candidates = "Lagrangian price", pd.DataFrame(priced, columns=["kind", "resource", "price"])
        candidates = candidates.sort_values("price", ascending=False)
    else:
        from railcap_lab.analysis.bottlenecks import shortlist

        by, candidates = "load", shortlist(result).drop(columns="price").sort_values("load_percent", ascending=False)
    if candidates.empty:
        return ["No resource stands out as a candidate bottleneck."]
    return [
        f"Candidates, by their {by}. These are hints, not measured gains: "
        "the ranking of bottlenecks (railcap bottlenecks) solves again with each change.",
        candidates.head(TOP),
    ]


def delay_blocks(result: Result, simulated: "Delays | None") -> list[Block]:
    figures: list[Block] = []
    if simulated is None:
        from railcap_lab.analysis.delays import delays

        simulated = delays(result, days=DELAY_DAYS, seed=0)
    else:
        from railcap_lab.pictures.delays import plot_delays

        figures = [plot_delays(simulated)]
    if simulated.punctuality_percent is None:
        return ["There is no train to delay."]
    low, high = simulated.punctuality_interval_percent or (None, None)
    finding = (
        f"{simulated.punctuality_percent:.1f} % of the trains arrive within {simulated.on_time_min:g} min"
        + ("" if low is None else f" (95 % confidence: {low:.1f} to {high:.1f} %)")
        + f". A train takes on {simulated.knock_on_delay_min:.2f} min of knock-on delay on average."
    )
    return [
        finding,
        f"{len(simulated.days):,} simulated days, seed {simulated.seed}. {simulated.assumptions}",
        *figures,
        "The places and the trains that spread the most delay, in minutes a day:",
        simulated.places.head(TOP).round(1),
        simulated.trains[["train", "service", "spread_min", "knock_on_min", "punctuality_percent"]].head(TOP).round(1),
    ]
