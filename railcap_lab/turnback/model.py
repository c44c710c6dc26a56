"""The N-track mixed-integer model of Jiang and Rao (2017), equations 1 to 33, for any layout.

The paper chooses a track in every section, and ties the choices together with rows written for Dishuihu. Here the
layout's routes say the same, so the one choice is the platform, and an event's track and times follow from it.
"""

import math
import threading
from collections.abc import Callable, Iterable
from itertools import combinations, pairwise, product
from numbers import Integral

import pyomo.environ as pyo

from railcap_lab.base.errors import InputError, Problem, unknown
from railcap_lab.solving.solver import solve_model
from railcap_lab.turnback.checker import check
from railcap_lab.turnback.layout import Layout
from railcap_lab.turnback.plan import Objective, Plan
from railcap_lab.turnback.scheme import Scheme, make_scheme
from railcap_lab.turnback.uses import ENTRY, EXIT, Use, gap_between_s, route_uses, running_s

MOST_TRAINS = 200

# By track and direction: how a train to each platform uses it.
Ways = dict[tuple[str, str], dict[str, Use]]


def build_model(
    layout: Layout,
    dwell_s: float,
    *,
    tracks: Iterable[str] | None = None,
    even: bool = False,
    cycle: int | None = None,
    trains: int = 8,
    objective: Objective = "makespan",
    longest_wait_s: float = 0,
) -> pyo.ConcreteModel:
    """The paper's model in Pyomo. Alter it if you like, then pass it to `solve`.

    Parameters
    ----------
    dwell_s, tracks, even
        As in `steady_state`.
    cycle
        The pattern repeats after this many trains: 4 in the paper's schemes 3 and 4. By default there is no pattern.
    trains
        The size of the batch, for the objective ``makespan``.
    objective
        ``makespan`` is the paper's. ``interval`` is the steady state of ``cycle`` trains (by default, one for each
        platform allowed); the model then holds as many repetitions as can meet.
    longest_wait_s
        Times are bounded by letting one train into the terminal at a time. If your own constraints hold trains for
        longer, allow each this many seconds more.

    Returns
    -------
    pyomo.environ.ConcreteModel
        With trains numbered from 1: the variables ``takes[train, platform]``, ``entry_s[train]``, ``exit_s[train]``
        and, with a cycle, ``period_s``; the expressions ``dwell_s[train]``, and ``occupies``, ``begin_s`` and ``end_s``
        by ``[train, track, direction]``, where direction is ``in``, ``platform`` or ``out``.
    """
    scheme = make_scheme(layout, dwell_s, tracks, even, cycle)
    if objective not in ("interval", "makespan"):
        raise InputError(Problem(unknown("objective", str(objective), ("interval", "makespan")), field="objective"))
    if not 0 <= longest_wait_s <= 86_400:
        raise InputError(Problem(f"should be from 0 to 86400 seconds, not {longest_wait_s}", field="longest_wait_s"))
    if objective == "interval":
        cycle = cycle or len(scheme.tracks)
        trains = cycle * _repetitions(scheme, cycle)
    if not (isinstance(trains, Integral) and (cycle or 1) < trains <= MOST_TRAINS):
        raise InputError(Problem(f"should be from {(cycle or 1) + 1} to {MOST_TRAINS}, not {trains}", field="trains"))

    ways: Ways = {}
    for platform in scheme.tracks:
        for use in route_uses(layout, platform):
            ways.setdefault((use.track, use.direction), {})[platform] = use
    model = pyo.ConcreteModel(name=layout.name)
    model.trains = pyo.RangeSet(trains)
    model.platforms = pyo.Set(initialize=scheme.tracks)  # equations 30 to 33: one track, two, or all
    alone_s = max(running_s(layout, p) for p in scheme.tracks) + scheme.dwell_s + 2 * _longest_gap_s(layout)
    model.horizon_s = trains * (alone_s + longest_wait_s)
    model.takes = pyo.Var(model.trains, model.platforms, domain=pyo.Binary)
    model.entry_s = pyo.Var(model.trains, bounds=(0, 2 * model.horizon_s))
    model.exit_s = pyo.Var(model.trains, bounds=(0, 2 * model.horizon_s))

    _follow_routes(model, ways)
    _run_without_waiting(model, ways)
    _start_at_zero(model)
    _first_in_first_out(model)
    _dwell_at_least(model, scheme)
    _take_one_platform(model)
    _free_the_platform(model, scheme, ways)
    _keep_gaps(model, scheme, ways, cycle or trains)
    if cycle:
        _repeat(model, cycle)
    if even:
        _space_evenly(model)
    model.objective = pyo.Objective(expr=model.period_s / cycle if objective == "interval" else _makespan(model))
    model._request = (scheme, objective, cycle, model.objective.expr)
    return model


def _longest_gap_s(layout: Layout) -> float:
    gaps = [max(track.follow_s, track.oppose_s or 0) for track in layout.tracks.values()]
    return max(gaps + [platform.follow_s for platform in layout.platforms.values()])


