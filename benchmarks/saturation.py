"""Our methods beside plain HiGHS, each in a process of its own, one after another.

python benchmarks/saturation.py [--time-limit 60] [--methods search,highs] [--seeds 0,1,2] [CASE ...]

Plain HiGHS gets the time-space model of `build_network_model` and no first timetable. A case is the name of one
in data/benchmarks, `zhengzhou`, `yards_day`, or a path.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import railcap_lab as rc

CASES = ("corridor_3h", "corridor_4h_fleet", "corridor_day", "hub_day")
PLAIN_HIGHS = """
import sys, time
begun = time.monotonic()
import railcap_lab as rc
model = rc.build_network_model(rc.read_case(sys.argv[1]))
left = max(1, float(sys.argv[3]) - (time.monotonic() - begun))
rc.write_result(rc.solve_network_model(model, left, solver="highs"), sys.argv[2])
"""


def load(name: str) -> rc.Case:
    if name in CASES:
        return rc.examples.benchmark(name)
    if name == "yards_day":
        return rc.examples.beijing_tianjin_day(yards=True)
    return rc.examples.zhengzhou() if name == "zhengzhou" else rc.read_case(name)


def measure(case: Path, out: Path, method: str, time_limit: float, seed: int) -> str:
    """The cells of a row: what the run found, its seconds from start to exit, and its peak memory."""
    command = ["-m", "railcap_lab", "saturate", case, "--out", out, "--time-limit", time_limit]
    command += ["--method", method, "--seed", seed, "--solver", "highs"]
    if method == "highs":
        command = ["-c", PLAIN_HIGHS, case, out, time_limit]
    begun = time.monotonic()
    child = subprocess.Popen([sys.executable, *map(str, command)], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(child.pid, 0)
    cost = f"{time.monotonic() - begun:.1f} | {usage.ru_maxrss / 1024:.0f}"
    if not (out / "summary.json").exists():
        return f"exit {os.waitstatus_to_exitcode(status)} | | | | {cost}"
    summary = json.loads((out / "summary.json").read_text("utf-8"))
    if summary["objective"] is None:
        return f"none | | {summary['bound']:,.0f} | | {cost}"
    return (
        f"{summary['objective']:,.0f} | {summary['trains']:,} | {summary['bound']:,.0f} | {summary['gap']:.1%} | {cost}"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("cases", nargs="*", default=CASES)
    parser.add_argument("--time-limit", type=float, default=60)
    parser.add_argument("--methods", default="search,lagrangian,rolling,highs")
    parser.add_argument("--seeds", default="0")
    options = parser.parse_args()
    rc.saturate(load(CASES[0]), iterations=1)  # compiles, if that is still to do
    print("| Case | Method | Seed | Weight | Trains | Bound | Gap | Seconds | MB |\n" + "|---" * 9 + "|")
    for name in options.cases:
        with tempfile.TemporaryDirectory() as scratch:
            rc.write_case(load(name), case := Path(scratch, "case"))
            for method in options.methods.split(","):
                for seed in map(int, options.seeds.split(",")):
                    cells = measure(case, Path(scratch, f"{method}{seed}"), method, options.time_limit, seed)
                    print(f"| `{name}` | {method} | {seed} | {cells} |", flush=True)


if __name__ == "__main__":
    main()
