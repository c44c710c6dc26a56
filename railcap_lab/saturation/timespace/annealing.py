"""Remove and reinsert, under simulated annealing."""

import numpy as np

from railcap_lab.saturation.timespace.compiling import inner, kernel
from railcap_lab.saturation.timespace.insertion import fill, offer, settle
from railcap_lab.saturation.timespace.plan import JOURNAL, Plan, Tables, change, commit, undo, uniform


@inner
def score(net: Tables, plan: Plan) -> float:
    """The total weight, made negative by any required train that is missing."""
    return plan.tally[0].weight - net.penalty * plan.tally[0].missing


@inner
def remember(net: Tables, plan: Plan) -> None:
    if score(net, plan) > plan.tally[0].best + 1e-9:
        plan.tally[0].best = score(net, plan)
        for slot in range(len(plan.trains)):
            for i in range(plan.trains.shape[1]):
                plan.best[slot, i] = plan.trains[slot, i]


@kernel
def anneal(
    net: Tables,
    plan: Plan,
    moods: np.ndarray,
    P: np.ndarray,
    steps: np.ndarray,
    iterations: int,
    heat: float,
    headway: float,
    worth: float,
) -> None:
    tally, mood, size = plan.tally[0], moods[0], plan.room.shape[1]
    remember(net, plan)
    for _ in range(iterations):
        before = tally.energy - net.penalty * tally.missing
        spot = 2 * len(plan.room) + int(uniform(plan) * net.spots)
        links = net.links[net.links_at[spot] : net.links_at[spot + 1]]
        when = steps[int(uniform(plan) * len(steps))] + links[int(uniform(plan) * len(links))].least
        width = 1 + int(headway * P[0] * uniform(plan) ** P[1])
        begin = when - width // 2
        share = 0.0 if heat == 0 else 1.0 if uniform(plan) < P[2] else 0.5
        x = uniform(plan)
        mood.order = 0 if x < P[3] else 1 if x < (1 + P[3]) / 2 else -1
        mood.reach = 1 + int(headway * P[4] * (0.5 + uniform(plan)))
        mood.noise, mood.guide, mood.stray = worth * P[5] * uniform(plan), P[6], P[7]
        for link in links:
            middle = link.least + min(link.most - link.least, int(headway * P[12]))
            for t in range(max(0, begin - middle), min(size, begin + width - link.least)):
                slot = np.int64(plan.departing[link.pattern, t])
                if slot >= 0 and plan.zone[t] and tally.journal < JOURNAL // 4 and uniform(plan) < share:
                    change(net, plan, slot, -1)
        whole = settle(net, plan, mood, 2 * tally.journal + 4, 1.0 if uniform(plan) < P[8] else 0.0, P[9], True)
        if whole:
            margin = int(headway * (P[10] if uniform(plan) > P[13] else P[14]))
            for link in links:
                offer(net, plan, mood, link.pattern, begin - link.least - margin, begin + width - link.least + margin)
            fill(net, plan, mood, P[11])
        if whole and tally.energy - net.penalty * tally.missing >= before + heat * np.log(1 - uniform(plan)) - 1e-9:
            commit(plan)
            remember(net, plan)
        else:
            undo(net, plan, 0)
            commit(plan)
