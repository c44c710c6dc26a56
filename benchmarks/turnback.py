"""Time the steady state of a terminal, beside the same question put to HiGHS as a mixed-integer model.

python benchmarks/turnback.py
"""

import time

from railcap_lab import turnback as tb

DWELLS_S = range(10, 601, 10)
PEER_LIMIT_S = 30


def main() -> None:
    layouts = tb.layouts()
    begun = time.perf_counter()
    plans = [tb.steady_state(layouts["dishuihu"], s, **options) for options in tb.SCHEMES.values() for s in DWELLS_S]
    proved, slowest = sum(plan.status == "optimal" for plan in plans), max(plan.seconds for plan in plans)
    print(f"Figure 8: {proved} of {len(plans)} points proved in {time.perf_counter() - begun:.1f} s; ", end="")
    print(f"the slowest took {slowest:.3f} s\n")

    print("| Layout | Dwell (s) | Interval (s) | Search (s) | HiGHS interval (s) | HiGHS (s) |\n" + "|---" * 6 + "|")
    for name in ("dishuihu", "six_platforms"):
        layout = layouts[name]
        for dwell_s in (60, 300):
            ours = tb.steady_state(layout, dwell_s, cycle=len(layout.platforms))
            model = tb.build_model(layout, dwell_s, objective="interval")
            peer = tb.solve(model, solver="highs", time_limit=PEER_LIMIT_S)
            found = [f"{p.interval_s:.2f} ({p.status})" if p.interval_s else p.status for p in (ours, peer)]
            print(f"| {layout.name} | {dwell_s} | {found[0]} | {ours.seconds:.3f} | {found[1]} | {peer.seconds:.1f} |")


if __name__ == "__main__":
    main()
