import pytest

from railcap_lab.base.errors import InputError
from railcap_lab.case.parts import Service
from railcap_lab.case.stop_patterns import with_stops
from tests.pictures.sample import railway


def test_only_the_named_category_changes():
    case = with_stops(with_stops(railway(), "B", "optional"), "B", "stop", "slow")
    assert [service.halts[1] for service in case.services] == ["optional", "stop"]
    assert with_stops(case, "B", "pass") == railway()


def test_every_visit_changes():
    service = Service(name="s", route="A|B|E|B|C", stops="E|B#2", earliest=0, latest=0, count=1)
    assert with_stops(railway(services=[service]), "B", "pass").services[0].stops == ("E",)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("Z", "stop"), "unknown station"),
        (("B", "halt"), "field 'halt'"),
        (("B", "stop", "fsat"), "did you mean 'fast'"),
        (("A", "pass", "fast"), "no fast train has 'A' on its way"),
    ],
)
def test_a_change_that_cannot_be_made_is_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        with_stops(railway(), *arguments)
