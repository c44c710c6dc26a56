"""The rules of a terminal, stated a second time. Nothing here is shared with the search or the model."""

import math
from collections import defaultdict
from itertools import combinations, pairwise

from railcap_lab.turnback.plan import Plan

TOLERANCE_S = 1e-4


def check(plan: Plan) -> list[str]:
    """Each rule that a plan breaks, with its trains and track. A cycle is checked against its own repetitions."""
    layout, count = plan.scheme.layout, len(plan.platforms)
    trains = list(zip(plan.platforms, plan.entries_s, plan.exits_s, strict=True))
    if barred := [name for name in plan.platforms if name not in plan.scheme.tracks]:
        return [f"platform {name} is not allowed" for name in barred]
    period_s = 0.0
    if plan.objective == "interval" and trains:
        period_s = count * (plan.interval_s or 0)
        if period_s <= 0:
            return ["the interval is not positive"]
        trains += [(name, entry_s + period_s, exit_s + period_s) for name, entry_s, exit_s in trains]

    broken = []
    for event, times in (("enter", [train[1] for train in trains]), ("leave", [train[2] for train in trains])):
        steps = [later - earlier for earlier, later in pairwise(times)]
        broken += [f"trains {n} and {n + 1} {event} out of order" for n, s in enumerate(steps, 1) if s < -TOLERANCE_S]
        if plan.scheme.even and steps and max(steps) - min(steps) > TOLERANCE_S:
            broken.append(f"trains {event} unevenly, from {min(steps):g} to {max(steps):g} s apart")

    holds = defaultdict(list)
    for number, (name, entry_s, exit_s) in enumerate(trains[:count], 1):
        platform, clock = layout.platforms[name], entry_s
        for track in platform.inbound:
            holds[track].append((number, "in", clock, clock := clock + (layout.tracks[track].in_s or 0)))
        taken_s, clock = clock, exit_s - sum(layout.tracks[track].out_s or 0 for track in platform.outbound)
        holds[name].append((number, "platform", taken_s, clock))
        if (dwell_s := clock - taken_s - platform.in_s - platform.out_s) < plan.scheme.dwell_s - TOLERANCE_S:
            broken.append(f"train {number} dwells {dwell_s:g} s, less than {plan.scheme.dwell_s:g} s")
        for track in platform.outbound:
            holds[track].append((number, "out", clock, clock := clock + (layout.tracks[track].out_s or 0)))

    for track, held in holds.items():
        follow_s = (layout.platforms[track] if track in layout.platforms else layout.tracks[track]).follow_s
        for one, other in [*combinations(held, 2), *((hold, hold) for hold in held if period_s)]:
            gap_s = follow_s if one[1] == other[1] else layout.tracks[track].oppose_s or 0
            # The first repetition of the other hold that is not over, gap and all, before this one begins.
            cycles = math.floor((one[2] - other[3] - gap_s + TOLERANCE_S) / period_s) + 1 if period_s else 0
            cycles = 1 if one is other else cycles
            begin_s, end_s = other[2] + cycles * period_s, other[3] + cycles * period_s
            if (apart_s := max(begin_s - one[3], one[2] - end_s)) < gap_s - TOLERANCE_S:
                first, second = one[0] + max(-cycles, 0) * count, other[0] + max(cycles, 0) * count
                broken.append(f"trains {first} and {second} are {apart_s:g} s apart on {track}, less than {gap_s:g} s")
    return broken
