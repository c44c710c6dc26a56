"""How full the Beijing–Tianjin line was on 10 March 2016, and how many more trains fit.

Usage: python benchmarks/beijing_tianjin_2016.py beijing_tianjin.csv [ITERATIONS]

The file has the line's rows from the timetable workbook of metromancn/Parse12306 (MIT licence).
"""

import sys
from collections import Counter
from itertools import pairwise

import railcap_lab as rc
from railcap_lab.rules.sections import Passage, running_s

NAMES = {
    "北京南": "Beijing South",
    "武清": "Wuqing",
    "天津": "Tianjin",
    "军粮城北": "Junliangcheng North",
    "塘沽": "Tanggu",
    "于家堡": "Binhai",
}


def show(title: str, case: rc.Case, timetable: object, iterations: int) -> None:
    result = rc.fill(case, timetable, iterations=iterations, seed=0)
    real = {train.name for train in result.case.fixed}
    new = [train for train in result.schedule if train.name not in real]
    journeys = Counter(f"{train.calls[0].station} -> {train.calls[-1].station}" for train in new)
    print(f"\n{title}\n{result}\n  new trains: {dict(journeys)}")
    print("  occupancy, 06:00-24:00:", occupancy_percent(result.case))
    print("  occupancy, fullest hour:", occupancy_percent(result.case, window_min=60))


def occupancy_percent(case: rc.Case, **window: float) -> dict[str, float]:
    """The most that the fixed trains take of each section."""
    sections = rc.compress(case, case.fixed, start="06:00", end="24:00", **window).sections
    return sections.groupby("section")["occupancy_percent"].max().round().to_dict()


def non_stop_min(case: rc.Case, origin: str, destination: str) -> float:
    routes = (service.route for service in case.services)
    route = next(route for route in routes if route[0] == origin and route[-1] == destination)
    seconds = 0
    for here, there in pairwise(route):
        passage = Passage((here, there), from_stop=here == origin, to_stop=there == destination)
        seconds += running_s(case, passage)
    return seconds / 60


def main(path: str, iterations: int) -> None:
    real = rc.import_file(path, "2016-03-10")
    show("On the imported line", real.case, real.timetable, iterations)
    thesis = rc.examples.beijing_tianjin_day()
    tracks = {chinese: thesis.station[english].tracks for chinese, english in NAMES.items()}
    show("With the example's station tracks", real.case.with_tracks(tracks), real.timetable, iterations)

    stops = real.timetable[real.timetable["track"] != ""].replace({"station": NAMES})
    show("On the line of Table B-6", thesis, stops, iterations)
    print(f"  Beijing South to Tianjin without a stop: {non_stop_min(thesis, 'Beijing South', 'Tianjin'):g} min")


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]) if len(sys.argv) > 2 else 200_000)
