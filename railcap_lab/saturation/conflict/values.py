"""From a timetable to the values of the model's variables, and back."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

import pyomo.environ as pyo

from railcap_lab.case.case import Case
from railcap_lab.case.fields import seconds
from railcap_lab.case.timetable import Call, Train
from railcap_lab.rules.legacy import duties, number_tracks
from railcap_lab.saturation.conflict.builder import Builder, Movement
from railcap_lab.saturation.conflict.tracks import crowded_stations
from railcap_lab.saturation.conflict.trains import on_track_turns, unused_names


def _departure(train: Train) -> int:
    return train.calls[0].departure


def load(builder: Builder, timetable: Sequence[Train]) -> None:
    """Give every variable its value in the timetable that the model was built around, as a warm start."""
    model, case = builder.model, builder.case
    trains = _load_times(builder, timetable)
    names = {train.name: name for name, train in trains.items()}
    turns = {names[a]: names[b] for a, b in on_track_turns(case, timetable).items()}
    following = {
        names[timetable[a].name]: names[timetable[b].name] for d in duties(timetable).values() for a, b in pairwise(d)
    }
    for (a, b), variable in model.turn.items():
        variable.value = int(turns.get(a) == b)
    for (a, b), variable in model.link.items():
        variable.value = int(following.get(a) == b and a not in turns)
    joined = [pair for variables in (model.turn, model.link) for pair, variable in variables.items() if variable.value]
    for stock, linked in ((model.returned, {a for a, _ in joined}), (model.drawn, {b for _, b in joined})):
        for name, variable in stock.items():
            variable.value = int(name in trains and name not in linked)
    taken_over = set(turns.values())
    for (name, seq, track), variable in model.on_track.items():
        used = name in trains and not (seq == 1 and name in taken_over)
        variable.value = int(used and trains[name].calls[seq - 1].track == track)
    for train in builder.movements:
        if train.name in model.released:
            variable = model.released[train.name]
            cleared = builder.value(train.arrivals[-1]) + seconds(case.terminal_dwell_min)
            if train.name in trains:
                variable.value = (
                    _departure(trains[turns[train.name]]) if train.name in turns else cleared
                ) / case.grid_s
            else:
                variable.value = variable.ub
    for order, waits in builder.alternatives:
        builder.watch()
        holds = (builder.value(w.after) >= builder.value(w.before) or not all(map(pyo.value, w.when)) for w in waits)
        order.value = int(all(holds))


def _load_times(builder: Builder, timetable: Sequence[Train]) -> dict[str, Train]:
    """Set the choices, times and stops. Returns the train that each movement stands for."""
    model, step = builder.model, builder.case.grid_s
    trains = {m.name: m.given for m in builder.movements if m.given}
    waiting = defaultdict(list)
    for train in sorted((t for t in timetable if t.name not in trains), key=_departure):
        waiting[train.service].append(train)
    left: dict[int | None, int] = {}
    for m in builder.movements:
        if m.given or not m.service:
            continue
        queue, window = waiting[m.service.name], m.departures[0]
        if queue and window.low <= _departure(queue[0]) <= window.high:
            trains[m.name] = queue.pop(0)
            times = [(call.arrival, call.departure) for call in trains[m.name].calls]
            times[0], times[-1] = (times[0][1],) * 2, (times[-1][0],) * 2
        else:
            # A train that is left out still has times: its fastest, and not before the one numbered before it.
            delay = max(0, left.get(m.group, 0) - window.low)
            times = [(a.low + delay, d.low + delay) for a, d in zip(m.arrivals, m.departures, strict=True)]
        left[m.group], m.chosen.value = times[0][1], int(m.name in trains)
        for i, (arrival, departure) in enumerate(times):
            model.arrival[m.name, i + 1].value, model.departure[m.name, i + 1].value = (
                arrival // step,
                departure // step,
            )
            if not isinstance(m.stops[i], bool):
                m.stops[i].value = int(m.name in trains and trains[m.name].stops_at(i))
    return trains


def _is_set(value: Any) -> bool:
    return pyo.value(value) > 0.5


def read(builder: Builder) -> list[Train]:
    """The timetable of a solved model, with tracks, units and names."""
    case, model = builder.case, builder.model
    turns = builder.settled | dict(p for p, v in model.turn.items() if _is_set(v))
    tracks = {(name, seq - 1): track for (name, seq, track), v in model.on_track.items() if _is_set(v)}
    crowded = crowded_stations(case)
    trains = {m.name: _train(builder, m, tracks, crowded) for m in builder.movements if _is_set(m.chosen)}
    original = {train.name: train for train in case.fixed}
    for a, b in turns.items():
        first, *others = trains[b].calls
        if first.station in crowded and (b not in original or original[b].calls[0].track in ("", "*")):
            trains[b] = replace(trains[b], calls=(replace(first, track=trains[a].calls[-1].track), *others))
    new = _with_units(case, [train for name, train in trains.items() if name not in original], turns)
    names = {s.name: unused_names(s.name, set(original)) for s in case.services}
    new = [replace(train, name=next(names[train.service])) for train in new]
    return number_tracks(case, [*(trains[name] for name in original), *new])


def _train(builder: Builder, m: Movement, tracks: dict[tuple[str, int], str], crowded: dict[str, Any]) -> Train:
    """Where tracks cannot run short, new trains get ``*`` and are numbered afterwards."""
    calls = []
    for i, station in enumerate(m.stations):
        keeps = m.given and (m.fixed or station in crowded)
        track = m.given.calls[i].track if m.given and keeps else "*" * _is_set(m.stops[i])
        call = Call(station, builder.value(m.arrivals[i]), builder.value(m.departures[i]))
        calls.append(replace(m.given.calls[i] if m.given else call, track=tracks.get((m.name, i), track)))
    if m.given:
        return replace(m.given, calls=tuple(calls))
    return Train(m.name, m.service.name if m.service else "", tuple(calls))


def _with_units(case: Case, trains: list[Train], turns: dict[str, str]) -> list[Train]:
    """The trains in order of departure. Each takes the unit that turns for it, or else the longest in the depot."""
    taken = {train.unit for train in case.fixed}
    fresh = {depot.fleet: unused_names(depot.fleet, taken) for depot in case.depots}
    in_depot: dict[tuple[str, str], list[tuple[int, str]]] = defaultdict(list)
    promised: dict[str, str] = {}
    result = []
    for train in sorted(trains, key=_departure):
        fleet, unit, end = case.service[train.service].fleet, "", train.calls[-1]
        if fleet:
            stock = in_depot[fleet, train.calls[0].station]
            stock.sort()
            if train.name in promised:
                unit = promised[train.name]
            else:
                unit = stock.pop(0)[1] if stock and stock[0][0] <= _departure(train) else next(fresh[fleet])
            if train.name in turns:
                promised[turns[train.name]] = unit
            else:
                stay = seconds(max(case.turnaround_min, case.depot[fleet, end.station].min_stay_min))
                in_depot[fleet, end.station].append((end.arrival + stay, unit))
        result.append(replace(train, unit=unit))
    return result
