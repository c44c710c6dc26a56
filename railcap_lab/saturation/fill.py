"""Spare paths around the trains that already run."""

import time
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from typing import Any

from railcap_lab.base.errors import InputError, Problem, unknown
from railcap_lab.case.case import Case
from railcap_lab.case.parts import Service
from railcap_lab.case.timetable import Timetable, Train
from railcap_lab.checker import check
from railcap_lab.files.importers.fitting import fit_trains
from railcap_lab.files.importers.services import SPARE
from railcap_lab.saturation.result import Result
from railcap_lab.saturation.saturate import saturate


def fill(
    case: Case,
    timetable: Timetable,
    time_limit: float | None = None,
    *,
    services: Collection[str] | None = None,
    keep_tracks: bool = False,
    **options: Any,
) -> Result:
    """Keep the real trains as they are, and add the most valuable set of new ones.

    Real trains are facts. Where they break the case's rules, the result's notes say so and the search goes on;
    ``check(result.case, result.timetable)`` lists each place.

    Parameters
    ----------
    timetable
        The real trains. They may list only their stops, and may run beyond the case's line.
    services
        The services that new trains may belong to, each up to its ``count`` besides its real trains. By default
        those named ``spare-…``, which an import makes; in a case without them, all.
    keep_tracks
        Whether real trains keep their numbers among a station's pooled tracks. Platforms of a yard are always kept.
    time_limit, options
        As for `saturate`.

    Returns
    -------
    Result
        Real and new trains together. ``details`` counts the ``real_trains`` and the ``spare_paths``,
        and ``case.fixed`` holds the real ones.
    """
    begun = time.monotonic()
    trains, fitting = fit_trains(case, timetable)
    names = {train.name for train in trains}
    real = [*(t for t in case.fixed if t.name not in names), *(_free_tracks(case, t, keep_tracks) for t in trains)]
    around = case.replace(fixed=real, services=tuple(_candidates(case, real, services)))
    spent = time.monotonic() - begun
    if time_limit is not None and time_limit > 0:
        time_limit = max(time_limit - spent, time_limit / 10)
    result = saturate(around, time_limit, **options)
    details, notes = {"real_trains": len(real)}, []
    if result.trains is not None:
        details["spare_paths"] = result.trains - len(real)
        notes.append(f"{details['spare_paths']} spare paths were found around {len(real)} real trains.")
        if broken := Counter(violation.rule for violation in check(around, result.schedule)):
            notes.append(f"Rules that the real trains break: {', '.join(f'{r} {n}' for r, n in broken.most_common())}.")
    notes += [note if len(note) < 300 else f"{note[:280].rpartition(', ')[0]}, …" for note in fitting]
    return replace(
        result, seconds=time.monotonic() - begun, details={**result.details, **details}, notes=(*notes, *result.notes)
    )


def _free_tracks(case: Case, train: Train, keep: bool) -> Train:
    """Leave the choice of track to the solver, unless it is to be kept and the station has it."""
    calls = []
    for i, call in enumerate(train.calls):
        known = case.track_names(call.station)
        kept = (keep or call.station in case.yard) and call.track and (known is None or call.track in known)
        calls.append(replace(call, track="*") if train.stops_at(i) and not kept else call)
    return replace(train, calls=tuple(calls))


def _candidates(case: Case, real: Sequence[Train], chosen: Collection[str] | None) -> Iterator[Service]:
    """Fixed trains count towards their service, so make room for them beside its candidates."""
    if chosen is None:
        chosen = {name for name in case.service if name.startswith(SPARE)} or case.service
    chosen = [chosen] if isinstance(chosen, str) else chosen
    if wrong := [name for name in chosen if name not in case.service]:
        raise InputError(Problem(unknown("service", name, case.service), field="services") for name in wrong)
    running = Counter(train.service for train in real)
    for service in case.services:
        count = running[service.name] + (service.count if service.name in chosen else 0)
        yield replace(service, count=max(count, service.min_count))
