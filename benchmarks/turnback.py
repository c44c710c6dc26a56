"""Time the steady state of a terminal, beside the same question put to HiGHS as a mixed-integer model.

python benchmarks/turnback.py
"""

import time

from railcap_lab import turnback as tb

DWELLS_S = range(10, 601, 10)
PEER_LIMIT_S = 30


def time_figure_8(layout: tb.Layout) -> None:
    begun = time.perf_counter()
    plans = []
    for options in tb.SCHEMES.values():
        plans += [tb.steady_state(layout, dwell_s, **options) for dwell_s in DWELLS_S]
    seconds = time.perf_counter() - begun
    proved = sum(plan.status == "optimal" for plan in plans)
    slowest_s = max(plan.seconds for plan in plans)
    print(f"Figure 8: {proved} of {len(plans)} points proved in {seconds:.1f} s; the slowest took {slowest_s:.3f} s\n")


def found(plan: tb.Plan) -> str:
    return f"{plan.interval_s:.2f} ({plan.status})" if plan.interval_s else plan.status


def compare(layout: tb.Layout, dwell_s: float) -> None:
    ours = tb.steady_state(layout, dwell_s, cycle=len(layout.platforms))
    model = tb.build_model(layout, dwell_s, objective="interval")
    peer = tb.solve(model, solver="highs", time_limit=PEER_LIMIT_S)
    print(f"| {layout.name} | {dwell_s} | {found(ours)} | {ours.seconds:.3f} | {found(peer)} | {peer.seconds:.1f} |")


def main() -> None:
    layouts = tb.layouts()
    time_figure_8(layouts["dishuihu"])
    print("| Layout | Dwell (s) | Interval (s) | Search (s) | HiGHS interval (s) | HiGHS (s) |")
    print("|---|---|---|---|---|---|")
    for name in ("dishuihu", "six_platforms"):
        for dwell_s in (60, 300):
            compare(layouts[name], dwell_s)


if __name__ == "__main__":
    main()
