"""Results that the release wrote still open, with nothing lost."""

import csv
import json
import tomllib

import pytest

import railcap_lab as rc
from tests.released import cases, stored
from tests.released.answers import differences


def contents(path):
    """A file as plain values, and a table by column, so that later keys and columns may be added."""
    text = path.read_text(encoding="utf-8")
    if path.suffix == ".json":
        return json.loads(text)
    if path.suffix == ".toml":
        return tomllib.loads(text)
    header, *rows = csv.reader(text.splitlines())
    return {column: [row[index] for row in rows] for index, column in enumerate(header)}


def files_in(folder):
    return {path.relative_to(folder).as_posix(): contents(path) for path in folder.rglob("*.*")}


@pytest.mark.parametrize("name", stored.NAMES)
def test_a_stored_result_opens_whole(name, tmp_path):
    rc.write_result(stored.read(name), tmp_path, report=False)
    assert differences(files_in(stored.FOLDER / name), files_in(tmp_path)) == []


@pytest.mark.parametrize(("name", "make_case"), [("plain", cases.plain), ("fleets", cases.fleets)])
def test_a_stored_case_means_what_it_meant(name, make_case):
    assert stored.read(name).case == make_case()


@pytest.mark.parametrize("name", ["plain", "fleets", "fill", "front_point"])
def test_the_new_trains_of_a_stored_timetable_keep_the_rules(name):
    result = stored.read(name)
    violations = rc.check(result.case, result.timetable)
    assert [violation for violation in violations if not violation.fixed] == []


def test_a_stored_yard_keeps_its_platform_and_routes():
    result = stored.read("yard")
    calls = result.timetable.query("station == 'M'")
    routes = result.case.yard["M"].route
    assert list(calls["track"]) == ["1", "1", "1"]
    assert {routes[name].kind for name in calls["route_in"]} == {"arrival"}
    assert {routes[name].kind for name in calls["route_out"]} == {"departure"}
