"""What a timetable occupies. Trains and calls are known by their positions in it."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cache, partial
from itertools import pairwise

from railcap_lab.case.case import Case
from railcap_lab.case.timetable import Train
from railcap_lab.rules.occupation import Occupation, Resource, TrainEvent, Use
from railcap_lab.rules.sections import Passage, passage_occupations
from railcap_lab.rules.stations import route_occupations, stay
from railcap_lab.rules.units import turns_made

# The position of a train, and of one of its calls.
CallKey = tuple[int, int]


def train_uses(case: Case, trains: Sequence[Train]) -> Iterator[Use]:
    """All that the trains occupy."""
    yield from passage_uses(case, trains)
    yield from track_uses(case, trains)
    yield from route_uses(case, trains)


def by_resource(uses: Iterable[Use]) -> dict[Resource, list[Use]]:
    found = defaultdict(list)
    for use in uses:
        found[use.resource].append(use)
    return dict(found)


def passages(train: Train) -> Iterator[Passage]:
    """A train's runs, from each call to the next."""
    for i, (here, there) in enumerate(pairwise(train.calls)):
        yield Passage((here.station, there.station), train.stops_at(i), train.stops_at(i + 1))


def passage_uses(case: Case, trains: Sequence[Train]) -> Iterator[Use]:
    """What the trains occupy between stations."""
    occupations = cache(partial(passage_occupations, case))
    for k, train in enumerate(trains):
        for i, passage in enumerate(passages(train)):
            for occupation in occupations(passage):
                yield _use(trains, occupation, arriving=(k, i + 1), departing=(k, i))


def track_uses(case: Case, trains: Sequence[Train]) -> Iterator[Use]:
    """The track of each stop. A unit that turns on its track makes one use, which the arriving train takes."""
    waits_for = {before: after for before, after, turn in turns_made(case, trains) if turn.on_track}
    taken_over = set(waits_for.values())
    held = cache(partial(stay, case))
    for k, train in enumerate(trains):
        last = len(train.calls) - 1
        for i, call in enumerate(train.calls):
            starts = i == 0
            if not train.stops_at(i) or (starts and k in taken_over):
                continue
            turns = not starts and i == last and k in waits_for
            ends = not starts and i == last and not turns
            occupation = held(call.station, call.track, starts=starts, ends=ends, route_in=call.route_in)
            departing = (waits_for[k], 0) if turns else (k, i)
            yield _use(trains, occupation, arriving=(k, i), departing=departing)


def route_uses(case: Case, trains: Sequence[Train]) -> Iterator[Use]:
    """The circuits of the routes that the trains name in yards."""

    @cache
    def occupations(station: str, route: str) -> tuple[Occupation, ...]:
        yard = case.yard.get(station)
        return route_occupations(yard, yard.route[route]) if yard and route else ()

    for k, train in enumerate(trains):
        for i, call in enumerate(train.calls):
            for route in (call.route_in, call.route_out):
                for occupation in occupations(call.station, route):
                    yield _use(trains, occupation, arriving=(k, i), departing=(k, i))


def route_of(trains: Sequence[Train], use: Use) -> str:
    """The name of the route by which a train holds a circuit."""
    assert use.taken
    call = trains[use.taken.train].calls[use.taken.call]
    return (call.route_in, call.route_out)[use.taken.event] or call.route_in or call.route_out


def _use(trains: Sequence[Train], occupation: Occupation, arriving: CallKey, departing: CallKey) -> Use:
    """An occupation in a timetable, given the calls that its arrival and its departure belong to."""
    arrival = trains[arriving[0]].calls[arriving[1]].arrival
    departure = trains[departing[0]].calls[departing[1]].departure
    calls = (arriving, departing)
    taken = TrainEvent(*calls[occupation.begin.event], occupation.begin.event)
    freed = TrainEvent(*calls[occupation.end.event], occupation.end.event)
    return occupation.at(arrival, departure)._replace(taken=taken, freed=freed)
