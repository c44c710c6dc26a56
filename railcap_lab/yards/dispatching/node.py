"""A node of the search: the earliest times that its decisions allow."""

from dataclasses import dataclass

from railcap_lab.base.graphs import DecidedArc, push_later
from railcap_lab.yards.dispatching.events import EVENTS_A_TRAIN, Precedence


@dataclass
class Node:
    """A partial plan.

    Attributes
    ----------
    times, causes, arcs_from
        For each event: its time, the decisions that make it so late, and the precedences that follow it.
    chosen
        The option of each train that has one.
    unchecked
        The trains that have moved, or been given an option, since they were last found clear of all others.
    decided
        All decisions so far.
    deadlock
        The decisions that contradict one another, if any do.
    """

    times: list[int]
    causes: list[int]
    arcs_from: list[tuple[DecidedArc, ...]]
    chosen: dict[int, int]
    unchecked: set[int]
    decided: int = 0
    deadlock: int | None = None

    @classmethod
    def undecided(cls, times: list[int]) -> "Node":
        return cls(times, causes=[0] * len(times), arcs_from=[()] * len(times), chosen={}, unchecked=set())

    def child(self, decisions: int) -> "Node":
        return Node(
            times=self.times.copy(),
            causes=self.causes.copy(),
            arcs_from=self.arcs_from.copy(),
            chosen=self.chosen,
            unchecked=self.unchecked.copy(),
            decided=self.decided | decisions,
        )

    def choose(self, train: int, option: int) -> None:
        self.chosen = self.chosen | {train: option}  # a new dict, as the parent shares the old one
        self.unchecked.add(train)

    def require(self, precedence: Precedence, cause: int = 0) -> None:
        """Add a precedence that rests on some decisions, and delay what follows."""
        if self.deadlock is not None:
            return
        earlier, later, gap_s = precedence
        self.arcs_from[earlier] += ((later, gap_s, cause),)
        pushed = push_later(earlier, self.arcs_from, self.times, self.causes)
        self.deadlock = pushed.deadlock
        self.unchecked.update(event // EVENTS_A_TRAIN for event in pushed.moved)
