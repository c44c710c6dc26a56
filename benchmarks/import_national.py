"""Import a made-up national GTFS feed, beside pandas merely reading its stop times.

Usage: python benchmarks/import_national.py [TRAINS]
"""

import json
import random
import resource
import sys
import tempfile
import time
from pathlib import Path

import pandas as pd

import railcap_lab as rc
from railcap_lab.base.clock import format_clock

STATIONS_A_LINE, TRAINS_A_LINE = 20, 200


def write_feed(folder: Path, trains: int) -> None:
    """Lines that branch off one another, with every third train an express that skips stations at random."""
    draw = random.Random(0)
    stops, trips, times = ["0-0"], [], []
    for line in range(max(1, trains // TRAINS_A_LINE)):
        route = [draw.choice(stops), *(f"{line}-{n}" for n in range(1, STATIONS_A_LINE))]
        stops += route[1:]
        reached = [0]
        for _ in route[1:]:
            reached.append(reached[-1] + 60 * draw.randint(3, 9))
        for k in range(TRAINS_A_LINE):
            calls = [n for n in range(len(route)) if k % 3 or n in (0, len(route) - 1) or draw.random() < 0.5]
            calls = calls[:: 1 if k % 2 else -1]
            trips.append(f"r,day,{line}.{k}")
            for seq, n in enumerate(calls):
                arrival = 5 * 3600 + k * 300 + abs(reached[n] - reached[calls[0]]) + 120 * abs(n - calls[0])
                times.append(f"{line}.{k},{route[n]},{seq},{format_clock(arrival)},{format_clock(arrival + 60)}")
    files = {
        "stops": ["stop_id", *stops],
        "routes": ["route_id,route_type", "r,2"],
        "trips": ["route_id,service_id,trip_id", *trips],
        "stop_times": ["trip_id,stop_id,stop_sequence,arrival_time,departure_time", *times],
    }
    for name, rows in files.items():
        (folder / f"{name}.txt").write_text("\n".join(rows))


def main(trains: int) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        write_feed(Path(scratch), trains)
        begun = time.perf_counter()
        rows = len(pd.read_csv(Path(scratch) / "stop_times.txt"))
        read = time.perf_counter()
        summary = rc.import_gtfs(scratch).summary()
        done = time.perf_counter()
    figures = {name: summary[name] for name in ("trains", "stations", "sections", "violations")}
    figures |= {"stop_times": rows, "pandas_read_s": round(read - begun, 2), "import_s": round(done - read, 1)}
    print(json.dumps(figures | {"peak_mb": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024}))


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 20_000)
