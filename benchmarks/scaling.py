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


def copies(case: rc.Case, count: int) -> rc.Case:
    def renamed(rows, *fields):
        def name(value, k):
            return tuple(name(v, k) for v in value) if isinstance(value, tuple) else value and f"{value} {k}"

        return [replace(row, **{f: name(getattr(row, f), k) for f in fields}) for k in range(count) for row in rows]

    return case.replace(
        stations=renamed(case.stations, "name"),
        sections=renamed(case.sections, "from_station", "to_station"),
        services=renamed(case.services, "name", "route", "stops", "fleet"),
        depots=renamed(case.depots, "fleet", "station"),
    )


def measure(name: str) -> str:
    case = rc.examples.benchmark("hub_day")
    case = {"hub_day": case, "wider": copies(case, 10), "finer": case.replace(step_s=6)}[name]
    warm_up(Run())
    space = build_time_space(case)
    annealer, prover = Annealer(space, 0), Prover(space, space)
    candidates = sum(service.count for service in case.services)
    annealer.advance(20 * candidates, 0.5)
    times = []
    for work in (lambda: annealer.advance(50_000, 0.5), lambda: prover.advance(100)):
        begun = time.perf_counter()
        work()
        times.append(time.perf_counter() - begun)
    memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    return (
        f"| {name} | {candidates:,} | {space.variables:,} | {times[0] * 20:.0f} | {times[1] * 10:.1f} | {memory:.0f} |"
    )


if __name__ == "__main__":
    print("| Case | Candidates | Variables | Search iteration (µs) | Bound step (ms) | MB |\n" + "|---" * 6 + "|")
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        for row in pool.map(measure, ("hub_day", "wider", "finer")):
            print(row, flush=True)
