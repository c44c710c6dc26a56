"""Seeded runs and proved optima give what they gave in the release."""

import pytest

from tests.released import answers

RECORDED = answers.read_snapshot()


@pytest.mark.parametrize("question", answers.QUESTIONS)
def test_the_answer_is_the_released_one(question):
    ask = answers.QUESTIONS[question]
    assert answers.differences(RECORDED[question], ask()) == []


@pytest.mark.parametrize(
    "now",
    [
        {"bound": 7.5},
        {"bound": 7.501, "trains": ["a", "b"]},
        {"bound": None, "trains": ["a", "b"]},
        {"bound": 7.5, "trains": ["a"]},
        {"bound": 7.5, "trains": ["b", "a"]},
    ],
)
def test_another_answer_is_noticed(now):
    assert answers.differences({"bound": 7.5, "trains": ["a", "b"]}, now)
