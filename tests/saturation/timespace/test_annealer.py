"""The books that the search keeps, against a timetable loaded afresh and against the checker."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import railcap_lab as rc
from railcap_lab.saturation.timespace.annealer import Annealer
from railcap_lab.saturation.timespace.annealing import Scales, anneal
from railcap_lab.saturation.timespace.building import build_time_space
from railcap_lab.saturation.timespace.links import make_links
from railcap_lab.saturation.timespace.occupying import load
from railcap_lab.saturation.timespace.plan import SERVICE, make_plan, make_tables, trains_of
from railcap_lab.saturation.timespace.ragged import items_of
from railcap_lab.saturation.timespace.space import Stock
from tests.saturation.lines import service, shuttle
from tests.tiny import mixed_case


@pytest.mark.parametrize("case", [*map(mixed_case, range(8)), rc.examples.beijing_tianjin_yards()], ids=str)
def test_changes_that_are_taken_back_leave_no_trace(case):
    space = build_time_space(case)
    tables = make_tables(space)
    searched = make_plan(space, (0,))
    steps = np.arange(space.axis.first, space.axis.last)
    iterations = 500 if len(space.patterns) else 0
    anneal(tables, make_links(space), searched, searched.trains.copy(), steps, iterations, Scales(0.3, 3.0, 1.0))
    trains = trains_of(searched.trains)

    loaded = make_plan(space, (0,))
    load(tables, loaded, trains)
    assert len(trains_of(loaded.trains)) == len(trains)
    assert np.array_equal(searched.room, loaded.room)
    assert searched.by_service.tolist() == np.bincount(trains[:, SERVICE], minlength=len(space.services)).tolist()
    assert searched.state["weight"] == pytest.approx(space.services["weight"][trains[:, SERVICE]].sum())
    assert searched.state["free_slots"] == len(searched.trains) - len(trains)


def test_two_cores_on_parts_of_a_day_give_one_sound_timetable():
    case = rc.examples.benchmark("corridor_day")
    annealer = Annealer(build_time_space(case), seed=0)
    with ThreadPoolExecutor(1) as helper:
        for phase in np.linspace(0, 1, 6):
            annealer.advance(300, phase, helper)
    trains = annealer.trains()
    assert len(trains) > 100
    assert rc.check(case, trains) == []
    assert annealer.weight == sum(case.service[train.service].weight for train in trains)


def test_links_say_which_trains_bring_a_unit_and_which_take_one():
    services = [service(fleet="E"), service("up", "B|A", fleet="E")]
    case = shuttle(*services, depots=[rc.Depot(fleet="E", station="A", units=2)])
    space = build_time_space(case)
    links = make_links(space)
    pattern = dict(zip(space.names, space.services["pattern"].tolist(), strict=True))
    depot = space.stocks[Stock("E", "A", None)]
    ready = (case.running_s("B", "A", True, True) + 60 * case.turnaround_min) // case.grid_s
    assert items_of.py_func(links.suppliers, depot).tolist() == [(pattern["up"], ready, ready)]
    assert items_of.py_func(links.consumers, depot).tolist() == [(pattern["down"], 0, 0)]
    # On double track the two directions never meet.
    assert items_of.py_func(links.meetings, pattern["up"]).tolist() == [(pattern["up"], 0, 0)]
