"""How the time of an iteration and the memory grow with the case: hub_day, and ten times as much of it.

python benchmarks/scaling.py

"Wider" is ten copies of the network side by side. "Finer" is a step of 6 seconds in place of 60.
"""

import resource
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from multiprocessing import get_context

import railcap_lab as rc
from railcap_lab.saturation.run import Run
from railcap_lab.saturation.timespace.annealer import Annealer
from railcap_lab.saturation.timespace.building import build_time_space
from railcap_lab.saturation.timespace.prover import Prover
from railcap_lab.saturation.timespace.warm_up import warm_up

ITERATIONS = 50_000
BOUND_STEPS = 100


def numbered(value: str | tuple[str, ...], copy: int) -> str | tuple[str, ...]:
    """A name, or several, as they are in one copy. An empty name stays empty."""
    if isinstance(value, tuple):
        return tuple(f"{name} {copy}" for name in value)
    return f"{value} {copy}" if value else value


def copies(case: rc.Case, count: int) -> rc.Case:
    def copied(rows: tuple, *fields: str) -> list:
        found = []
        for copy in range(count):
            for row in rows:
                names = {field: numbered(getattr(row, field), copy) for field in fields}
                found.append(replace(row, **names))
        return found

    return case.replace(
        stations=copied(case.stations, "name"),
        sections=copied(case.sections, "from_station", "to_station"),
        services=copied(case.services, "name", "route", "stops", "fleet"),
        depots=copied(case.depots, "fleet", "station"),
    )


def load(name: str) -> rc.Case:
    case = rc.examples.benchmark("hub_day")
    if name == "wider":
        return copies(case, 10)
    if name == "finer":
        return case.replace(step_s=6)
    return case


def measure(name: str) -> str:
    case = load(name)
    warm_up(Run())
    space = build_time_space(case)
    annealer = Annealer(space, 0)
    prover = Prover(space, space)
    candidates = sum(service.count for service in case.services)
    annealer.advance(20 * candidates, 0.5)

    begun = time.perf_counter()
    annealer.advance(ITERATIONS, 0.5)
    iteration_us = 1e6 * (time.perf_counter() - begun) / ITERATIONS
    begun = time.perf_counter()
    prover.advance(BOUND_STEPS)
    step_ms = 1e3 * (time.perf_counter() - begun) / BOUND_STEPS
    memory_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    return f"| {name} | {candidates:,} | {space.variables:,} | {iteration_us:.0f} | {step_ms:.1f} | {memory_mb:.0f} |"


if __name__ == "__main__":
    print("| Case | Candidates | Variables | Search iteration (µs) | Bound step (ms) | MB |\n" + "|---" * 6 + "|")
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        for row in pool.map(measure, ("hub_day", "wider", "finer")):
            print(row, flush=True)
