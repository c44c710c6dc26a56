"""How full the Beijing–Tianjin line was on 10 March 2016, and how many more trains fit.

Usage: python benchmarks/beijing_tianjin_2016.py beijing_tianjin.csv [ITERATIONS]

The file has the line's rows from the timetable workbook of metromancn/Parse12306 (MIT licence).
"""

import sys
from collections import Counter
from itertools import pairwise

import railcap_lab as rc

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
    new = Counter(f"{t.calls[0].station} -> {t.calls[-1].station}" for t in result.schedule if t.name not in real)
    print(f"\n{title}\n{result}\n  new trains: {dict(new)}")
    for label, span in (("06:00-24:00", {}), ("fullest hour", {"window_min": 60})):
        sections = rc.compress(result.case, result.case.fixed, start="06:00", end="24:00", **span).sections
        print(f"  occupancy, {label}:", sections.groupby("section")["occupancy_percent"].max().round().to_dict())


def main(path: str, iterations: int) -> None:
    real = rc.import_file(path, "2016-03-10")
    show("On the imported line", real.case, real.timetable, iterations)
    thesis = rc.examples.beijing_tianjin_day()
    tracks = {chinese: thesis.station[english].tracks for chinese, english in NAMES.items()}
    show("With the example's station tracks", real.case.with_tracks(tracks), real.timetable, iterations)

    stops = real.timetable[real.timetable["track"] != ""].replace({"station": NAMES})
    show("On the line of Table B-6", thesis, stops, iterations)
    route = next(s.route for s in thesis.services if (s.route[0], s.route[-1]) == ("Beijing South", "Tianjin"))
    seconds = sum(thesis.running_s(a, b, a == route[0], b == route[-1]) for a, b in pairwise(route))
    print(f"  Beijing South to Tianjin without a stop: {seconds / 60:g} min")


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]) if len(sys.argv) > 2 else 200_000)
