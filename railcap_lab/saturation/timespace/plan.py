"""A timetable under construction: the arrays that hold it, and putting trains in and taking them out."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from railcap_lab.saturation.timespace.compiling import inner, kernel
from railcap_lab.saturation.timespace.network import Network, record

JOURNAL = 512
MOVEMENT, TRACK = 1, 2
BLOCK = record("row begin end")
# A pattern passes a spot, or fills a row, from `least` to `most` steps after it departs.
LINK = record("pattern least most")
CANDIDATE = record("service first stop", "key")
TALLY = record("free journal dirty since until stamp candidates missing", "weight energy best")


class Tables(NamedTuple):
    """What never changes during a search. Each ``*_at`` says where an item's rows begin in the next array.

    A train is a row of integers: its service (-1 for none), its departure step, its length, and its arcs.
    """

    arcs: np.ndarray
    nodes: np.ndarray
    patterns: np.ndarray
    services: np.ndarray
    floors: np.ndarray
    blocks_at: np.ndarray
    blocks: np.ndarray
    links_at: np.ndarray
    links: np.ndarray
    spots: int
    stocks_from: int
    penalty: float


class Plan(NamedTuple):
    """What a search changes.

    ``value`` is what the search believes a pattern's departure at each step costs others, ``due`` the first
    step at which a row is overdrawn, and ``used`` the trains by service and then by category.
    """

    room: np.ndarray
    trains: np.ndarray
    best: np.ndarray
    departing: np.ndarray
    used: np.ndarray
    quota: np.ndarray
    free: np.ndarray
    journal: np.ndarray
    dirty: np.ndarray
    due: np.ndarray
    seen: np.ndarray
    stack: np.ndarray
    candidates: np.ndarray
    cost: np.ndarray
    zone: np.ndarray
    random: np.ndarray
    tally: np.ndarray


def _links(net: Network) -> tuple[list[list[tuple[int, int, int]]], int]:
    """For each row of ``room`` the patterns that add to it, then those that draw on it, then those at each spot."""
    rows = len(net.room)
    links: dict[object, dict[int, tuple[int, int]]] = defaultdict(dict, {row: {} for row in range(2 * rows)})
    nodes = net.nodes.tolist()
    for way, (tail, head, steps, _, pool, _, hold_end, stock, keeps, *_) in zip(
        net.ways, net.arcs.tolist(), strict=True
    ):
        *_, least, most, _, pattern = nodes[tail]
        keys = [(use.place, use.begin // net.axis.step_s) for use in way.movement if use.place[0] != "circuit"]
        found: list[tuple[object, int]] = list(keys)
        if way.pool and (pool >= 0 or stock >= 0):
            found.append((way.pool.station, 0))
        if stock >= 0:
            found.append((stock, steps) if head < 0 else (rows + stock, 0))
        if keeps and pool >= 0:
            found.append((rows + pool, 0) if head < 0 else (pool, hold_end))
        for key, offset in found:
            low, high = links[key].get(pattern, (2**30, 0))
            links[key][pattern] = (min(low, least + offset), max(high, most + offset))
    lists = [[(pattern, *span) for pattern, span in group.items()] for group in links.values()]
    # Neighbouring sections with the same trains are one spot, so that plain line does not crowd out junctions.
    spots = defaultdict(list)
    for key, group in list(zip(links, lists, strict=True))[2 * rows :]:
        spots[isinstance(key, str), *(link[0] for link in group)].append(group)
    chosen = [g for groups in spots.values() for g in (groups if len(groups) < 3 else (groups[0], groups[-1]))]
    return lists[: 2 * rows] + chosen, len(chosen)


def make_tables(net: Network) -> Tables:
    links, spots = _links(net)
    blocks = np.empty(len(net.conflicts), BLOCK)
    blocks["row"], blocks["begin"], blocks["end"] = net.conflicts.T[1:]
    return Tables(
        net.arcs,
        net.nodes,
        net.patterns,
        net.services,
        net.floors,
        np.searchsorted(net.conflicts[:, 0], np.arange(net.movements + 1)).astype(np.int32),
        blocks,
        np.cumsum([0, *map(len, links)], dtype=np.int32),
        np.array([link for group in links for link in group], LINK),
        spots,
        net.movements + len(net.pools),
        # A missing required train outweighs all the others together.
        float(net.services["weight"] @ net.services["count"]) + 1,
    )


def make_plan(net: Network, seed: int | tuple[int, ...] = 0) -> Plan:
    """An empty timetable."""
    size, services = net.axis.size, net.services
    slots = int(np.minimum(services["count"], services["stop"] - services["first"]).sum()) + JOURNAL
    trains = np.full((slots, 3 + net.longest), -1, np.int32)
    plan = Plan(
        room=net.room.copy(),
        trains=trains,
        best=trains.copy(),
        departing=np.full((len(net.patterns), size), -1, np.int32),
        used=np.zeros(len(services) + len(net.floors), np.int32),
        quota=services["count"].copy(),
        free=np.arange(slots, dtype=np.int32)[::-1].copy(),
        journal=np.zeros(JOURNAL, np.int32),
        dirty=np.zeros(len(net.room), np.int32),
        due=np.full(len(net.room), size + 1, np.int32),
        seen=np.zeros((net.patterns["nodes"].max(initial=0), size), np.int32),
        stack=np.zeros((net.longest + 1, 4), np.int32),
        candidates=np.zeros(2 * len(services), CANDIDATE),
        cost=np.zeros((len(net.patterns), size), np.float32),
        zone=np.ones(size, np.bool_),
        random=np.random.SeedSequence(seed).generate_state(1, np.uint64) | np.uint64(1),
        tally=np.zeros(1, TALLY),
    )
    plan.tally["free"], plan.tally["missing"] = slots, services["floor"].sum() + net.floors.sum()
    plan.tally["since"], plan.tally["best"] = size, -np.inf
    return plan


def trains_of(slots: np.ndarray) -> np.ndarray:
    """The rows that hold a train."""
    return slots[slots[:, 0] >= 0]


@inner
def uniform(plan: Plan) -> float:
    """A random number in [0, 1), by xorshift."""
    x = plan.random[0]
    x ^= x << np.uint64(13)
    x ^= x >> np.uint64(7)
    x ^= x << np.uint64(17)
    plan.random[0] = x
    return np.int64(x >> np.uint64(11)) / 2.0**53


@inner
def add(room: np.ndarray, row: int, begin: int, end: int, amount: int) -> None:
    # Unsigned indices spare the test for negative ones, which lets the loop be vectorised.
    for t in range(np.uint64(max(begin, 0)), np.uint64(max(0, min(end, room.shape[1])))):
        room[np.uint64(row), t] += np.int16(amount)


@inner
def first_below(room: np.ndarray, row: int, begin: int, end: int, level: int) -> int:
    """The first step of the span with less room than ``level``, or else its end."""
    while end - begin >= 64:
        short = False
        for i in range(np.uint64(64)):
            short |= room[np.uint64(row), np.uint64(begin) + i] < np.int16(level)
        if short:
            break
        begin += 64
    while begin < end and room[np.uint64(row), np.uint64(begin)] >= level:
        begin += 1
    return min(begin, end)


@inner
def _carry(plan: Plan, row: int, begin: int, amount: int) -> None:
    """Change a row for the rest of the day, which may overdraw it until the unit's other trains follow suit."""
    size, tally = plan.room.shape[1], plan.tally[0]
    add(plan.room, row, begin, size, amount)
    tally.since, tally.until = min(tally.since, begin), max(tally.until, begin)
    if plan.due[row] > size:
        plan.dirty[tally.dirty] = row
        tally.dirty += 1
    plan.due[row] = -1


