"""The quickest way through named stations."""

import pytest

import railcap_lab as rc
from railcap_lab.case.quickest import quickest_between, quickest_route


@pytest.fixture(scope="module")
def case():
    """One way only: from A to D in 9 minutes directly, or in 4 by C or by B; and then on to E."""
    minutes = {"AD": 9, "AC": 2, "CD": 2, "AB": 1, "BD": 3, "DE": 1}
    return rc.examples.beijing_tianjin().replace(
        stations=[rc.Station(name=name) for name in "ABCDE"],
        sections=[rc.Section(from_station=a, to_station=b, run_min=run) for (a, b), run in minutes.items()],
        **dict.fromkeys(("services", "depots", "running_times", "headways", "closures"), ()),
    )


def test_a_way_round_is_taken_when_it_is_quicker(case):
    assert "".join(quickest_route(case, ["A", "D"], "line")) in ("ABD", "ACD")
    assert quickest_route(case, "A | C|E", "line") == tuple("ACDE")
    assert quickest_between(case, "B", "E") == tuple("BDE")
    assert quickest_between(case, "E", "B") == ()


def test_a_drawing_goes_either_way_and_joins_neighbours(case):
    assert quickest_route(case, ["A", "D"], "route", for_drawing=True) == tuple("AD")
    assert quickest_route(case, ["E", "A"], "route", for_drawing=True) == tuple("EDBA")


@pytest.mark.parametrize(
    ("stations", "said"),
    [
        (["E", "A"], "no sections lead from 'E' to 'A'"),
        (["A", "e"], "unknown station 'e'; did you mean 'E'"),
        (["A", ["B"]], "unknown station"),
        (None, "needs a list of stations"),
    ],
)
def test_errors_name_the_field(case, stations, said):
    with pytest.raises(rc.InputError, match=f"field 'line': {said}"):
        quickest_route(case, stations, "line")
