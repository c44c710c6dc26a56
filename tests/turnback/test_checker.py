from dataclasses import replace

import pytest

from railcap_lab import turnback as tb

# Worked by hand: I, then J as soon as A allows, each standing 60 s; F's opposing gap closes the cycle at 164 s.
PLAN = replace(
    tb.steady_state(tb.dishuihu(), 60, tracks="I,J"),
    interval_s=82,
    platforms=("I", "J"),
    entries_s=(0, 33),
    exits_s=(132, 165),
)


def test_a_plan_worked_by_hand_passes():
    assert tb.check(PLAN) == []


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"entries_s": (0, 32)}, "trains 1 and 2 are 29 s apart on A, less than 30 s"),
        ({"exits_s": (131, 165)}, "train 1 dwells 59 s, less than 60 s"),
        ({"interval_s": 81.5}, "trains 3 and 1 are 59 s apart on F, less than 60 s"),
        ({"platforms": ("I", "I")}, "apart on I"),
        ({"platforms": ("I", "K")}, "platform K is not allowed"),
        ({"interval_s": 500, "exits_s": (400, 165)}, "trains 1 and 2 leave out of order"),
        ({"interval_s": 500, "entries_s": (40, 0), "exits_s": (300, 400)}, "trains 1 and 2 enter out of order"),
        ({"scheme": replace(PLAN.scheme, even=True)}, "trains enter unevenly"),
        ({"interval_s": 0}, "not positive"),
        (
            {"scheme": replace(PLAN.scheme, dwell_s=10), "interval_s": 200, "exits_s": (82, 165)},
            "trains 1 and 1 are 48 s apart on F",
        ),
        ({"platforms": ("I",), "entries_s": (0,), "exits_s": (900,), "interval_s": 300}, "apart on I"),
    ],
)
def test_each_rule_can_be_broken(changes, message):
    assert any(message in broken for broken in tb.check(replace(PLAN, **changes)))


def test_a_batch_is_not_checked_against_repetitions():
    assert tb.check(replace(PLAN, objective="makespan", interval_s=33)) == []
