"""A sound timetable to begin from."""

from collections.abc import Sequence
from dataclasses import replace

from railcap_lab.case.case import Case
from railcap_lab.case.timetable import Train
from railcap_lab.checker import check
from railcap_lab.rules.numbering import number_tracks


def sound_start(case: Case, start: Sequence[Train]) -> list[Train]:
    """The fixed trains, and those of ``start`` that keep every rule but the floors. A unit's day goes as one."""
    fixed = {train.name: train for train in case.fixed}
    trains = dict(fixed)
    for train in start:
        if train.name in fixed:
            trains[train.name] = train  # It may have been given tracks that suit the others.
        elif _could_be_a_candidate(case, train):
            has_fleet = case.service[train.service].fleet
            trains[train.name] = train if has_fleet else replace(train, unit="")
    for name in _badly_changed(case, list(trains.values())):
        trains[name] = fixed[name]

    timetable = number_tracks(case, list(trains.values()))
    while dropped := _at_fault(case, timetable):
        timetable = [train for train in timetable if train.name in fixed or train.name not in dropped]
    return timetable


def _could_be_a_candidate(case: Case, train: Train) -> bool:
    service = case.service.get(train.service)
    if service is None or service.route != tuple(call.station for call in train.calls):
        return False
    step_s = case.grid_s
    return all(call.arrival % step_s == 0 and call.departure % step_s == 0 for call in train.calls)


def _badly_changed(case: Case, trains: Sequence[Train]) -> list[str]:
    """The fixed trains that are no longer as the case has them, or whose tracks do not suit."""
    names: list[str] = []
    for violation in check(case, trains):
        on_a_bad_track = violation.fixed and violation.rule in ("track", "closure")
        if on_a_bad_track or violation.rule == "fixed_train":
            names += violation.trains
    return names


def _at_fault(case: Case, timetable: Sequence[Train]) -> set[str]:
    """One new train of each broken rule, and the other trains of its unit."""
    fixed = {train.name for train in case.fixed}
    names: set[str] = set()
    for violation in check(case, timetable):
        new = [name for name in violation.trains if name not in fixed]
        if new and names.isdisjoint(new):
            names.add(new[-1])
    return _with_their_duties(timetable, names)


def _with_their_duties(timetable: Sequence[Train], names: set[str]) -> set[str]:
    units = {train.unit for train in timetable if train.name in names and train.unit}
    return names | {train.name for train in timetable if train.unit in units}
