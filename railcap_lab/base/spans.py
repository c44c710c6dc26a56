"""Half-open spans of time, and times on a grid."""

from collections.abc import Iterable

Span = tuple[int, int]


def overlap(one: Span, other: Span) -> bool:
    """Whether two spans share a moment. An empty span shares none."""
    return max(one[0], other[0]) < min(one[1], other[1])


def union(spans: Iterable[Span]) -> list[Span]:
    """The fewest spans that cover the same moments, in order."""
    merged: list[Span] = []
    for begin, end in sorted(spans):
        if end <= begin:
            continue
        if merged and begin <= merged[-1][1]:
            begin, end_so_far = merged.pop()
            end = max(end, end_so_far)
        merged.append((begin, end))
    return merged


def covered(spans: Iterable[Span], window: Span) -> int:
    """How much of a window the spans cover. Where they overlap, they count once."""
    first, last = window
    inside = ((max(begin, first), min(end, last)) for begin, end in spans)
    return sum(end - begin for begin, end in union(inside))


def round_up(time: int, step: int) -> int:
    """The first multiple of the step at or after a time."""
    return -(-time // step) * step


def round_down(time: int, step: int) -> int:
    """The last multiple of the step at or before a time."""
    return time // step * step
