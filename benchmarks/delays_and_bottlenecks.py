"""Time the delay simulation beside a plain loop over days, and the ranking of bottlenecks.

    python benchmarks/delays_and_bottlenecks.py [--case corridor_day] [--days 1000] [--no-ranking]

The commands run in fresh processes, so their times include starting Python and reading the files.
"""

import argparse
import json
import random
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from pathlib import Path

import railcap_lab as rc
from railcap_lab.analysis.precedence import precedence
from railcap_lab.analysis.primary import ASSUMED
from railcap_lab.base.bundle import DATA


def railcap(*arguments: object) -> tuple[dict, float]:
    begun = time.perf_counter()
    command = [sys.executable, "-m", "railcap_lab", *map(str, arguments), "--json"]
    output = subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout
    return json.loads(output), time.perf_counter() - begun


def plain_loop(result: rc.Result, days: int) -> float:
    """The peer: punctuality from the same graph, one day and one event at a time."""
    graph, waits, rng = precedence(result.case, result.schedule, 5), defaultdict(list), random.Random(0)
    for link in graph.links:
        waits[link.second].append(link)
    order = sorted(range(len(graph.events)), key=graph.levels.__getitem__)
    ends = {event.train: e for e, event in enumerate(graph.events)}.values()
    punctual = 0
    for _ in range(days):
        late = [0.0] * len(order)
        for e in order:
            event = graph.events[e]
            own = 0.0 if event.activity == "departure" else late[e - 1] - event.margin_s
            if rng.random() < ASSUMED[event.activity].probability:
                own += 60 * rng.expovariate(1 / ASSUMED[event.activity].mean_min)
            late[e] = max(0, own, *(late[link.first] - link.slack_s for link in waits[e]))
        punctual += sum(late[e] <= 300 for e in ends)
    return 100 * punctual / days / len(ends)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--case", default="corridor_day")
    parser.add_argument("--days", type=int, default=1000)
    parser.add_argument("--timetable-seconds", type=float, default=5, help="search time for the timetable")
    parser.add_argument("--no-ranking", action="store_true")
    options = parser.parse_args()
    result = rc.saturate(rc.examples.benchmark(options.case), options.timetable_seconds)
    case = DATA / "benchmarks" / options.case
    print(f"{options.case}: {result.trains} trains, {options.days} days")
    with tempfile.TemporaryDirectory() as folder:
        rc.write_timetable(result.timetable, path := Path(folder) / "timetable.csv")
        values, seconds = railcap("delays", case, path, "--days", options.days)
    print(f"railcap delays, cold start  {seconds:6.2f} s  {values['punctuality_percent']:.1f} % on time")
    for name, simulate in (
        ("delays(), in process", lambda: rc.delays(result, days=options.days).punctuality_percent),
        ("plain loop, in process", lambda: plain_loop(result, options.days)),
    ):
        begun = time.perf_counter()
        percent = simulate()
        print(f"{name:<28}{time.perf_counter() - begun:6.2f} s  {percent:.1f} % on time")
    if not options.no_ranking:
        values, seconds = railcap("bottlenecks", case)
        print(
            f"railcap bottlenecks         {seconds:6.1f} s  weight {values['objective']:g}, noise {values['noise']:g}"
        )
        for row in values["ranking"]:
            print(f"  {row['gain']:+6g} {row['verdict']:<12}{row['resource']}: {row['change']}")


if __name__ == "__main__":
    main()