@inner
def occupy(net: Tables, plan: Plan, slot: int, sign: int) -> int:
    """Put the slot's train in (1) or take it out (-1). Says what it found taken: a MOVEMENT, a TRACK, both or none."""
    room, tally, train = plan.room, plan.tally[0], plan.trains[slot]
    service, t, taken = net.services[train[0]], np.int64(train[1]), 0
    for i in range(3, 3 + train[2]):
        arc = net.arcs[train[i]]
        if arc.movement >= 0:
            taken |= MOVEMENT * (room[arc.movement, t] <= 0)
            for b in range(net.blocks_at[arc.movement], net.blocks_at[arc.movement + 1]):
                block = net.blocks[b]
                add(room, block.row, t + block.begin, t + block.end, -sign)
        if arc.stock >= 0:
            _carry(plan, arc.stock, t + arc.steps, sign if arc.head < 0 else -sign)
        if arc.pool >= 0 and arc.keeps:
            _carry(plan, arc.pool, t if arc.head < 0 else t + arc.hold_end, -sign if arc.head < 0 else sign)
        elif arc.pool >= 0:
            end = t + arc.hold_end
            taken |= TRACK * (sign > 0 and first_below(room, arc.pool, t + arc.hold_begin, end, 1) < end)
            add(room, arc.pool, t + arc.hold_begin, end, -sign)
        t += arc.steps
    plan.departing[service.pattern, train[1]] = slot if sign > 0 else -1
    tally.weight += sign * service.weight
    tally.energy += sign * (service.weight - plan.cost[service.pattern, train[1]])
    _count(plan, train[0], service.floor, sign)
    if service.category >= 0:
        _count(plan, len(net.services) + service.category, net.floors[service.category], sign)
    return taken


