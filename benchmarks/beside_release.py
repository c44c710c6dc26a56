"""The search of this checkout beside that of another, in turn and in one run.

python benchmarks/beside_release.py [FOLDER] [--rounds 5] [--iterations 50000]

Without a folder, the other is the release, taken from git. Each figure is the least of its rounds. Kernels are
compiled before the first round, and every round of every case has a process of its own.
"""

import argparse
import hashlib
import json
import os
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import railcap_lab as rc
from railcap_lab.saturation.timespace.annealer import Annealer
from railcap_lab.saturation.timespace.prover import Prover

try:
    from railcap_lab.saturation.timespace.building import build_time_space
except ModuleNotFoundError:
    from railcap_lab.saturation.timespace.network import build_network as build_time_space

RELEASE = "45140f8"
HERE = Path(__file__).resolve().parents[1]
CASES = ("corridor_day", "hub_day", "single_track")
BOUND_STEPS = 200
FIGURES = {
    "build_ms": "Building the graph (ms)",
    "iteration_us": "Search iteration (µs)",
    "step_ms": "Bound step (ms)",
    "saturate_s": "`saturate` (s)",
    "memory_mb": "Peak memory (MB)",
}


def load(name: str) -> rc.Case:
    """The single track is the line of corridor_day, on which trains may wait to cross at every station with tracks."""
    if name != "single_track":
        return rc.examples.benchmark(name)
    case = rc.examples.benchmark("corridor_day")
    sections = [replace(section, single_track=True) for section in case.sections]
    services = []
    for service in case.services:
        passed = [station for station in service.route[1:-1] if station not in service.stops]
        loops = tuple(station for station in passed if case.station[station].tracks)
        services.append(replace(service, optional_stops=loops, max_dwell_min=15))
    return case.replace(sections=sections, services=services)


def cpu_seconds(work: Callable[[], object]) -> float:
    begun = time.thread_time()
    work()
    return time.thread_time() - begun


def measure(name: str, iterations: int) -> dict[str, float | str]:
    """The figures of one case, for whichever checkout this process has imported."""
    case = load(name)
    # This loads the kernels.
    rc.saturate(case, iterations=1, solver="highs")
    begun = time.perf_counter()
    result = rc.saturate(case, iterations=iterations, seed=1, solver="highs")
    saturate_s = time.perf_counter() - begun
    memory_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024

    space = build_time_space(case)
    annealer = Annealer(space, 0)
    annealer.advance(iterations // 10, 0.5)
    prover = Prover(space, space)
    return {
        "build_ms": 1e3 * cpu_seconds(lambda: build_time_space(case)),
        "iteration_us": 1e6 * cpu_seconds(lambda: annealer.advance(iterations, 0.5)) / iterations,
        "step_ms": 1e3 * cpu_seconds(lambda: prover.advance(BOUND_STEPS)) / BOUND_STEPS,
        "saturate_s": saturate_s,
        "memory_mb": memory_mb,
        "timetable": hashlib.sha256(result.timetable.to_csv().encode()).hexdigest(),
        "bound": result.bound,
        "package": str(Path(rc.__file__).parent),
    }


def measure_in(checkout: Path, name: str, iterations: int) -> dict[str, float | str]:
    command = [sys.executable, __file__, "--measure", name, "--iterations", str(iterations)]
    environment = {**os.environ, "PYTHONPATH": str(checkout)}
    output = subprocess.run(command, env=environment, stdout=subprocess.PIPE, check=True).stdout
    figures = json.loads(output)
    if Path(figures["package"]) != checkout / "railcap_lab":
        sys.exit(f"Python imported {figures['package']} in place of the package in {checkout}")
    return figures


def compare(other: Path, name: str, rounds: int, iterations: int) -> bool:
    """Print the rows of one case. True if every round of both gave the same timetable and bound."""
    theirs = []
    ours = []
    for number in range(rounds):
        turns = [(other, theirs), (HERE, ours)]
        # Neither always goes first.
        for checkout, runs in reversed(turns) if number % 2 else turns:
            runs.append(measure_in(checkout, name, iterations))
    for key, label in FIGURES.items():
        their_least = min(run[key] for run in theirs)
        our_least = min(run[key] for run in ours)
        print(f"| `{name}` | {label} | {their_least:.2f} | {our_least:.2f} | {our_least / their_least:.2f} |")
    answers = {(run["timetable"], run["bound"]) for run in theirs + ours}
    equal = len(answers) == 1
    print(f"| `{name}` | Timetables and bounds | | | {'equal' if equal else 'differ'} |", flush=True)
    return equal


def unpack_release(folder: Path) -> Path:
    archive = subprocess.run(["git", "-C", HERE, "archive", RELEASE], stdout=subprocess.PIPE)
    if archive.returncode:
        sys.exit(f"git could not give commit {RELEASE}; name the folder of another checkout")
    subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
    return folder


def parse_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", nargs="?", type=Path, help="the other checkout")
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--iterations", type=int, default=50_000)
    parser.add_argument("--measure", choices=CASES, help=argparse.SUPPRESS)
    options = parser.parse_args()
    if min(options.rounds, options.iterations) < 1:
        parser.error("--rounds and --iterations must be 1 or more")
    if options.folder and not (options.folder / "railcap_lab").is_dir():
        parser.error(f"{options.folder} has no folder railcap_lab")
    return options


def main() -> None:
    options = parse_options()
    if options.measure:
        print(json.dumps(measure(options.measure, options.iterations)))
        return
    with tempfile.TemporaryDirectory() as scratch:
        other = (options.folder or unpack_release(Path(scratch))).resolve()
        for checkout in (other, HERE):
            measure_in(checkout, CASES[0], iterations=1)
        print("| Case | Figure | The other | This one | Ratio |\n|---|---|---|---|---|")
        equal = [compare(other, name, options.rounds, options.iterations) for name in CASES]
    sys.exit(0 if all(equal) else 1)


if __name__ == "__main__":
    main()
