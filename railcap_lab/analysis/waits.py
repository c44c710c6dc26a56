"""Who waits for whom on one resource, when trains keep the order of their timetable.

Where the timetable keeps less than a rule asks, the slack is 0. Where two trains are at once on a resource that is
for one at a time, they evidently do not wait for one another there.
"""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from itertools import product
from operator import attrgetter, methodcaller
from typing import NamedTuple

from railcap_lab.case.case import Case
from railcap_lab.rules.occupation import Edge, Resource, Use
from railcap_lab.rules.separation import ONE_AT_A_TIME, Gap, separation
from railcap_lab.rules.uses import by_resource

# The seconds between two given edges, by the manners of the leader and the follower.
Seconds = dict[tuple[Hashable, Hashable], int]
# When the train of a use is there in person, which may be later than it takes the resource.
Came = Callable[[Use], int]
AT_THE_BEGIN: Came = attrgetter("begin")


class Wait(NamedTuple):
    """A late leader holds up the follower, once the slack beyond their gap is used up."""

    leader: Use
    follower: Use
    gap: Gap

    @property
    def planned_s(self) -> int:
        return self.follower.time(self.gap.follower) - self.leader.time(self.gap.leader)

    @property
    def slack_s(self) -> int:
        return max(0, self.planned_s - self.gap.seconds)

    @property
    def kept_s(self) -> int:
        """The time that stays between the two, however late the leader is."""
        return min(self.planned_s, self.gap.seconds)


def waits(case: Case, uses: Iterable[Use], came: Came = AT_THE_BEGIN) -> Iterator[Wait]:
    """The waits between uses, resource by resource, but for those that follow from others."""
    for resource, own in by_resource(uses).items():
        yield from _on_resource(case, resource, own, came)


def _on_resource(case: Case, resource: Resource, uses: Sequence[Use], came: Came) -> Iterator[Wait]:
    queue = sorted(uses, key=attrgetter("span"))
    manners = dict.fromkeys(use.manner for use in queue)
    separations = {pair: separation(case, resource, *pair) for pair in product(manners, manners)}
    if set(separations.values()) == {ONE_AT_A_TIME}:
        yield from _one_at_a_time(queue, came)
        return

    by_edges: dict[tuple[Edge, Edge], Seconds] = defaultdict(dict)
    for pair, gaps in separations.items():
        for gap in gaps:
            by_edges[gap.leader, gap.follower][pair] = gap.seconds
    for (leader_edge, follower_edge), seconds in by_edges.items():
        if leader_edge == follower_edge:
            yield from _in_file(queue, leader_edge, seconds)
        else:
            yield from _after_the_last(queue, leader_edge, follower_edge, seconds)


def _one_at_a_time(queue: Sequence[Use], came: Came) -> Iterator[Wait]:
    """As on a track: each waits for those that had gone when it came, unless another lies between."""
    (gap,) = ONE_AT_A_TIME
    recent: list[Use] = []
    for use in queue:
        if use.void:
            continue
        gone = [other for other in recent if other.gone <= came(use)]
        # The last of them waits for these already.
        implied = [other for other in gone[:-1] if other.gone <= came(gone[-1])]
        for other in implied:
            gone.remove(other)
            recent.remove(other)
        for other in gone:
            yield Wait(other, use, gap)
        recent.append(use)


def _in_file(queue: Sequence[Use], edge: Edge, seconds: Seconds) -> Iterator[Wait]:
    """As at one end of a section: each waits for its neighbour, and for any before that whose gap reaches further."""
    queue = sorted(queue, key=methodcaller("time", edge))
    longest_s = max(seconds.values())

    def wait(leader: Use, follower: Use) -> Wait:
        return Wait(leader, follower, Gap(edge, edge, seconds.get((leader.manner, follower.manner), 0)))

    neighbours = list(map(wait, queue, queue[1:]))
    kept_s = [neighbour.kept_s for neighbour in neighbours]
    for position, neighbour in enumerate(neighbours):
        yield neighbour
        implied_s = kept_s[position]
        for earlier in reversed(range(position)):
            implied_s += kept_s[earlier]
            if implied_s >= longest_s:
                break
            across = wait(queue[earlier], neighbour.follower)
            if implied_s < across.kept_s:
                yield across


def _after_the_last(queue: Sequence[Use], leader_edge: Edge, follower_edge: Edge, seconds: Seconds) -> Iterator[Wait]:
    """As on single track: each waits for the last one ahead of it, of every manner that it keeps a gap from."""
    leader_time = methodcaller("time", leader_edge)
    by_manner = defaultdict(list)
    for use in sorted(queue, key=leader_time):
        by_manner[use.manner].append(use)
    for follower in queue:
        for manner, leaders in by_manner.items():
            gap_s = seconds.get((manner, follower.manner))
            ahead = bisect_right(leaders, follower.time(follower_edge), key=leader_time)
            if ahead and gap_s is not None:
                yield Wait(leaders[ahead - 1], follower, Gap(leader_edge, follower_edge, gap_s))
