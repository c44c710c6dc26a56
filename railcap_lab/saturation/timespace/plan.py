"""A timetable under construction: the arrays that hold it, and what never changes while it is built."""

from typing import NamedTuple

import numpy as np

from railcap_lab.saturation.timespace.links import LINK, make_links
from railcap_lab.saturation.timespace.records import record
from railcap_lab.saturation.timespace.space import TimeSpace

JOURNAL = 512
BLOCK = record("row begin end")
# A service that may send a train in first:stop; the greatest key is tried first.
CANDIDATE = record("service first stop", "key")
# The scalars of a plan. `free`, `changes`, `dirty` and `candidates` count the items of the lists so named; units
# have been moved from step `since` to `until`; `missing` counts required trains. `order`, `reach`, `favoured`
# and `noise` say how the present iteration inserts.
STATE = np.dtype(
    [("random", np.uint64)]
    + [(name, np.float64) for name in ("weight", "best", "noise")]
    + [(name, np.int64) for name in ("free", "changes", "dirty", "candidates", "since", "until", "stamp", "missing")]
    + [(name, np.int64) for name in ("order", "reach", "favoured")]
    + [("journal", np.int64, JOURNAL)]
)


class Tables(NamedTuple):
    """The network, for kernels. Each ``*_at`` says where an item's rows begin in the next array."""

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

    Attributes
    ----------
    trains
        A slot for each train: its service (-1 for none), its departure step, its number of arcs, and its arcs.
    departing, cost
        For each pattern and step: the slot of its train, and what such a train is thought to take from others.
    used, quota
        Trains by service and then by category, and the most for each service.
    due
        For each row of ``room`` that is on the list ``dirty``, the first step at which it is overdrawn.
    zone
        The departure steps whose trains may be changed.
    """

    room: np.ndarray
    trains: np.ndarray
    departing: np.ndarray
    cost: np.ndarray
    used: np.ndarray
    quota: np.ndarray
    free: np.ndarray
    dirty: np.ndarray
    due: np.ndarray
    zone: np.ndarray
    seen: np.ndarray
    stack: np.ndarray
    candidates: np.ndarray
    state: np.ndarray


def make_tables(space: TimeSpace) -> Tables:
    links, spots = make_links(space)
    blocks = np.empty(len(space.conflicts), BLOCK)
    blocks["row"], blocks["begin"], blocks["end"] = space.conflicts.T[1:]
    return Tables(
        *(space.arcs, space.nodes, space.patterns, space.services, space.floors),
        blocks_at=np.searchsorted(space.conflicts[:, 0], np.arange(space.movements + 1)),
        blocks=blocks,
        links_at=np.cumsum([0, *map(len, links)], dtype=np.int64),
        links=np.array([link for group in links for link in group], LINK),
        spots=spots,
        stocks_from=space.movements + len(space.pools),
        # A missing required train outweighs all the others together.
        penalty=float(space.services["weight"] @ space.services["count"]) + 1,
    )


def make_plan(space: TimeSpace, seed: tuple[int, ...]) -> Plan:
    """An empty timetable."""
    size, services, slots = space.axis.size, space.services, space.candidates + JOURNAL
    state = np.zeros(1, STATE)
    state["random"] = np.random.SeedSequence(seed).generate_state(1, np.uint64) | np.uint64(1)
    state["free"], state["since"], state["missing"] = slots, size, services["floor"].sum() + space.floors.sum()
    return Plan(
        room=space.room.copy(),
        trains=np.full((slots, 3 + space.longest), -1, np.int64),
        departing=np.full((len(space.patterns), size), -1, np.int64),
        cost=np.zeros((len(space.patterns), size), np.float32),
        used=np.zeros(len(services) + len(space.floors), np.int64),
        quota=services["count"].copy(),
        free=np.arange(slots, dtype=np.int64)[::-1].copy(),
        dirty=np.zeros(len(space.room), np.int64),
        due=np.full(len(space.room), size + 1, np.int64),
        zone=np.ones(size, np.bool_),
        seen=np.zeros((space.patterns["nodes"].max(initial=0), size), np.int32),
        stack=np.zeros((space.longest + 1, 4), np.int64),
        candidates=np.zeros(2 * len(services) + 1, CANDIDATE),
        state=state,
    )


def trains_of(slots: np.ndarray) -> np.ndarray:
    """The rows that hold a train."""
    return slots[slots[:, 0] >= 0]
