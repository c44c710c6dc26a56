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
    if name == "zhengzhou":
        return rc.examples.zhengzhou()
    return rc.read_case(name)


def command_for(case: Path, out: Path, method: str, time_limit: float, seed: int) -> list[str]:
    if method == "highs":
        arguments = ["-c", PLAIN_HIGHS, case, out, time_limit]
    else:
        arguments = ["-m", "railcap_lab", "saturate", case, "--out", out, "--time-limit", time_limit]
        arguments += ["--method", method, "--seed", seed, "--solver", "highs"]
    return [sys.executable, *map(str, arguments)]


def findings(out: Path, exit_code: int) -> str:
    """The cells for weight, trains, bound and gap."""
    file = out / "summary.json"
    if not file.exists():
        return f"exit {exit_code} | | |"
    summary = json.loads(file.read_text("utf-8"))
    if summary["objective"] is None:
        return f"none | | {summary['bound']:,.0f} |"
    return "{objective:,.0f} | {trains:,} | {bound:,.0f} | {gap:.1%}".format_map(summary)


def measure(case: Path, out: Path, method: str, time_limit: float, seed: int) -> str:
    """The cells of a row: what the run found, its seconds from start to exit, and its peak memory."""
    command = command_for(case, out, method, time_limit, seed)
    begun = time.monotonic()
    child = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(child.pid, 0)
    seconds = time.monotonic() - begun
    memory_mb = usage.ru_maxrss / 1024
    return f"{findings(out, os.waitstatus_to_exitcode(status))} | {seconds:.1f} | {memory_mb:.0f}"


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
            case = Path(scratch, "case")
            rc.write_case(load(name), case)
            for method in options.methods.split(","):
                for seed in map(int, options.seeds.split(",")):
                    cells = measure(case, Path(scratch, f"{method}{seed}"), method, options.time_limit, seed)
                    print(f"| `{name}` | {method} | {seed} | {cells} |", flush=True)


if __name__ == "__main__":
    main()
