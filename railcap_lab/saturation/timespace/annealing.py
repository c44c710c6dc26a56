"""The kernel of the search: remove some trains, insert others, and keep the change by simulated annealing."""

import numpy as np

from railcap_lab.saturation.timespace.compiling import inner, kernel
from railcap_lab.saturation.timespace.insertion import favourite, insert, offer, rank, uniform
from railcap_lab.saturation.timespace.occupying import commit, note, occupy, overdrawn, undo
from railcap_lab.saturation.timespace.plan import JOURNAL, Plan, Tables
from railcap_lab.saturation.timespace.unit_repair import repair_units

# Chances: to clear along a pattern's path rather than at a spot; then to insert that pattern first; then to take
# its quota from a rival; and to remove every train in the clearing rather than about half.
ALONG, FAVOUR, RIVAL, ALL = 0.5, 0.85, 0.8, 0.6
# Chances that a removed train of a unit is replaced, rather than its partners removed too: as a rule, and when
# clearing for a train without a unit. Then the chance that a replacement may move the shortage on.
SUPPLY, SUPPLY_FOR_OTHERS, LOOSE = 0.85, 0.1, 0.5
# Chances that trains are inserted from a random step, or else earliest first; the rest go latest first.
RANDOM, EARLIEST = 0.05, 0.55
# In headways: the widest clearing along a path and at a spot; how far around it trains are inserted; how far away
# a removed train is tried again; how far a unit's replacement train is sought.
PATH_WIDTH, SPOT_WIDTH, MARGIN, FAR, REACH = 3.5, 5.0, 3.0, 40.0, 5.0
# The most noise in the order of insertion, in mean weights.
NOISE = 3.0


@inner
def _rival(space: Tables, plan: Plan, pattern: int, t: int) -> int:
    """If the pattern's service at a step has no quota left, the slot of one of its trains; or else -1."""
    state = plan.state[0]
    for s in range(space.patterns[pattern].begin, space.patterns[pattern].end):
        service = space.services[s]
        if service.first <= t < service.stop and plan.used[s] >= plan.quota[s]:
            # The first one met from a random step tends to stand alone, or at the edge of its group.
            count, way = service.stop - service.first, 1 if uniform(state) < 0.5 else -1
            start = int(uniform(state) * count)
            for k in range(count):
                step = service.first + (start + way * k) % count
                slot = plan.departing[pattern, step]
                if slot >= 0 and plan.trains[slot, 0] == s and plan.zone[step]:
                    return slot
    return -1


@kernel
def anneal(
    space: Tables,
    plan: Plan,
    best: np.ndarray,
    steps: np.ndarray,
    iterations: int,
    heat: float,
    headway: float,
    worth: float,
) -> None:
    """Search around departures at ``steps``, and copy to ``best`` any plan that beats ``plan.state.best``.

    At no heat nothing is removed. A plan's score is its weight, made negative by any required train that is missing.
    """
    state, size = plan.state[0], plan.room.shape[1]
    for iteration in range(iterations + 1):
        before = state.weight - space.penalty * state.missing
        if before > state.best + 1e-9:
            state.best = before
            for slot in range(len(best)):
                for i in range(best.shape[1]):
                    best[slot, i] = plan.trains[slot, i]
        if iteration == iterations:
            break

        along, order = uniform(state) < ALONG, uniform(state)
        choice = int(uniform(state) * (len(space.patterns) if along else space.spots))
        at = 2 * len(plan.room) + choice + (0 if along else len(space.patterns))
        links = space.links[space.links_at[at] : space.links_at[at + 1]]
        width = 1 + int(headway * (PATH_WIDTH if along else SPOT_WIDTH) * uniform(state))
        begin = steps[int(uniform(state) * len(steps))] - width // 2
        begin += 0 if along else links[int(uniform(state) * len(links))].least
        share = 0.0 if heat == 0 else 1.0 if uniform(state) < ALL else 0.5
        state.favoured = choice if along and heat > 0 and uniform(state) < FAVOUR else -1
        state.order = 1 if heat == 0 else 0 if order < RANDOM else 1 if order < RANDOM + EARLIEST else -1
        state.reach = 1 + int(headway * REACH * (0.5 + uniform(state)))
        state.noise = worth * uniform(state) * (NOISE if heat > 0 else 0.1)

        for link in links:
            most = link.most if along else min(link.most, link.least + int(2 * headway))
            for t in range(max(0, begin - most), min(size, begin + width - link.least)):
                slot = plan.departing[link.pattern, t]
                if slot >= 0 and plan.zone[t] and state.changes < JOURNAL // 4 and uniform(state) < share:
                    note(state, ~slot)
                    occupy(space, plan, slot, -1)
        slot = _rival(space, plan, choice, begin + width // 2) if state.favoured >= 0 and uniform(state) < RIVAL else -1
        sites, clearings = (begin, plan.trains[slot, 1]), 1 + (slot >= 0)
        if slot >= 0:
            note(state, ~slot)
            occupy(space, plan, slot, -1)
        removed = state.changes
        supply = SUPPLY_FOR_OTHERS if along and not space.patterns[choice].fleet else SUPPLY
        whole = repair_units(space, plan, 2 * removed + 4, uniform(state) < supply, LOOSE, True)

        # Fill the clearing and the rival's place, then try each removed train further afield.
        for k in range(-clearings, removed if whole else -clearings):
            if k < 0:
                begin = sites[clearings + k]
                for link in links:
                    pattern, margin = space.patterns[link.pattern], int(headway * MARGIN)
                    first = begin - (link.most if along else link.least) - margin
                    offer(space, plan, pattern.begin, pattern.end, first, begin + width - link.least + margin)
            else:
                train, far = plan.trains[~state.journal[k]], int(headway * FAR)
                offer(space, plan, train[0], train[0] + 1, train[1] - far, train[1] + far)
            while state.candidates:
                candidate, mark = favourite(plan.candidates, state, 0), state.changes
                done = plan.used[candidate.service] < plan.quota[candidate.service]
                done = done and insert(space, plan, candidate, -1, False)
                if done and state.dirty and not repair_units(space, plan, 8, True, 0.0, False):
                    undo(space, plan, mark)
                    overdrawn(plan.room, plan.dirty, plan.due, state)
                    done = False
                if done and candidate.first < candidate.stop:
                    state.favoured = -1
                    rank(space, plan, candidate)
                else:
                    state.candidates -= 1

        after = state.weight - space.penalty * state.missing
        if not whole or after < before + heat * np.log(1 - uniform(state)) - 1e-9:
            undo(space, plan, 0)
        commit(plan)
