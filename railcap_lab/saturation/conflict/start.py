"""A sound timetable to begin from."""

from collections.abc import Sequence
from dataclasses import replace

from railcap_lab.case.case import Case
from railcap_lab.case.timetable import Train
from railcap_lab.checker import check
from railcap_lab.rules.legacy import number_tracks


def sound_start(case: Case, start: Sequence[Train]) -> list[Train]:
    """The fixed trains, and those of ``start`` that keep every rule but the floors. A unit's day goes as one."""
    fixed = {train.name: train for train in case.fixed}
    trains = dict(fixed)
    for train in start:
        on_grid = all(t % case.grid_s == 0 for call in train.calls for t in (call.arrival, call.departure))
        service = case.service.get(train.service)
        if train.name in fixed:
            trains[train.name] = train  # It may have been given tracks that suit the others.
        elif on_grid and service and service.route == tuple(call.station for call in train.calls):
            trains[train.name] = replace(train, unit=train.unit if service.fleet else "")
    for violation in check(case, list(trains.values())):
        if violation.rule == "fixed_train" or (violation.fixed and violation.rule in ("track", "closure")):
            trains |= {name: fixed[name] for name in violation.trains}
    timetable = number_tracks(case, list(trains.values()))
    while True:
        dropped: set[str] = set()
        for violation in check(case, timetable):
            if (new := [name for name in violation.trains if name not in fixed]) and dropped.isdisjoint(new):
                dropped.add(new[-1])
        if not dropped:
            return timetable
        units = {train.unit for train in timetable if train.name in dropped and train.unit}
        timetable = [t for t in timetable if t.name in fixed or not (t.name in dropped or t.unit in units)]
