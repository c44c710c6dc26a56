"""Route the trains of a published benchmark through its station, as early as possible.

    python benchmarks/station_dispatch.py FILE.dzn --time-limit 60
    python benchmarks/station_dispatch.py FOLDER      # every instance, against the folder's best.csv

The instances are those of Schutt et al., CP 2025, doi 10.4230/LIPIcs.CP.2025.33
(github.com/harry-breslin/train_dispatching_benchmark). The last line of output is one JSON object.
"""

import argparse
import csv
import json
import math
import re
import sys
from collections.abc import Iterator
from itertools import combinations
from pathlib import Path
from typing import Any

from railcap_lab.base.errors import InputError, Problem
from railcap_lab.base.text import read_text
from railcap_lab.case.yard import Circuit, Hold, Route, Yard
from railcap_lab.yards import Visit, Way, dispatch


def read_dzn(path: Path) -> dict[str, list[Any]]:
    """The arrays of a MiniZinc data file."""
    text = re.sub(r"%.*", "", read_text(path))
    arrays = re.findall(r"(\w+)\s*=\s*\[(.*?)\]\s*;", text, re.DOTALL)
    return {name: [_value(item) for item in re.findall(r'\{.*?\}|".*?"|[^,\s]+', body)] for name, body in arrays}


def _value(text: str) -> Any:
    if span := re.fullmatch(r"(\d+)\.\.(\d+)", text):
        return list(range(int(span[1]), int(span[2]) + 1))
    if text.startswith("{"):
        return [int(number) for number in re.findall(r"\d+", text)]
    return int(text) if re.fullmatch(r"-?\d+", text) else {"true": True, "false": False}.get(text, text.strip('"'))


def convert(data: dict[str, list[Any]]) -> tuple[Yard, list[Visit]]:
    """The station as a yard, and its trains. The arrival is the train's start, and the departure a dwell later."""
    routes, visits = list[Route](), []
    for t, (name, kind) in enumerate(zip(data["t_name"], data["t_type"], strict=True)):
        numbers = [r - 1 for r in data["t_routes"][t]]
        entry = "" if kind == "origin" else data["e_name"][data["b_edge"][data["r_block_start"][numbers[0]] - 1] - 1]
        ways = tuple(_way(data, r, kind, routes) for r in numbers)
        visits.append(Visit(name=name, earliest=data["t_est"][t], from_station=entry, stays=kind == "dest", ways=ways))
    circuits = tuple(Circuit(name=name) for name in data["e_name"])
    # The benchmark's platforms are circuits like any other.
    return Yard(station="benchmark", platforms=(), circuits=circuits, routes=tuple(routes)), visits


def _way(data: dict[str, list[Any]], r: int, kind: str, routes: list[Route]) -> Way:
    """Add the yard's routes for one of the benchmark's: the blocks up to the last stop block, and those after it."""
    blocks = range(data["r_block_start"][r] - 1, data["r_block_end"][r])
    holds, begin = [], 0
    for b in blocks:
        begin += 0 if b == blocks[0] else data["b_dur"][b - 1] + data["b_start_offset"][b]
        holds.append(
            Hold(circuit=data["e_name"][data["b_edge"][b] - 1], take_s=begin, release_s=begin + data["b_dur"][b])
        )
    stops = [n for n, b in enumerate(blocks) if data["b_stop"][b]]
    cut = 0 if kind == "origin" else stops[-1] + 1 if stops else len(holds)
    inward = Route(name=f"{data['r_name'][r]} in, route {r + 1}", kind="arrival", holds=tuple(holds[:cut]))
    outward = Route(name=f"{data['r_name'][r]} out, route {r + 1}", kind="departure", holds=tuple(holds[cut:]))
    routes += [route for route in (inward, outward) if route.holds]
    dwells = bool(stops) and kind != "origin"
    least = data["r_dwell_min"][r] if dwells else 0
    return Way(
        route_in=inward.name if inward.holds else "",
        route_out=outward.name if outward.holds else "",
        min_dwell_s=least,
        max_dwell_s=None if dwells and kind != "vanish" else least,
        stands_on=tuple(holds[n].circuit for n in stops),
        exit_s=data["r_dur_min"][r],
    )


