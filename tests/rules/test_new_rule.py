"""The rule of docs/extending.md, written in its two places as the page shows, reaches every solver and analysis."""

import re
from pathlib import Path

import pandas as pd
import pytest

import railcap_lab as rc
from railcap_lab.checker import sections as checker
from railcap_lab.rules import sections as rules
from tests import brute
from tests.analysis.small import line, service, train
from tests.tiny import brute_force, mixed_case

PAGE = Path(__file__).parents[2] / "docs" / "extending.md"
METHODS = {"search": 3_000, "lagrangian": 100, "network": None, "row_generation": None, "milp": None, "rolling": 3}
# By headways alone, seven trains leave in these 20 minutes; with the rule, those at 0, 8 and 16.
CASE = line(services=[service("s", "AB", 0, 20, count=8)])
IN_BETWEEN = line(services=[service("s", "AB", 5, 5, count=8)])
EVERY_TEN = [train(f"t{minute}", "AB", minute, minute + 10) for minute in (0, 10, 20)]


def defined(source, module):
    names = {}
    exec(source, vars(module).copy(), names)
    return names.popitem()[1]


@pytest.fixture
def power(monkeypatch):
    in_rules, in_checker = re.findall(r"^```py\n(.*?)^```", PAGE.read_text("utf-8"), re.MULTILINE | re.DOTALL)
    monkeypatch.setattr(rules, "PASSAGE_RULES", [*rules.PASSAGE_RULES, defined(in_rules, rules)])
    checks = (checker.keep_headways, defined(in_checker, checker))
    monkeypatch.setattr(checker, "keep_headways", lambda *given: (v for check in checks for v in check(*given)))


def solve(case, method):
    return rc.saturate(case, 600, method=method, iterations=METHODS[method], solver="highs")


def test_without_the_rule():
    assert solve(CASE, "search").trains == 7
    assert rc.flow_capacity(CASE, solver="highs").bound == 7
    assert rc.compress(CASE, EVERY_TEN).sections["occupied_min"][0] == 9
    assert rc.why_not(IN_BETWEEN, "s", EVERY_TEN).blockers.empty


@pytest.mark.parametrize("method", METHODS)
def test_every_method_keeps_it_and_bounds_it(power, method):
    result = solve(CASE, method)
    assert (result.trains, result.bound) == (3, 3)


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("method", ["network", "milp"])
def test_it_agrees_with_brute_force_among_the_other_rules(power, monkeypatch, method, seed):
    monkeypatch.setattr(brute, "ON_THE_LINE", {*brute.ON_THE_LINE, "power"})
    case = mixed_case(seed, without=("yards",))
    optimum = brute_force(case)
    assert solve(case, method).objective == optimum
    assert optimum is None or rc.flow_capacity(case, solver="highs").bound >= optimum


def test_the_flow_model_counts_it(power):
    assert rc.flow_capacity(CASE, solver="highs").bound == 3


def test_compression_spaces_trains_by_it(power):
    assert rc.compress(CASE, EVERY_TEN).sections["occupied_min"][0] == 24


def test_delays_spread_through_it(power):
    # The first train is 5 minutes late. The second has 2 minutes of slack and waits 3; the third waits 1.
    observed = pd.DataFrame({"train": ["t0"], "delay_min": [5]})
    late = rc.delays(CASE, EVERY_TEN, primary=observed, days=1, running_margin_percent=0)
    assert late.places.set_index(["kind", "place"])["spread_min"]["power", "A"] == 4
    assert "power" in rc.plot_delays(late).to_json()


def test_why_not_names_it(power):
    blockers = rc.why_not(IN_BETWEEN, "s", EVERY_TEN).blockers
    assert set(zip(blockers["kind"], blockers["place"], strict=True)) == {("power", "A")}
