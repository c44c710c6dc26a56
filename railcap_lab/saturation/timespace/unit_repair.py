"""Kernels that make every unit's day whole again after trains were taken out or put in."""

from railcap_lab.saturation.timespace.compiling import inner
from railcap_lab.saturation.timespace.insertion import favourite, insert, offer, uniform
from railcap_lab.saturation.timespace.occupying import draws, note, occupy, overdrawn
from railcap_lab.saturation.timespace.plan import JOURNAL, Plan, Tables


@inner
def _spare_from(space: Tables, plan: Plan, pattern: int) -> int:
    """The step from which the pattern's origin has a unit that no train needs, looking back only so far."""
    source, size, state = space.nodes[space.patterns[pattern].source], plan.room.shape[1], plan.state[0]
    found, stock = size, -1
    for a in range(source.begin, source.end):
        if space.arcs[a].stock != stock and plan.room[space.arcs[a].stock, size - 1] > 0:
            # After the last change, a stock with a surplus at the end of the day has one throughout.
            stock, t = space.arcs[a].stock, state.until
            while t > max(0, state.since - 4 * state.reach) and plan.room[stock, t - 1] > 0:
                t -= 1
            found = min(found, t)
    return found


@inner
def _eject(space: Tables, plan: Plan, row: int) -> bool:
    """Take out the train that overdraws a row; when only the end of the day is short, one near the changes."""
    state, size = plan.state[0], plan.room.shape[1]
    links, at_night = len(plan.room) + row, plan.due[row] == size - 1
    when = state.since + int(uniform(state) * (state.until - state.since)) if at_night else plan.due[row]
    for distance in range(2 * size if at_night else 1):
        moment = when + (distance // 2 if distance % 2 else -distance // 2)
        for k in range(space.links_at[links], space.links_at[links + 1]):
            link = space.links[k]
            for t in range(max(0, moment - link.most), min(size, moment - link.least + 1)):
                slot = plan.departing[link.pattern, t]
                if slot >= 0 and plan.zone[t] and draws(space.arcs, plan.trains[slot], row, moment) == moment:
                    note(state, ~slot)
                    occupy(space, plan, slot, -1)
                    return True
    return False


@inner
def repair_units(space: Tables, plan: Plan, rounds: int, supply: bool, loose: float, eject: bool) -> bool:
    """Mend overdrawn rows, the earliest first. False if some are left after so many rounds.

    With ``supply``, try a train that brings the missing unit to a stock or takes one from an overfull pool: first
    one that overdraws nothing, then with the chance ``loose`` one that moves the shortage on.
    With ``eject``, take out the train that overdraws when that fails.
    """
    state = plan.state[0]
    for _ in range(rounds):
        row = overdrawn(plan.room, plan.dirty, plan.due, state)
        if row < 0:
            return True
        base, done = state.candidates, False
        for attempt in range(supply * (1 + (uniform(state) < loose))):
            near = state.since + int(uniform(state) * (state.until - state.since + 1))
            for k in range(space.links_at[row], space.links_at[row + 1]):
                link = space.links[k]
                first, stop = 0 if attempt else _spare_from(space, plan, link.pattern), plan.due[row] - link.least + 1
                if stop - first > 2 * state.reach:
                    first = max(first, min(near - link.least // 2 - state.reach, stop - 2 * state.reach))
                    stop = first + 2 * state.reach
                offer(space, plan, space.patterns[link.pattern].begin, space.patterns[link.pattern].end, first, stop)
            while state.candidates > base and not done:
                done = insert(space, plan, favourite(plan.candidates, state, base), row, attempt == 0)
                state.candidates -= 1
            state.candidates = base
            if done:
                break
        if not done and not (eject and state.changes < JOURNAL - 1 and _eject(space, plan, row)):
            return False
    return overdrawn(plan.room, plan.dirty, plan.due, state) < 0