def _repetitions(scheme: Scheme, cycle: int) -> int:
    """So many cycles that the first is clear of all that come after them."""
    layout, platforms = scheme.layout, [scheme.layout.platforms[name] for name in scheme.tracks]
    # Some platform takes this share of a cycle, and every train has left its own before its next copy comes.
    period_s = math.ceil(cycle / len(platforms)) * min(
        p.in_s + scheme.dwell_s + p.out_s + p.follow_s for p in platforms
    )
    throat_s = max(
        running_s(layout, name) - p.in_s - p.out_s - p.follow_s
        for name, p in zip(scheme.tracks, platforms, strict=True)
    )
    return 2 + math.ceil((throat_s + _longest_gap_s(layout)) / period_s)


def _makespan(model: pyo.ConcreteModel) -> pyo.Expression:
    """Equation 1: from the first event's begin to the last one's end."""
    return model.exit_s[model.trains.last()] - model.entry_s[1]


def _start_at_zero(model: pyo.ConcreteModel) -> None:
    """Equation 2, with t_b = 0."""
    model.start_at_zero = pyo.Constraint(expr=model.entry_s[1] == 0)


def _run_without_waiting(model: pyo.ConcreteModel, ways: Ways) -> None:
    """Equations 3 and 7: each event begins as the one before ends, and in the throat takes just its running time."""

    def moment(event: str, offset: str) -> Callable[..., pyo.Expression]:
        def rule(m: pyo.ConcreteModel, train: int, track: str, direction: str) -> pyo.Expression:
            uses = ways[track, direction]
            anchor = m.entry_s if getattr(next(iter(uses.values())), event) == ENTRY else m.exit_s
            offsets = {platform: getattr(use, offset) for platform, use in uses.items()}
            least = min(offsets.values())
            return anchor[train] + least + sum((s - least) * m.takes[train, p] for p, s in offsets.items() if s > least)

        return rule

    model.begin_s = pyo.Expression(model.trains, list(ways), rule=moment("begins_from", "begin_s"))
    model.end_s = pyo.Expression(model.trains, list(ways), rule=moment("ends_from", "end_s"))


def _first_in_first_out(model: pyo.ConcreteModel) -> None:
    """Equations 4 and 5."""
    pairs = list(pairwise(model.trains))
    model.enter_in_order = pyo.Constraint(pairs, rule=lambda m, i, j: m.entry_s[j] >= m.entry_s[i])
    model.leave_in_order = pyo.Constraint(pairs, rule=lambda m, i, j: m.exit_s[j] >= m.exit_s[i])


def _dwell_at_least(model: pyo.ConcreteModel, scheme: Scheme) -> None:
    """Equation 6: only at the platform may a train stay longer."""
    runs_s = {platform: running_s(scheme.layout, platform) for platform in scheme.tracks}
    model.dwell_s = pyo.Expression(
        model.trains,
        rule=lambda m, i: m.exit_s[i] - m.entry_s[i] - sum(s * m.takes[i, p] for p, s in runs_s.items()),
    )
    model.dwell_at_least = pyo.Constraint(model.trains, rule=lambda m, i: m.dwell_s[i] >= scheme.dwell_s)


def _take_one_platform(model: pyo.ConcreteModel) -> None:
    """Equations 8 and 11: one platform, the same on the way in and out."""
    model.take_one_platform = pyo.Constraint(model.trains, rule=lambda m, i: sum(m.takes[i, :]) == 1)


def _follow_routes(model: pyo.ConcreteModel, ways: Ways) -> None:
    """Equations 9, 10 and 12 to 19: the platform decides the tracks (q in the paper)."""
    model.occupies = pyo.Expression(
        model.trains, list(ways), rule=lambda m, i, track, direction: sum(m.takes[i, p] for p in ways[track, direction])
    )


def _free_the_platform(model: pyo.ConcreteModel, scheme: Scheme, ways: Ways) -> None:
    """Not in the paper, but implied, and it speeds the proof: of n + 1 trains on n platforms, two share one."""
    holds = [ways[platform, "platform"][platform] for platform in scheme.tracks]
    reuse_s = min(hold.end_s + gap_between_s(scheme.layout, hold, hold) - hold.begin_s for hold in holds)
    model.free_the_platform = pyo.Constraint(
        list(model.trains)[len(holds) :], rule=lambda m, i: m.entry_s[i] >= m.exit_s[i - len(holds)] + reuse_s
    )


def _keep_gaps(model: pyo.ConcreteModel, scheme: Scheme, ways: Ways, leading: int) -> None:
    """Equations 20 to 23: two uses of a track are the following or the opposing gap apart, in one order or the other.

    The order (r in the paper) is a variable only where both are possible. Trains after the ``leading`` ones repeat
    them, so they need no rows among themselves.
    """
    model.keep_gaps, model.goes_first = pyo.ConstraintList(), pyo.VarList(domain=pyo.Binary)
    events = [(train, *way) for train in model.trains for way in ways]
    for one, other in combinations(events, 2):
        if one[1] != other[1] or one[0] > leading:
            continue
        ones, others = ways[one[1:]], ways[other[1:]]
        gap_s = gap_between_s(scheme.layout, next(iter(ones.values())), next(iter(others.values())))
        apart = 2 - model.occupies[one] - model.occupies[other]
        if len(ones) == len(others) == len(scheme.tracks):
            apart = 0
        if one[0] == other[0] and one[2] == "out":
            one, other, ones, others = other, one, others, ones
        big_s = 2 * model.horizon_s
        if one[0] != other[0] and _may_overtake(scheme, ones, others, gap_s):
            first = model.goes_first.add()
            model.keep_gaps.add(model.begin_s[one] >= model.end_s[other] + gap_s - big_s * (apart + first))
            apart = apart + 1 - first
        model.keep_gaps.add(model.begin_s[other] >= model.end_s[one] + gap_s - big_s * apart)


