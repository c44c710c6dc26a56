from dataclasses import replace

import pandas as pd
import pytest

from railcap_lab.analysis import plots
from railcap_lab.analysis.bottlenecks import bottlenecks
from railcap_lab.analysis.compression import compress
from railcap_lab.analysis.delays import delays
from railcap_lab.analysis.practical import practical_capacity
from railcap_lab.analysis.why_not import why_not
from tests.analysis.small import line, service, train

NAMES = ("<script>", "B")
CASE = line(NAMES, {"<script>": 1}, services=[service("<b>", NAMES, 0, 6, 4)])
TRAINS = [train("<i>", NAMES, 0, 10, service="<b>"), train("two", NAMES, 5, 15, service="<b>")]


def test_compression_draws_the_trains_where_they_were_and_where_they_go():
    figure = plots.plot_compression(compress(CASE, TRAINS))
    departures = {(trace.yaxis, trace.name): [x[11:16] for x in trace.x[::3]] for trace in figure.data}
    assert departures == {
        ("y", "critical chain"): ["06:00", "06:05"],
        ("y2", "critical chain"): ["06:00", "06:03"],
        ("y2", "its first train again"): ["06:06"],
    }


def test_occupancy_is_bars_for_one_window_and_a_heat_map_for_several():
    assert list(plots.plot_occupancy(compress(CASE, TRAINS)).data[0].x) == [10, 0]
    assert plots.plot_occupancy(compress(CASE, TRAINS, window_min=30)).data[0].z.tolist() == [[20, 0], [0, 0]]


@pytest.mark.parametrize("trains", [TRAINS, []])
def test_names_stay_text_and_an_empty_timetable_still_draws(trains):
    late, exact = pd.DataFrame({"delay_min": [0, 9]}), {"method": "milp", "iterations": 100}
    case = CASE if trains else CASE.replace(services=[service("<b>", NAMES, 55, 56)])
    for found, plot in (
        (compress(case, trains), plots.plot_compression),
        (compress(case, trains), plots.plot_occupancy),
        (delays(case, trains, primary=late, days=20), plots.plot_delays),
        (why_not(case, "<b>", trains), plots.plot_why_not),
        (bottlenecks(case, changes=2, **exact), plots.plot_bottlenecks),
        (practical_capacity(case, buffers_min=[0, 3], days=20, **exact), plots.plot_practical_capacity),
    ):
        shown = str(plot(found).to_dict()["data"]) + str(plot(found).layout) + found._repr_html_()
        assert not any(tag in shown for tag in ("<script>", "<b>", "<i>"))


def test_a_rule_without_a_colour_of_its_own_is_drawn():
    late = delays(CASE, TRAINS, primary=pd.DataFrame({"delay_min": [0, 9]}), days=20)
    places = plots.plot_delays(replace(late, places=late.places.assign(kind="power"))).data[3]
    assert len(places.marker.color) == len(places.x) > 0

    ranked = bottlenecks(CASE, changes=2, method="milp", iterations=100)
    figure = plots.plot_bottlenecks(replace(ranked, ranking=ranked.ranking.assign(kind="power")))
    assert [bars.name for bars in figure.data] == ["power"]
