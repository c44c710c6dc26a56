import pytest

from railcap_lab.analysis.precedence import precedence
from railcap_lab.rules import sections
from railcap_lab.rules.occupation import Event, Moment, Occupation, Resource
from tests.analysis.small import into_terminus, line, terminus, train


def links(case, trains, kind):
    """Each link of a kind as the two trains with their activities, the minutes of slack, and the place."""
    graph = precedence(case, trains, 0)
    names = [f"{trains[event.train].name} {event.activity}" for event in graph.events]
    own = [link for link in graph.links if link.place[0] == kind]
    return [(names[link.first], names[link.second], link.slack_s / 60, link.place[1]) for link in own]


@pytest.mark.parametrize(
    ("event", "end", "expected"),
    [
        (Event.DEPARTURE, 0, ("west departure", "east departure", 2, "B")),
        (Event.ARRIVAL, 1, ("west running", "back running", 12, "A")),
    ],
)
def test_a_further_passage_rule_hands_on_delay_under_its_own_name(monkeypatch, event, end, expected):
    def draws_power(case, passage):
        yield Occupation(Resource("power", passage.section[end]), Moment(event), Moment(event, 480))

    trains = [train("west", "BA", 0, 10), train("east", "BC", 10, 20), train("back", "BA", 20, 30)]
    assert links(line("ABC"), trains, "power") == []
    monkeypatch.setattr(sections, "PASSAGE_RULES", [*sections.PASSAGE_RULES, draws_power])
    assert links(line("ABC"), trains, "power")[0] == expected


@pytest.mark.parametrize(("apart_min", "slack_min"), [(10, 3), (4, 0)])
def test_a_platform_is_awaited_from_the_setting_of_the_route(apart_min, slack_min):
    trains = [into_terminus("first", 0, "1"), into_terminus("second", apart_min, "1")]
    # The first stands for 1 minute, the gap takes 2, and the route is set 4 ahead. Planned closer, it still waits.
    assert links(line(yards=[terminus()]), trains, "track") == [("first running", "second running", slack_min, "B")]


def test_single_track_is_awaited_behind_the_last_opposing_train():
    case = line(section={"AB": {"single_track": True, "crossing_min": 2}})
    trains = [train("down1", "AB", 0, 10), train("down2", "AB", 5, 15), train("up", "BA", 20, 30)]
    assert links(case, trains, "single_track") == [("down2 running", "up departure", 3, "A <-> B")]