def _may_overtake(scheme: Scheme, earlier: dict[str, Use], later: dict[str, Use], gap_s: float) -> bool:
    """Whether a later train's use can be over, gap and all, before an earlier train's use begins."""
    for (first, one), (second, other) in product(earlier.items(), later.items()):
        if (one.begins_from, other.ends_from) == (EXIT, ENTRY):
            return True  # the later train comes in while the earlier one stands
        turn_s = max(running_s(scheme.layout, p) for p in (first, second)) + scheme.dwell_s
        least_s = 0 if one.begins_from == other.ends_from else turn_s
        if least_s + other.end_s + gap_s <= one.begin_s + 1e-9:
            return True
    return False


def _repeat(model: pyo.ConcreteModel, cycle: int) -> None:
    """Equations 24 to 27: every train is copied, tracks and times, one period later."""
    copies = list(model.trains)[cycle:]
    model.period_s = pyo.Var(bounds=(0, model.horizon_s))
    model.repeat_entry = pyo.Constraint(copies, rule=lambda m, i: m.entry_s[i] == m.entry_s[i - cycle] + m.period_s)
    model.repeat_exit = pyo.Constraint(copies, rule=lambda m, i: m.exit_s[i] == m.exit_s[i - cycle] + m.period_s)
    model.repeat_platform = pyo.Constraint(
        copies, model.platforms, rule=lambda m, i, p: m.takes[i, p] == m.takes[i - cycle, p]
    )


def _space_evenly(model: pyo.ConcreteModel) -> None:
    """Equations 28 and 29: equal intervals between entries, and equal intervals between exits."""
    middle = list(model.trains)[1:-1]
    model.enter_evenly = pyo.Constraint(
        middle, rule=lambda m, i: m.entry_s[i + 1] + m.entry_s[i - 1] == 2 * m.entry_s[i]
    )
    model.leave_evenly = pyo.Constraint(middle, rule=lambda m, i: m.exit_s[i + 1] + m.exit_s[i - 1] == 2 * m.exit_s[i])


def solve(
    model: pyo.ConcreteModel,
    *,
    solver: str = "auto",
    time_limit: float | None = None,
    stop: threading.Event | None = None,
    allow_violations: bool = False,
) -> Plan:
    """Solve a model from `build_model`, altered or not, and return its checked plan.

    A batch's ``interval_s`` is its period divided by its cycle, or else its mean time between entries; it need not be
    one that could be kept up. If you replace the objective, the plan has no bound. If you switch a rule off, pass
    ``allow_violations=True``; `check` then lists what the plan breaks.
    """
    if not hasattr(model, "_request"):
        raise InputError(Problem("should be a model from build_model", field="model"))
    scheme, objective, cycle, goal = model._request
    solved = solve_model(model, solver=solver, time_limit=time_limit, stop=stop)
    trains, interval_s, seconds = [], None, solved.seconds
    if solved.objective is not None:
        seconds += _sharpen_times(model, solved.solver)
        trains = list(model.trains)[: cycle if objective == "interval" else None]
        span_s = model.entry_s[trains[-1]].value - model.entry_s[1].value
        interval_s = round(model.period_s.value / cycle if cycle else span_s / (len(trains) - 1), 8)
    ours = model.component("objective") is not None and model.objective.active and model.objective.expr is goal
    plan = Plan(
        scheme=scheme,
        status=solved.status,
        objective=objective,
        interval_s=interval_s,
        bound_s=solved.bound if ours else None,
        cycle=cycle,
        platforms=tuple(max(scheme.tracks, key=lambda p: model.takes[i, p].value) for i in trains),
        entries_s=tuple(round(model.entry_s[i].value, 8) for i in trains),
        exits_s=tuple(round(model.exit_s[i].value, 8) for i in trains),
        method="milp",
        solver=solved.solver,
        seconds=seconds,
    )
    if not allow_violations and (broken := check(plan)):
        raise InputError([Problem(f"the model's plan breaks a rule: {text}") for text in broken])
    return plan


def _sharpen_times(model: pyo.ConcreteModel, solver: str) -> float:
    """Solve again with the choices fixed, since a binary that is nearly 1, times a big M, shortens a gap."""
    choices = [v for v in model.component_data_objects(pyo.Var) if v.is_integer() and not v.fixed]
    for choice in choices:
        choice.fix()
    try:
        return solve_model(model, solver=solver).seconds
    finally:
        for choice in choices:
            choice.unfix()
