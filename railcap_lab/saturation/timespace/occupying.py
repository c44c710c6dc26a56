"""Kernels that put a train into a plan or take it out, and that take such changes back.

A train that a unit works changes its stocks for the rest of the day. One such change alone overdraws a row, so
changes are gathered in a journal, and kept only once no row is overdrawn.
"""

import numpy as np

from railcap_lab.saturation.timespace.compiling import Record, inner, kernel
from railcap_lab.saturation.timespace.plan import Plan, Tables

MOVEMENT, TRACK = 1, 2


@inner
def _add(room: np.ndarray, row: int, begin: int, end: int, amount: int) -> None:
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
def _carry(room: np.ndarray, dirty: np.ndarray, due: np.ndarray, state: Record, row: int, t: int, amount: int) -> None:
    """Change a row for the rest of the day."""
    _add(room, row, t, room.shape[1], amount)
    state.since, state.until = min(state.since, t), max(state.until, t)
    if due[row] > room.shape[1]:
        dirty[state.dirty] = row
        state.dirty += 1
    due[row] = -1


@inner
def _count(used: np.ndarray, state: Record, index: int, floor: int, sign: int) -> None:
    state.missing += max(0, floor - used[index] - sign) - max(0, floor - used[index])
    used[index] += sign


@inner
def occupy(space: Tables, plan: Plan, slot: int, sign: int) -> int:
    """Put the slot's train in (1) or take it out (-1). Says what it found taken: a MOVEMENT, a TRACK, both or none."""
    room, state, train = plan.room, plan.state[0], plan.trains[slot]
    service, t, taken = space.services[train[0]], train[1], 0
    for i in range(3, 3 + train[2]):
        arc = space.arcs[train[i]]
        if arc.movement >= 0:
            taken |= MOVEMENT * (room[arc.movement, t] <= 0)
            for b in range(space.blocks_at[arc.movement], space.blocks_at[arc.movement + 1]):
                block = space.blocks[b]
                _add(room, block.row, t + block.begin, t + block.end, -sign)
        arriving = 1 if arc.head < 0 else -1
        if arc.stock >= 0:
            _carry(room, plan.dirty, plan.due, state, arc.stock, t + arc.steps, sign * arriving)
        if arc.pool >= 0 and arc.keeps:
            _carry(
                room,
                plan.dirty,
                plan.due,
                state,
                arc.pool,
                t + (arc.hold_end if arriving < 0 else arc.hold_begin),
                -sign * arriving,
            )
        elif arc.pool >= 0:
            begin, end = t + arc.hold_begin, t + arc.hold_end
            taken |= TRACK * (sign > 0 and first_below(room, arc.pool, begin, end, 1) < end)
            _add(room, arc.pool, begin, end, -sign)
        t += arc.steps
    plan.departing[service.pattern, train[1]] = slot if sign > 0 else -1
    state.weight += sign * service.weight
    _count(plan.used, state, train[0], service.floor, sign)
    if service.category >= 0:
        _count(plan.used, state, len(space.services) + service.category, space.floors[service.category], sign)
    return taken


@inner
def note(state: Record, entry: int) -> None:
    """Add to the journal the slot of a train that is put in, or the complement of one that is taken out."""
    state.journal[state.changes] = entry
    state.changes += 1


@inner
def _release(trains: np.ndarray, free: np.ndarray, state: Record, slot: int) -> None:
    trains[slot, 0], free[state.free] = -1, slot
    state.free += 1


@inner
def undo(space: Tables, plan: Plan, mark: int) -> None:
    """Take back the changes after the first ``mark``."""
    state = plan.state[0]
    while state.changes > mark:
        state.changes -= 1
        entry = state.journal[state.changes]
        occupy(space, plan, entry if entry >= 0 else ~entry, -1 if entry >= 0 else 1)
        if entry >= 0:
            _release(plan.trains, plan.free, state, entry)


@inner
def commit(plan: Plan) -> None:
    """Keep the journal's changes. No row may be overdrawn."""
    state, size = plan.state[0], plan.room.shape[1]
    for i in range(state.changes):
        if state.journal[i] < 0:
            _release(plan.trains, plan.free, state, ~state.journal[i])
    for i in range(state.dirty):
        plan.due[plan.dirty[i]] = size + 1
    state.changes, state.dirty, state.since, state.until = 0, 0, size, 0


@inner
def overdrawn(room: np.ndarray, dirty: np.ndarray, due: np.ndarray, state: Record) -> int:
    """The row that is overdrawn first, or -1. Brings ``due`` up to date."""
    size, found = room.shape[1], -1
    for i in range(state.dirty):
        row = dirty[i]
        if due[row] < 0:
            due[row] = first_below(room, row, state.since, size, 0)
        if due[row] < (size if found < 0 else due[found]):
            found = row
    return found


@inner
def draws(arcs: np.ndarray, train: np.ndarray, row: int, by: int) -> int:
    """The step from which a train draws on a stock or pool, if it does so at step ``by``; or else -1."""
    t = train[1]
    for i in range(3, 3 + train[2]):
        arc = arcs[train[i]]
        if arc.stock == row and arc.head >= 0 and t <= by:
            return t
        if arc.pool == row and arc.keeps and arc.head < 0 and t + arc.hold_begin <= by:
            return t + arc.hold_begin
        if arc.pool == row and not arc.keeps and t + arc.hold_begin <= by < t + arc.hold_end:
            return t + arc.hold_begin
        t += arc.steps
    return -1


@kernel
def load(space: Tables, plan: Plan, trains: np.ndarray) -> None:
    """Make these the plan's trains, less those that do not fit."""
    state = plan.state[0]
    for slot in range(len(plan.trains)):
        if plan.trains[slot, 0] >= 0:
            occupy(space, plan, slot, -1)
            _release(plan.trains, plan.free, state, slot)
    state.weight = 0.0
    for train in trains:
        service = space.services[train[0]]
        if plan.used[train[0]] < service.count and plan.departing[service.pattern, train[1]] < 0:
            state.free -= 1
            slot = plan.free[state.free]
            for i in range(len(train)):
                plan.trains[slot, i] = train[i]
            if occupy(space, plan, slot, 1) & MOVEMENT:
                occupy(space, plan, slot, -1)
                _release(plan.trains, plan.free, state, slot)
    # Tracks and units can only be judged now that every unit's trains are in.
    while True:
        for row in range(len(space.blocks_at) - 1, len(plan.room)):
            _carry(plan.room, plan.dirty, plan.due, state, row, 0, 0)
        row, culprit, latest = overdrawn(plan.room, plan.dirty, plan.due, state), -1, -1
        if row < 0:
            break
        for slot in range(len(plan.trains)):
            since = draws(space.arcs, plan.trains[slot], row, plan.due[row]) if plan.trains[slot, 0] >= 0 else -1
            if since > latest:
                culprit, latest = slot, since
        occupy(space, plan, culprit, -1)
        _release(plan.trains, plan.free, state, culprit)
    commit(plan)
