"""Questions whose answers repeat exactly, and the answers that the release gave."""

import hashlib
import json
import math
from functools import partial
from pathlib import Path

import railcap_lab as rc
from tests.released import cases, stored

SNAPSHOT = Path(__file__).with_name("answers.txt")
TIMETABLE_COLUMNS = ["train", "service", "seq", "station", "arrival", "departure", "track", "unit"]
ITERATIONS = {"search": 10_000, "lagrangian": 100}
# On a whole network an iteration takes far longer.
FEW_ITERATIONS = {"search": 3000, "lagrangian": 25}


def read_snapshot():
    """The recorded answer to each question. A line holds one part of one answer."""
    answers = {}
    for line in SNAPSHOT.read_text(encoding="utf-8").splitlines():
        question, part, value = line.split(": ", 2)
        answers.setdefault(question, {})[part] = json.loads(value)
    return answers


def write_snapshot():
    lines = []
    for question, ask in QUESTIONS.items():
        for part, value in ask().items():
            lines.append(f"{question}: {part}: {json.dumps(value, ensure_ascii=False)}\n")
    SNAPSHOT.write_text("".join(lines), encoding="utf-8")


def differences(was, now, place=""):
    """Where a value is not what it was. A dictionary may have gained keys."""
    if isinstance(was, dict) and isinstance(now, dict):
        found = [f"{place}/{key} is gone" for key in was if key not in now]
        pairs = [(key, was[key], now[key]) for key in was if key in now]
    elif isinstance(was, list) and isinstance(now, list) and len(was) == len(now):
        found = []
        pairs = zip(range(len(was)), was, now, strict=True)
    else:
        return [] if _same(was, now) else [f"{place} was {was!r} and is {now!r}"]
    for key, old, new in pairs:
        found += differences(old, new, f"{place}/{key}")
    return found


def _same(was, now):
    if isinstance(was, float) and isinstance(now, int | float):
        return math.isclose(was, now, rel_tol=1e-7, abs_tol=1e-7)
    return was == now


def _columns(**tables):
    """Each column of each table, as a list of plain values."""
    columns = {}
    for name, table in tables.items():
        for column in table.columns:
            columns[f"{name}.{column}"] = json.loads(table[column].to_json(orient="values", double_precision=8))
    return columns


def _attributes(result, *names):
    return {name: getattr(result, name) for name in names}


def _digest(timetable):
    text = timetable[TIMETABLE_COLUMNS].to_csv(index=False, lineterminator="\n")
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def seeded_timetable(make_case, method, iterations, seed, start=None):
    result = rc.saturate(make_case(), method=method, iterations=iterations, seed=seed, solver="highs", start=start)
    return {**_attributes(result, "objective", "trains", "bound"), "digest": _digest(result.timetable)}


def warm_start():
    return seeded_timetable(cases.fleets, "search", 2000, seed=1, start=stored.read("fleets"))


def proved_optimum(make_case, method):
    """Only the value: which of the best timetables a solver returns is up to it."""
    result = rc.saturate(cases.shortened(make_case()), method=method, solver="highs")
    return _attributes(result, "status", "objective")


def flow(make_case):
    result = rc.flow_capacity(make_case(), time_limit=60, solver="highs")
    return _attributes(result, "status", "objective")


def compression(name, **options):
    return _columns(sections=rc.compress(stored.read(name), **options).sections)


def delays(name):
    result = rc.delays(stored.read(name), days=50, seed=3)
    return _attributes(result, "knock_on_delay_min", "punctuality_percent") | _columns(places=result.places)


def practical_capacity():
    result = rc.practical_capacity(cases.plain(), buffers_min=[0, 1, 2], days=50, iterations=1000, seed=2)
    return _columns(points=result.points)


def why_not(name, service):
    return _columns(blockers=rc.why_not(stored.read(name), service).blockers)


def bottlenecks():
    start = stored.read("plain")
    result = rc.bottlenecks(start.case, start=start, changes=3, iterations=1000, seed=1)
    return _attributes(result, "objective", "bound", "noise") | _columns(ranking=result.ranking)


def turnback_delays():
    plan = rc.turnback.steady_state(rc.turnback.dishuihu(), 120, tracks=["I", "J"], even=True)
    intervals_s = [plan.interval_s, plan.interval_s + 20]
    return _columns(delays=rc.turnback.delays(plan, intervals_s, trains=20, runs=30, seed=4))


def locking_delays():
    return _columns(delays=rc.locking.delays(rc.locking.shaoguan(), [100, 160], days=30, seed=5))


def dispatch():
    visits = [
        rc.yards.Visit(name="down 1", earliest=600, from_station="A", to_station="B", min_dwell_s=120),
        rc.yards.Visit(name="down 2", earliest=660, from_station="A", to_station="B", min_dwell_s=60),
        rc.yards.Visit(name="up", earliest=630, from_station="B", to_station="A", min_dwell_s=90),
        rc.yards.Visit(name="turning", earliest=700, from_station="B", to_station="B", min_dwell_s=300),
    ]
    result = rc.yards.dispatch(cases.small_yard(platforms=2), visits, track_gap_s=30)
    return _attributes(result, "status", "makespan_s", "bound_s") | _columns(plan=result.plan)


def _seeded_questions():
    examples = (rc.examples.beijing_tianjin, rc.examples.beijing_tianjin_day)
    budgets = dict.fromkeys((*cases.FEATURED, *examples), ITERATIONS)
    budgets[cases.zhengzhou_morning] = FEW_ITERATIONS
    for seed, (make_case, budget) in enumerate(budgets.items()):
        for method, iterations in budget.items():
            yield f"{method} {make_case.__name__}", partial(seeded_timetable, make_case, method, iterations, seed)


def _proved_questions():
    for make_case in cases.FEATURED:
        yield f"flow {make_case.__name__}", partial(flow, make_case)
        for method in ("milp", "rolling", "network"):
            yield f"{method} {make_case.__name__}", partial(proved_optimum, make_case, method)


QUESTIONS = {
    **dict(_seeded_questions()),
    # An ample budget is spent on several coolings.
    "search at length": partial(seeded_timetable, cases.single_track, "search", 150_000, seed=1),
    "search from a start": warm_start,
    **dict(_proved_questions()),
    "compress plain": partial(compression, "plain"),
    "compress fleets": partial(compression, "fleets", line=["A", "B", "J", "C", "D"], supplement_percent=10),
    "compress fill": partial(compression, "fill", start="06:15", end="07:15"),
    "delays plain": partial(delays, "plain"),
    "delays fleets": partial(delays, "fleets"),
    "delays fill": partial(delays, "fill"),
    "why_not plain": partial(why_not, "plain", "local-down"),
    "why_not fill": partial(why_not, "fill", "express-up"),
    "practical_capacity": practical_capacity,
    "bottlenecks": bottlenecks,
    "turnback delays": turnback_delays,
    "locking delays": locking_delays,
    "yards dispatch": dispatch,
}
