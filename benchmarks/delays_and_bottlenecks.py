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
from railcap_lab.analysis.precedence import Event, precedence
from railcap_lab.analysis.primary import ASSUMED
from railcap_lab.base.bundle import DATA

ON_TIME_S = 300


def railcap(*arguments: object) -> tuple[dict, float]:
    begun = time.perf_counter()
    command = [sys.executable, "-m", "railcap_lab", *map(str, arguments), "--json"]
    output = subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout
    return json.loads(output), time.perf_counter() - begun


def own_delay_s(event: Event, previous_s: float, rng: random.Random) -> float:
    """What a train brings to an event, with a primary delay drawn for it."""
    late_s = 0.0 if event.activity == "departure" else previous_s - event.margin_s
    primary = ASSUMED[event.activity]
    if rng.random() < primary.probability:
        late_s += 60 * rng.expovariate(1 / primary.mean_min)
    return late_s


def plain_loop(result: rc.Result, days: int) -> float:
    """The peer: punctuality from the same graph, one day and one event at a time."""
    graph = precedence(result.case, result.schedule, 5)
    links_to = defaultdict(list)
    for link in graph.links:
        links_to[link.second].append(link)
    order = sorted(range(len(graph.events)), key=graph.levels.__getitem__)
    destinations = {event.train: at for at, event in enumerate(graph.events)}.values()
    rng = random.Random(0)
    punctual = 0
    for _ in range(days):
        late_s = [0.0] * len(order)
        for at in order:
            own_s = own_delay_s(graph.events[at], late_s[at - 1], rng)
            handed_on_s = (late_s[link.first] - link.slack_s for link in links_to[at])
            late_s[at] = max(0, own_s, *handed_on_s)
        punctual += sum(late_s[at] <= ON_TIME_S for at in destinations)
    return 100 * punctual / days / len(destinations)


def time_delays(folder: Path, result: rc.Result, days: int) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch) / "timetable.csv"
        rc.write_timetable(result.timetable, path)
        values, seconds = railcap("delays", folder, path, "--days", days)
    print(f"railcap delays, cold start  {seconds:6.2f} s  {values['punctuality_percent']:.1f} % on time")
    for name, simulate in (
        ("delays(), in process", lambda: rc.delays(result, days=days).punctuality_percent),
        ("plain loop, in process", lambda: plain_loop(result, days)),
    ):
        begun = time.perf_counter()
        percent = simulate()
        print(f"{name:<28}{time.perf_counter() - begun:6.2f} s  {percent:.1f} % on time")


def time_ranking(folder: Path) -> None:
    values, seconds = railcap("bottlenecks", folder)
    print(f"railcap bottlenecks         {seconds:6.1f} s  weight {values['objective']:g}, noise {values['noise']:g}")
    for row in values["ranking"]:
        print(f"  {row['gain']:+6g} {row['verdict']:<12}{row['resource']}: {row['change']}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--case", default="corridor_day")
    parser.add_argument("--days", type=int, default=1000)
    parser.add_argument("--timetable-seconds", type=float, default=5, help="search time for the timetable")
    parser.add_argument("--no-ranking", action="store_true")
    options = parser.parse_args()
    result = rc.saturate(rc.examples.benchmark(options.case), options.timetable_seconds)
    folder = DATA / "benchmarks" / options.case
    print(f"{options.case}: {result.trains} trains, {options.days} days")
    time_delays(folder, result, options.days)
    if not options.no_ranking:
        time_ranking(folder)


if __name__ == "__main__":
    main()