def faults(data: dict[str, list[Any]], plan: list[tuple[int, int, int]], makespan: int) -> Iterator[str]:
    """Check a route, start and dwell for each train by the benchmark's own rules, which tests the conversion too."""
    holds, entries = [], []
    for t, (r, start, dwell) in enumerate(plan):
        kind, blocks = data["t_type"][t], range(data["r_block_start"][r] - 1, data["r_block_end"][r])
        least = data["r_dwell_min"][r] if kind != "origin" and any(data["b_stop"][b] for b in blocks) else None
        dwell_fits = dwell == 0 if least is None else dwell == least if kind == "vanish" else dwell >= least
        if r + 1 not in data["t_routes"][t] or start < data["t_est"][t] or not dwell_fits:
            yield f"train {t + 1} has a wrong route, start or dwell"
        begin = start
        for b in blocks:
            stop = data["b_stop"][b]
            if b != blocks[0]:
                begin += data["b_dur"][b - 1] + data["b_start_offset"][b] + dwell * (data["b_stop"][b - 1] and not stop)
            end = math.inf if stop and kind == "dest" else begin + data["b_dur"][b] + dwell * stop
            holds.append((data["b_edge"][b], -math.inf if stop and kind == "origin" else begin, end))
        if kind != "origin":
            entries.append((data["b_edge"][blocks[0]], data["t_est"][t], t, start))
    for one, other in combinations(holds, 2):
        if one[0] == other[0] and max(one[1], other[1]) < min(one[2], other[2]):
            yield f"circuit {one[0]} is held twice at {max(one[1], other[1])}"
    for one, other in combinations(sorted(entries), 2):
        if one[0] == other[0] and one[3] > other[3]:
            yield f"trains {one[2] + 1} and {other[2] + 1} enter out of order"
    if makespan != max((start + data["r_dur_min"][r] + dwell for r, start, dwell in plan), default=0):
        yield "the makespan is not the latest end"


def solve(path: Path, time_limit: float) -> dict[str, Any]:
    data = read_dzn(path)
    try:
        yard, visits = convert(data)
    except KeyError as error:
        raise InputError(Problem("the array is missing", str(path), None, error.args[0])) from None
    except (IndexError, TypeError, ValueError) as error:
        raise InputError(Problem(f"its arrays do not describe a station with trains: {error}", str(path))) from None
    result = dispatch(yard, visits, time_limit)
    if result.makespan_s is not None:
        plan = [
            (int((row.route_in or row.route_out).split()[-1]) - 1, row.arrival_s, row.departure_s - row.arrival_s)
            for row in result.plan.itertuples()
        ]
        if fault := next(faults(data, plan, result.makespan_s), None):
            raise RuntimeError(f"{path.name}: {fault}")
    return {
        "makespan": result.makespan_s,
        "status": result.status,
        "bound": result.bound_s,
        "seconds": round(result.seconds, 3),
    }


def solve_folder(folder: Path, time_limit: float) -> dict[str, Any]:
    rows = list(csv.DictReader(read_text(folder / "best.csv").splitlines()))
    matched, slowest = 0, 0.0
    print(f"{'instance':<10}{'published':>10}{'makespan':>10}{'seconds':>9}  status")
    for row in rows:
        found = solve(folder / f"{row['instance']}.dzn", time_limit)
        matched += found["makespan"] == int(row["best_makespan"]) and found["status"] == "optimal"
        slowest = max(slowest, found["seconds"])
        numbers = f"{row['best_makespan']:>10}{found['makespan']!s:>10}{found['seconds']:>9.2f}"
        print(f"{row['instance']:<10}{numbers}  {found['status']}", flush=True)
    return {"instances": len(rows), "proved_and_equal": matched, "slowest_seconds": slowest}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("path", type=Path, help="an instance, or a folder of them with best.csv")
    parser.add_argument("--time-limit", type=float, default=60, help="seconds for each instance")
    arguments = parser.parse_args()
    try:
        summary = (solve_folder if arguments.path.is_dir() else solve)(arguments.path, arguments.time_limit)
    except InputError as error:
        print(error, file=sys.stderr)
        return 2
    print(json.dumps(summary))
    return int(summary.get("instances") != summary.get("proved_and_equal"))


if __name__ == "__main__":
    sys.exit(main())
