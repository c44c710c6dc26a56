"""The conflict MILP assembled: for a whole case, or for one window of a timetable."""

from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from typing import Any

import pyomo.environ as pyo

from railcap_lab.base.errors import InputError
from railcap_lab.case.case import Case
from railcap_lab.case.timetable import Train
from railcap_lab.rules.legacy_windows import time_windows
from railcap_lab.saturation.conflict import sections, tracks, trains, units
from railcap_lab.saturation.conflict.builder import Builder
from railcap_lab.saturation.conflict.trains import Opening
from railcap_lab.saturation.flow_limits import all_limits


def refuse_yards(case: Case) -> None:
    if case.yards:
        names = ", ".join(f"'{yard.station}'" for yard in case.yards)
        raise InputError(
            f"the conflict MILP (methods 'milp' and 'rolling') has no track circuits, so it cannot honour the yards "
            f"of {names}; use the method 'search', 'network' or 'row_generation'"
        )


def build_window(
    case: Case, timetable: Sequence[Train], openings: Sequence[Opening], over: Callable[[], bool]
) -> Builder:
    """The model that plans the openings afresh, around the rest of a sound timetable. It has no floors."""
    fixed = {train.name for train in case.fixed}
    released = {t.name for t in timetable if t.name not in fixed and any(o.takes(t) for o in openings)}
    builder = Builder(case, _variables(), over)
    trains.add_given(builder, timetable, released)
    trains.add_candidates(builder, openings)
    maximise_weight(builder)
    keep_counts(builder)
    on_section = sections.passages(builder)
    sections.keep_headways(builder, on_section)
    sections.cross_at_stations(builder, on_section)
    sections.avoid_closures(builder, on_section)
    tracks.share_tracks(builder, units.circulate(builder))
    return builder


def build_whole(case: Case, timetable: Sequence[Train], over: Callable[[], bool]) -> Builder:
    """The model of the whole case. Of ``timetable`` only the fixed trains stay."""
    fixed = Counter(train.service for train in case.fixed)
    openings = [Opening(s, s.earliest, s.latest, s.count - fixed[s.name]) for s in case.services]
    builder = build_window(case, timetable, openings, over)
    for scheduled, floor in floors(builder):
        builder.add("floors", scheduled >= floor)
    fit_capacity(builder)
    return builder


def _variables() -> Any:
    """The symbols of Table A-2 are in the comments. Times are in steps of the grid after midnight."""
    model = pyo.ConcreteModel(name="conflict")
    for name, domain in (
        ("chosen", pyo.Binary),  # by train
        ("arrival", pyo.Integers),  # a, by train and seq
        ("departure", pyo.Integers),  # d, by train and seq
        ("stops", pyo.Binary),  # z, by train and seq
        ("on_track", pyo.Binary),  # x, by train, seq and track
        ("turn", pyo.Binary),  # b on a station track, by the two trains
        ("link", pyo.Binary),  # b through a depot, by the two trains
        ("drawn", pyo.Binary),  # by train: its unit comes from the depot's stock
        ("returned", pyo.Binary),  # by train: its unit goes to the depot's stock
        ("released", pyo.Reals),  # by train: when its unit leaves the track of its destination
    ):
        model.add_component(name, pyo.Var(pyo.Any, dense=False, domain=domain))
    model.order = pyo.VarList(domain=pyo.Binary)  # u
    model.never = pyo.Var(bounds=(0, 0), initialize=0)
    return model


def _by_service(builder: Builder) -> dict[str, list[Any]]:
    chosen = defaultdict(list)
    for train in builder.movements:
        if train.service:
            chosen[train.service.name].append(train.chosen)
    return chosen


def maximise_weight(builder: Builder) -> None:
    """The total weight of the trains that run, the given ones included."""
    weight = sum(train.service.weight * train.chosen for train in builder.movements if train.service)
    builder.model.total_weight = pyo.Objective(expr=weight, sense=pyo.maximize)
    builder.weight = builder.model.total_weight.expr


def keep_counts(builder: Builder) -> None:
    """At most ``count`` trains of a service, unless the fixed ones are more by themselves."""
    for name, chosen in _by_service(builder).items():
        given, most = sum(isinstance(c, int) for c in chosen), builder.case.service[name].count
        if len(chosen) > max(most, given):
            builder.add("counts", sum(chosen) <= max(most, given))


def floors(builder: Builder) -> list[tuple[Any, int]]:
    """For each floor of a service or a category: the trains that count towards it, and their least number."""
    case, chosen = builder.case, _by_service(builder)
    found = [(sum(chosen[s.name]), s.min_count) for s in case.services if s.min_count]
    for category, floor in case.min_trains.items():
        found.append((sum(c for s in case.services if s.category == category for c in chosen[s.name]), floor))
    return found


def fit_capacity(builder: Builder) -> None:
    """The limits of the flow model. They cut off no timetable, and give the bound that big-M rows do not."""
    case = builder.case
    new = {name: [c for c in chosen if not isinstance(c, int)] for name, chosen in _by_service(builder).items()}
    windows_of = {
        name: own for name, chosen in new.items() if chosen and (own := time_windows(case, case.service[name]))
    }
    for limit in all_limits(case, windows_of):
        if sum(use * len(new[name]) for name, use in limit.use.items()) > limit.capacity:
            builder.add(
                "capacity", sum(use * c for name, use in limit.use.items() for c in new[name]) <= limit.capacity
            )
