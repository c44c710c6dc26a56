"""Which requirements clash, when the required trains cannot all run."""

from collections.abc import Sequence
from dataclasses import replace

from railcap_lab.base.clock import format_clock
from railcap_lab.case.case import Case
from railcap_lab.case.parts import Closure, Service
from railcap_lab.case.timetable import Train
from railcap_lab.saturation.methods import search
from railcap_lab.saturation.run import Run
from railcap_lab.saturation.timespace.warm_up import warm_up

# A service or a category with a floor, a fixed train, or a closure.
Requirement = Service | str | Train | Closure
TRIAL_S, TRIAL_ITERATIONS = 5.0, 20_000


def _describe(case: Case, item: Requirement) -> str:
    if isinstance(item, Service):
        return f"at least {item.min_count} of service '{item.name}'"
    if isinstance(item, Train):
        return f"fixed train '{item.name}'"
    if isinstance(item, str):
        return f"at least {case.min_trains[item]} of category '{item}'"
    part = next((f"{kind} {name}" for kind in ("track", "switch", "circuit") if (name := getattr(item, kind))), "")
    place = f"{part} at {item.station}" if part else f"{item.from_station} -> {item.to_station}"
    return f"closure of {place} from {format_clock(item.start)} to {format_clock(item.end)}"


def _without(case: Case, dropped: Sequence[Requirement]) -> Case:
    """The case as a question of feasibility alone, with some requirements lifted."""
    gone = set(map(id, dropped))
    floors = {name: least for name, least in case.min_trains.items() if id(name) not in gone}
    services = []
    for s in case.services:
        least = 0 if id(s) in gone else s.min_count
        # Other trains of a fleet may be needed to bring a unit to a required one.
        count = s.count if s.fleet or s.category in floors else least
        services.append(replace(s, weight=0, count=count, min_count=least))
    fixed, closures = ([item for item in items if id(item) not in gone] for items in (case.fixed, case.closures))
    return case.replace(services=services, min_trains=floors, fixed=fixed, closures=closures)


def find_clashes(case: Case, run: Run) -> tuple[str, ...]:
    """Of an infeasible case, requirements that are proved not to hold together.

    Each is left out in turn, and stays out if the rest still clash. Given time, none can then be spared.
    """
    warm_up(run)
    floors: list[Requirement] = [*(s for s in case.services if s.min_count), *case.min_trains]
    helping = {s.name for s in case.services if s.min_count or s.category in case.min_trains}
    kept = [*floors, *(train for train in case.fixed if train.service not in helping), *case.closures]
    dropped: list[Requirement] = []
    size = len(kept)
    while size > 1:
        size, at = (size + 1) // 2, 0
        while at < len(kept) and not run.over:
            trial = Run(min(TRIAL_S, run.remaining / 2), None, run.seed, run.solver, stop=run.stop)
            if run.iterations:
                trial = replace(trial, time_limit=None if run.time_limit is None else run.remaining)
                trial.iterations = TRIAL_ITERATIONS
            if search.solve(_without(case, dropped + kept[at : at + size]), trial).infeasible:
                dropped += kept[at : at + size]
                del kept[at : at + size]
            else:
                at += size
    return tuple(_describe(case, item) for item in kept)
