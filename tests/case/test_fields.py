"""Constructors refuse bad values with an `InputError`."""

import dataclasses
import pickle

import pydantic
import pytest

import railcap_lab as rc

STATION = rc.Station(name="A")


@pytest.mark.parametrize(
    ("make", "said"),
    [
        (lambda: rc.Station(name="A", tracks=-1), "field 'tracks': should be greater than or equal to 0, not -1"),
        (lambda: rc.Station(name="A", track=1), "field 'track': there is no such field; did you mean 'tracks'"),
        (lambda: rc.Station("A"), "give 'A' with the name of its field"),
        (lambda: dataclasses.replace(STATION, x=float("nan")), "field 'x': should be a finite number"),
        (lambda: rc.Service(name="S", route=["A", None]), r"field 'route.2': should be a valid string"),
        (lambda: rc.Yard(station="A"), "field 'platforms': is missing"),
        (lambda: rc.Case(name="x", start="soon"), "field 'start': .*not a time"),
        (lambda: dataclasses.replace(rc.examples.beijing_tianjin(), end=0), "case.toml, field 'end': "),
    ],
)
def test_a_bad_value_is_an_input_error_and_still_pydantics(make, said):
    with pytest.raises(rc.InputError, match=said) as caught:
        make()
    assert isinstance(caught.value, pydantic.ValidationError)
    assert caught.value.error_count() == len(caught.value.errors()) > 0


def test_the_error_keeps_pydantics_findings_and_survives_pickling():
    with pytest.raises(pydantic.ValidationError) as caught:
        rc.Station(name="A", tracks=-1)
    assert [(item["loc"], item["input"]) for item in caught.value.errors()] == [(("tracks",), -1)]
    assert pickle.loads(pickle.dumps(caught.value)).problems == caught.value.problems


def test_a_refused_entry_does_not_make_its_list_too_short():
    for lines, fields in (([{"inbound": 3}], ["left.lines.1.inbound"]), ([], ["left.lines"])):
        with pytest.raises(rc.InputError) as caught:
            rc.yards.generate_yard(station="A", tracks=2, left={"lines": lines})
        assert [problem.field for problem in caught.value.problems] == fields
