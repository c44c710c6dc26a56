"""Finding a free path for one more train, and keeping every unit's day whole."""

import numpy as np

from railcap_lab.saturation.timespace.compiling import inner
from railcap_lab.saturation.timespace.network import record
from railcap_lab.saturation.timespace.plan import (
    JOURNAL,
    Plan,
    Tables,
    change,
    draws,
    first_below,
    overdrawn,
    undo,
    uniform,
)

# How one iteration inserts: `order` is 1 for earliest first, -1 for latest first, 0 from a random step.
MOOD = record("order reach", "noise guide stray")


@inner
def _usable(net: Tables, plan: Plan, a: int, t: int, need: int, strict: bool) -> bool:
    """Whether an arc can be taken at a step.

    The train must add to the row ``need``, if any, and is never too late for a row that is overdrawn.
    A strict train overdraws nothing; another may, as long as it finds unit and track at the time.
    """
    arc, room = net.arcs[a], plan.room
    size = room.shape[1]
    if t >= arc.stop or (arc.movement >= 0 and room[arc.movement, t] <= 0):
        return False
    end = t + arc.hold_end
    if arc.pool >= 0 and not arc.keeps and first_below(room, arc.pool, t + arc.hold_begin, end, 1) < end:
        return False
    if arc.stock < 0:
        return True
    if arc.head < 0:
        if t + arc.steps > plan.due[arc.stock] or (need >= net.stocks_from and arc.stock != need):
            return False
        if strict and plan.due[arc.stock] >= size:
            return False
        end = size if strict else end
        return arc.pool < 0 or not arc.keeps or first_below(room, arc.pool, t, end, 1) == end
    if 0 <= need < net.stocks_from and not (arc.keeps and arc.pool == need):
        return False
    if arc.keeps and arc.pool >= 0 and end > plan.due[arc.pool]:
        return False
    end = size if strict else t + 1
    return first_below(room, arc.stock, t, end, 1) == end


@inner
def _walk(net: Tables, plan: Plan, source: int, t: int, need: int, strict: bool, stray: float) -> int:
    """Depth first from the source at a step: the length of a free path, left on the stack, or 0.

    Arcs are tried in their order, which is the quickest first, unless the walk strays.
    """
    stack, stamp = plan.stack, plan.tally[0].stamp
    depth, node, fresh = 0, source, True
    while True:
        if fresh:
            here = net.nodes[node]
            count = here.end - here.begin
            shuffled = count > 1 and (net.arcs[here.begin].steps == 0 or net.arcs[here.begin].head < 0)
            skip = int(uniform(plan) * count) if count > 1 and (shuffled or uniform(plan) < stray) else 0
            stack[depth, 0], stack[depth, 1], stack[depth, 2], stack[depth, 3] = node, t, count, here.begin + skip - 1
        node, t = stack[depth, 0], stack[depth, 1]
        here, fresh = net.nodes[node], False
        while stack[depth, 2] > 0 and not fresh:
            stack[depth, 2] -= 1
            a = stack[depth, 3] + 1 if stack[depth, 3] + 1 < here.end else here.begin
            stack[depth, 3] = a
            arc = net.arcs[a]
            if arc.head >= 0 and (t >= arc.stop or plan.seen[arc.head - source, t + arc.steps] == stamp):
                continue
            if _usable(net, plan, a, t, need, strict):
                if arc.head < 0:
                    return depth + 1
                node, t, fresh = arc.head, t + arc.steps, True
                plan.seen[node - source, t] = stamp
        depth += 1 if fresh else -1
        if depth < 0:
            return 0


@inner
def _insert(net: Tables, plan: Plan, mood: np.void, c: int, need: int, strict: bool) -> bool:
    """Put in one train of candidate ``c``."""
    tally, candidate = plan.tally[0], plan.candidates[c]
    pattern = net.patterns[net.services[candidate.service].pattern]
    first, count = candidate.first, candidate.stop - candidate.first
    if tally.journal >= JOURNAL - 1:
        return False
    tally.stamp = tally.stamp % 2_000_000_000 + 1
    t = first + (count - 1 if mood.order < 0 else 0 if mood.order > 0 else int(uniform(plan) * count))
    for _ in range(count):
        if (pattern.gate < 0 or plan.room[pattern.gate, t] > 0) and plan.zone[t]:
            length = _walk(net, plan, pattern.source, t, need, strict, mood.stray)
            if length:
                slot = np.int64(plan.free[tally.free - 1])
                plan.trains[slot, 0], plan.trains[slot, 1], plan.trains[slot, 2] = candidate.service, t, length
                for i in range(length):
                    plan.trains[slot, 3 + i] = plan.stack[i, 3]
                if not change(net, plan, slot, 1):
                    return True
                # The train was in its own way.
                undo(net, plan, tally.journal - 1)
                overdrawn(plan)
        t = t - 1 if mood.order < 0 else t + 1 if t + 1 < first + count else first
    return False


@inner
def _key(net: Tables, plan: Plan, mood: np.void, s: int, t: int) -> float:
    service = net.services[s]
    wanted = plan.used[s] < service.floor
    if service.category >= 0:
        wanted |= plan.used[len(net.services) + service.category] < net.floors[service.category]
    worth = service.weight - mood.guide * plan.cost[service.pattern, t]
    return worth + mood.noise * uniform(plan) + wanted * net.penalty


