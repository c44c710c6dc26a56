"""Which patterns have to do with a resource, a spot on the line, or one another."""

from collections import defaultdict

from railcap_lab.saturation.timespace.records import record
from railcap_lab.saturation.timespace.space import TimeSpace

# The pattern's trains are concerned with a step if they depart from `least` to `most` steps before it.
LINK = record("pattern least most")
Spans = dict[int, tuple[int, int]]


def _widen(spans: Spans, pattern: int, least: int, most: int) -> None:
    low, high = spans.get(pattern, (least, most))
    spans[pattern] = (min(low, least), max(high, most))


def make_links(space: TimeSpace) -> tuple[list[list[tuple[int, int, int]]], int]:
    """Lists of links, and the number of spots.

    There is a list for each row of ``room`` of the patterns that add to it, then for each row of those that draw
    on it, then for each pattern of those that meet it on a section, then for each spot of those that pass it.
    """
    rows, nodes = len(space.room), space.nodes.tolist()
    flows: list[Spans] = [{} for _ in range(2 * rows)]
    spots: dict[object, Spans] = defaultdict(dict)
    for choice, arc in zip(space.graph, space.arcs.tolist(), strict=True):
        tail, head, steps, _, pool, hold_begin, hold_end, stock, keeps, *_ = arc
        *_, least, most, _, pattern = nodes[tail]
        on_the_line = choice.uses if choice.arrivals else ()
        found = [(spots[use.resource], use.begin // space.axis.step_s) for use in on_the_line]
        if choice.pool and (pool >= 0 or stock >= 0):
            found.append((spots[choice.pool.station], 0))
        if stock >= 0:
            found.append((flows[stock], steps) if head < 0 else (flows[rows + stock], 0))
        if keeps and pool >= 0:
            found.append((flows[rows + pool], hold_begin) if head < 0 else (flows[pool], hold_end))
        for spans, offset in found:
            _widen(spans, pattern, least + offset, most + offset)

    # Of a stretch with the same trains only the ends count, so that plain line does not crowd out junctions.
    stretches = defaultdict(list)
    for place, spans in spots.items():
        stretches[isinstance(place, str), *spans].append(spans)
    meetings: list[Spans] = [{p: (0, 0)} for p in range(len(space.patterns))]
    chosen = []
    for (station, *_), stretch in stretches.items():
        for spans in stretch if len(stretch) < 3 else (stretch[0], stretch[-1]):
            chosen.append(spans)
            for p, (own, _) in () if station else spans.items():
                for q, (other, _) in spans.items():
                    _widen(meetings[p], q, other - own, other - own)
    return [[(p, *span) for p, span in spans.items()] for spans in flows + meetings + chosen], len(chosen)