@inner
def _count(plan: Plan, index: int, floor: int, sign: int) -> None:
    before = plan.used[index]
    plan.used[index] += sign
    plan.tally[0].missing += max(0, floor - before - sign) - max(0, floor - before)


@inner
def change(net: Tables, plan: Plan, slot: int, sign: int) -> int:
    """`occupy`, noted in the journal. A train is put in from the top free slot."""
    tally = plan.tally[0]
    tally.free -= sign > 0
    plan.journal[tally.journal] = slot if sign > 0 else ~slot
    tally.journal += 1
    return occupy(net, plan, slot, sign)


@inner
def undo(net: Tables, plan: Plan, mark: int) -> None:
    """Take back the changes after the first ``mark``."""
    tally = plan.tally[0]
    while tally.journal > mark:
        tally.journal -= 1
        slot = np.int64(plan.journal[tally.journal])
        occupy(net, plan, slot if slot >= 0 else ~slot, -1 if slot >= 0 else 1)
        if slot >= 0:
            _release(plan, slot)


@inner
def _release(plan: Plan, slot: int) -> None:
    plan.trains[slot, 0] = -1
    plan.free[plan.tally[0].free] = slot
    plan.tally[0].free += 1


@inner
def commit(plan: Plan) -> None:
    """Keep the journal's changes. No row may be overdrawn."""
    tally = plan.tally[0]
    for i in range(tally.journal):
        if plan.journal[i] < 0:
            _release(plan, ~plan.journal[i])
    for i in range(tally.dirty):
        plan.due[plan.dirty[i]] = plan.room.shape[1] + 1
    tally.journal, tally.dirty, tally.since, tally.until = 0, 0, plan.room.shape[1], 0


@inner
def overdrawn(plan: Plan) -> int:
    """The row that is overdrawn first, or -1. Brings ``due`` up to date."""
    size, tally, found = plan.room.shape[1], plan.tally[0], -1
    for i in range(tally.dirty):
        row = plan.dirty[i]
        if plan.due[row] < 0:
            plan.due[row] = first_below(plan.room, row, tally.since, size, 0)
        if plan.due[row] < (size if found < 0 else plan.due[found]):
            found = row
    return found


@inner
def draws(net: Tables, plan: Plan, slot: int, row: int, by: int) -> int:
    """The step from which a train draws on a stock or pool, if it does so at step ``by``; or else -1."""
    train = plan.trains[slot]
    t = np.int64(train[1])
    for i in range(3, 3 + train[2]):
        arc = net.arcs[train[i]]
        if t <= by and ((arc.stock == row and arc.head >= 0) or (arc.pool == row and arc.keeps and arc.head < 0)):
            return t
        if arc.pool == row and not arc.keeps and t + arc.hold_begin <= by < t + arc.hold_end:
            return t + arc.hold_begin
        t += arc.steps
    return -1


@kernel
def load(net: Tables, plan: Plan, trains: np.ndarray) -> None:
    """Make these the plan's trains, less those that do not fit."""
    tally = plan.tally[0]
    for slot in range(len(plan.trains)):
        if plan.trains[slot, 0] >= 0:
            occupy(net, plan, slot, -1)
            _release(plan, slot)
    tally.weight = tally.energy = 0.0
    for k in range(len(trains)):
        service = net.services[trains[k, 0]]
        if plan.used[trains[k, 0]] < service.count and plan.departing[service.pattern, trains[k, 1]] < 0:
            tally.free -= 1
            slot = np.int64(plan.free[tally.free])
            for i in range(3 + trains[k, 2]):
                plan.trains[slot, i] = trains[k, i]
            if occupy(net, plan, slot, 1) & MOVEMENT:
                occupy(net, plan, slot, -1)
                _release(plan, slot)
    # Tracks and units can only be judged now that every unit's trains are in.
    while True:
        for row in range(len(net.blocks_at) - 1, len(plan.room)):
            _carry(plan, row, 0, 0)
        row, culprit, latest = overdrawn(plan), -1, -1
        if row < 0:
            break
        for slot in range(len(plan.trains)):
            since = draws(net, plan, slot, row, np.int64(plan.due[row])) if plan.trains[slot, 0] >= 0 else -1
            if since > latest:
                culprit, latest = slot, since
        occupy(net, plan, culprit, -1)
        _release(plan, culprit)
    commit(plan)
