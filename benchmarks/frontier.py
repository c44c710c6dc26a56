"""Time the checker, the flow model, the conflict MILP, and a front by the search beside one by the plain MILP.

python benchmarks/frontier.py [--time-limit 60]
"""

import argparse
import time
from functools import partial

import railcap_lab as rc


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--time-limit", type=float, default=60)
    limit = parser.parse_args().time_limit

    hub = rc.examples.benchmark("hub_day")
    trains = rc.saturate(hub, min(limit, 5)).schedule
    for name, job in (
        (f"check, {len(trains)} trains of hub_day", partial(rc.check, hub, trains)),
        ("flow model, hub_day", partial(rc.flow_capacity, hub)),
    ):
        job()  # Imports are not the job's.
        begun = time.perf_counter()
        job()
        print(f"{name}: {time.perf_counter() - begun:.2f} s")

    corridor = rc.examples.benchmark("corridor_3h")
    for case in (rc.examples.beijing_tianjin(), corridor):
        for method in ("milp", "rolling"):
            result = rc.saturate(case, limit, method=method, solver="highs")
            print(f"{case.name}, {method}: {result.objective:g} of at most {result.bound:g}, {result.seconds:.1f} s")
    for method in ("search", "network"):
        front = rc.pareto(corridor, ["express", "local"], limit, method=method, solver="highs")
        print(f"{front!r}\n{front.solves} solves, {front.seconds:.1f} s")


if __name__ == "__main__":
    main()