@inner
def offer(net: Tables, plan: Plan, mood: np.void, p: int, first: int, stop: int) -> None:
    """Add to the candidates the pattern's services that may still send a train within the span."""
    tally = plan.tally[0]
    for s in range(net.patterns[p].begin, net.patterns[p].end):
        service = net.services[s]
        if service.first >= stop:
            break
        if max(first, service.first) < min(stop, service.stop) and plan.used[s] < plan.quota[s]:
            candidate = plan.candidates[tally.candidates]
            candidate.service, candidate.first, candidate.stop = s, max(first, service.first), min(stop, service.stop)
            candidate.key = _key(net, plan, mood, s, candidate.first)
            tally.candidates += 1


@inner
def _favourite(plan: Plan, base: int) -> int:
    best = base
    for c in range(base + 1, plan.tally[0].candidates):
        if plan.candidates[c].key > plan.candidates[best].key:
            best = c
    return best


@inner
def _drop(plan: Plan, c: int) -> None:
    plan.tally[0].candidates -= 1
    last, dropped = plan.candidates[plan.tally[0].candidates], plan.candidates[c]
    dropped.service, dropped.first, dropped.stop, dropped.key = last.service, last.first, last.stop, last.key


@inner
def _spare_from(net: Tables, plan: Plan, p: int, low: int) -> int:
    """The first step, not before ``low``, from which the pattern's origin has a unit that no train needs."""
    source, size = net.nodes[net.patterns[p].source], plan.room.shape[1]
    found, stock = size, -1
    for a in range(source.begin, source.end):
        if net.arcs[a].stock != stock and plan.room[net.arcs[a].stock, size - 1] > 0:
            stock = net.arcs[a].stock
            # Beyond the last change, a row with a surplus at the end of the day has room throughout.
            t = min(size, plan.tally[0].until)
            while t > low and plan.room[stock, t - 1] > 0:
                t -= 1
            found = min(found, t)
    return found


@inner
def _supply(net: Tables, plan: Plan, mood: np.void, row: int, strict: bool) -> bool:
    """Put in a train that brings the missing unit to a stock, or takes one away from an overfull pool."""
    tally = plan.tally[0]
    base, done = tally.candidates, False
    near = tally.since + int(uniform(plan) * (tally.until - tally.since + 1))
    for k in range(net.links_at[row], net.links_at[row + 1]):
        link = net.links[k]
        stop = plan.due[row] - link.least + 1
        first = _spare_from(net, plan, link.pattern, max(0, tally.since - 4 * mood.reach)) if strict else 0
        if stop - first > 2 * mood.reach:
            first = max(first, min(near - link.least // 2 - mood.reach, stop - 2 * mood.reach))
            stop = first + 2 * mood.reach
        offer(net, plan, mood, link.pattern, first, stop)
    while tally.candidates > base and not done:
        c = _favourite(plan, base)
        done = _insert(net, plan, mood, c, row, strict)
        _drop(plan, c)
    tally.candidates = base
    return done


@inner
def _eject(net: Tables, plan: Plan, row: int) -> bool:
    """Take out the train that overdraws a row; when only the end of the day is short, one near the changes."""
    tally, size = plan.tally[0], plan.room.shape[1]
    links = len(plan.room) + row
    when = plan.due[row] if plan.due[row] < size - 1 else tally.since + int(uniform(plan) * (tally.until - tally.since))
    for distance in range(1 if plan.due[row] < size - 1 else 2 * size):
        moment = when + (distance // 2 if distance % 2 else -distance // 2)
        for k in range(net.links_at[links], net.links_at[links + 1]):
            link = net.links[k]
            for t in range(max(0, moment - link.most), min(size, moment - link.least + 1)):
                slot = np.int64(plan.departing[link.pattern, t])
                if slot >= 0 and plan.zone[t] and draws(net, plan, slot, row, moment) == moment:
                    change(net, plan, slot, -1)
                    return True
    return False


@inner
def settle(net: Tables, plan: Plan, mood: np.void, rounds: int, supply: float, loose: float, eject: bool) -> bool:
    """Mend overdrawn rows, the earliest first, by putting trains in or taking them out. False if that fails.

    ``supply`` is the chance of trying a train that closes a gap, ``loose`` of then trying one that moves it on.
    """
    for _ in range(rounds):
        row = overdrawn(plan)
        if row < 0:
            return True
        if uniform(plan) < supply and (
            _supply(net, plan, mood, row, True) or (uniform(plan) < loose and _supply(net, plan, mood, row, False))
        ):
            continue
        if not eject or plan.tally[0].journal >= JOURNAL - 1 or not _eject(net, plan, row):
            return False
    return overdrawn(plan) < 0


@inner
def fill(net: Tables, plan: Plan, mood: np.void, loose: float) -> None:
    """Put in trains of the candidates, with whatever other trains their units need, until none fits."""
    tally = plan.tally[0]
    while tally.candidates:
        c = _favourite(plan, 0)
        s, mark = plan.candidates[c].service, tally.journal
        done = plan.used[s] < plan.quota[s] and _insert(net, plan, mood, c, -1, False)
        if done and not settle(net, plan, mood, 8, 1.0, loose, False):
            undo(net, plan, np.int64(mark))
            overdrawn(plan)
            done = False
        if done:
            plan.candidates[c].key = _key(net, plan, mood, s, plan.candidates[c].first)
        else:
            _drop(plan, c)
