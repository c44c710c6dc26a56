"""Kernels that find a free path for one more train."""

import numpy as np

from railcap_lab.saturation.timespace.compiling import Record, inner
from railcap_lab.saturation.timespace.occupying import first_below, note, occupy, overdrawn, undo
from railcap_lab.saturation.timespace.plan import JOURNAL, Plan, Tables

# How often a path tries a longer dwell, or an optional stop, before the quickest way.
STRAY = 0.02


@inner
def uniform(state: Record) -> float:
    """A random number in [0, 1), by xorshift."""
    x = state.random
    x ^= x << np.uint64(13)
    x ^= x >> np.uint64(7)
    x ^= x << np.uint64(17)
    state.random = x
    return np.int64(x >> np.uint64(11)) / 2.0**53


@inner
def _finds_unit(arc: Record, room: np.ndarray, due: np.ndarray, t: int, stock: int, pool: int, strict: bool) -> bool:
    """Whether the first or last arc of a train suits the units.

    The train must bring a unit to ``stock`` or clear a track of ``pool``, if given, and is never too late for a row
    that is overdrawn. A strict train overdraws nothing; another may, if it finds unit and track at the time.
    """
    size, kept = room.shape[1], arc.keeps and arc.pool >= 0
    if arc.head < 0:
        if t + arc.steps > due[arc.stock] or (stock >= 0 and arc.stock != stock) or (strict and due[arc.stock] >= size):
            return False
        end = size if strict else t + arc.hold_end
        return not kept or first_below(room, arc.pool, t + arc.hold_begin, end, 1) == end
    if (pool >= 0 and not (kept and arc.pool == pool)) or (kept and t + arc.hold_end > due[arc.pool]):
        return False
    end = size if strict else t + 1
    return first_below(room, arc.stock, t, end, 1) == end


@inner
def insert(space: Tables, plan: Plan, candidate: Record, need: int, strict: bool) -> bool:
    """Put in one train of a candidate, which adds to the row ``need`` unless that is -1.

    From each departure step in turn the search goes depth first, and never twice through a node at one step.
    """
    room, stack, state = plan.room, plan.stack, plan.state[0]
    pattern = space.patterns[space.services[candidate.service].pattern]
    stock, pool = (need, -1) if need >= space.stocks_from else (-1, need)
    first, count = candidate.first, candidate.stop - candidate.first
    state.stamp = state.stamp % 2_000_000_000 + 1
    offset = int(uniform(state) * count) if state.order == 0 else 0
    for k in range(count if state.changes < JOURNAL - 1 else 0):
        departure = first + (count - 1 - k if state.order < 0 else k + offset - count * (k + offset >= count))
        if (pattern.gate >= 0 and room[pattern.gate, departure] <= 0) or not plan.zone[departure]:
            continue
        depth, node, t, fresh, whole = 0, pattern.source, departure, True, False
        while depth >= 0 and not whole:
            if fresh:
                begin, ways = space.nodes[node].begin, space.nodes[node].end - space.nodes[node].begin
                # Platforms and routes are as good as one another; dwells and stops come quickest first.
                alike = space.arcs[begin].steps == 0 or space.arcs[begin].head < 0
                skip = int(uniform(state) * ways) if ways > 1 and (alike or uniform(state) < STRAY) else 0
                stack[depth, 0], stack[depth, 1], stack[depth, 2], stack[depth, 3] = node, t, ways, begin + skip - 1
            here, t, fresh = space.nodes[stack[depth, 0]], stack[depth, 1], False
            while stack[depth, 2] > 0 and not fresh:
                stack[depth, 2] -= 1
                stack[depth, 3] = stack[depth, 3] + 1 if stack[depth, 3] + 1 < here.end else here.begin
                arc = space.arcs[stack[depth, 3]]
                if t >= arc.stop or (arc.movement >= 0 and room[arc.movement, t] <= 0):
                    continue
                if arc.head >= 0 and plan.seen[arc.head - pattern.source, t + arc.steps] == state.stamp:
                    continue
                end = t + arc.hold_end
                if arc.pool >= 0 and not arc.keeps and first_below(room, arc.pool, t + arc.hold_begin, end, 1) < end:
                    continue
                if arc.stock < 0 or _finds_unit(arc, room, plan.due, t, stock, pool, strict):
                    node, t, fresh, whole = arc.head, t + arc.steps, True, arc.head < 0
                    if not whole:
                        plan.seen[node - pattern.source, t] = state.stamp
            depth += 1 if fresh else -1
        if whole:
            state.free -= 1
            slot = plan.free[state.free]
            plan.trains[slot, 0], plan.trains[slot, 1], plan.trains[slot, 2] = candidate.service, departure, depth
            for i in range(depth):
                plan.trains[slot, 3 + i] = stack[i, 3]
            note(state, slot)
            if not occupy(space, plan, slot, 1):
                # The steps tried so far need no second look.
                candidate.first = departure + 1 if state.order > 0 else candidate.first
                candidate.stop = departure if state.order < 0 else candidate.stop
                return True
            # The train was in its own way.
            undo(space, plan, state.changes - 1)
            overdrawn(room, plan.dirty, plan.due, state)
    return False


@inner
def rank(space: Tables, plan: Plan, candidate: Record) -> None:
    """Give a candidate its key: required trains first, then the favoured pattern, then by weight less cost."""
    service, state = space.services[candidate.service], plan.state[0]
    wanted = plan.used[candidate.service] < service.floor
    if service.category >= 0:
        wanted |= plan.used[len(space.services) + service.category] < space.floors[service.category]
    precedence = (2 * wanted + (service.pattern == state.favoured)) * (space.penalty + state.noise)
    worth = service.weight - plan.cost[service.pattern, candidate.first]
    candidate.key = precedence + worth + state.noise * uniform(state)


@inner
def offer(space: Tables, plan: Plan, begin: int, end: int, first: int, stop: int) -> None:
    """Add to the candidates those of the services ``begin:end`` that may still send a train in ``first:stop``."""
    state = plan.state[0]
    for s in range(begin, end):
        service = space.services[s]
        if service.first >= stop:
            break
        if max(first, service.first) < min(stop, service.stop) and plan.used[s] < plan.quota[s]:
            candidate = plan.candidates[state.candidates]
            candidate.service, candidate.first, candidate.stop = s, max(first, service.first), min(stop, service.stop)
            rank(space, plan, candidate)
            state.candidates += 1


@inner
def favourite(candidates: np.ndarray, state: Record, base: int) -> Record:
    """Move the candidate with the greatest key, of those from ``base`` on, to the end of the list."""
    last = best = candidates[state.candidates - 1]
    for c in range(base, state.candidates):
        if candidates[c].key > best.key:
            best = candidates[c]
    last.service, best.service = best.service, last.service
    last.first, best.first = best.first, last.first
    last.stop, best.stop = best.stop, last.stop
    last.key, best.key = best.key, last.key
    return last
