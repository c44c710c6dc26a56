"""The interface of the release may grow, and nothing in it may go or change."""

from dataclasses import make_dataclass

import pytest
import typer

from tests.released import interface


def test_the_released_interface_is_kept():
    assert interface.breaks(interface.read_snapshot(), interface.describe()) == []


def breaks(released, current):
    before = dict(interface.describe_value("solve", released))
    after = dict(interface.describe_value("solve", current))
    return interface.breaks(before, after)


def solve(case, limit=60, *, method="search", seed=0):
    """A released function, to compare others with."""


@pytest.mark.parametrize(
    "extended",
    [
        lambda case, limit=60, gap=0, *, method="search", seed=0: None,
        lambda case, limit=60, *, method="search", solver="auto", seed=0: None,
        lambda case=None, limit=60, *, method="search", seed=0: None,
    ],
)
def test_additions_are_allowed(extended):
    assert breaks(solve, extended) == []


@pytest.mark.parametrize(
    ("changed", "complaint"),
    [
        (lambda case, limit=60, *, method="search": None, "solve(seed) is gone"),
        (lambda case, seconds=60, *, method="search", seed=0: None, "solve(limit) is gone"),
        (lambda case, limit=30, *, method="search", seed=0: None, "solve(limit) was"),
        (lambda case, limit, *, method="search", seed=0: None, "solve(limit) was"),
        (lambda case, gap=0, limit=60, *, method="search", seed=0: None, "solve(limit) was"),
        (lambda case, *, limit=60, method="search", seed=0: None, "solve(limit) was"),
        (lambda case, limit=60, *, method="search", seed=0, solver: None, "solve(solver) is new"),
        (lambda case, limit=60, *, seed=0, method="search": None, "solve has its parameters in another order"),
    ],
)
def test_a_changed_function_is_noticed(changed, complaint):
    (found,) = breaks(solve, changed)
    assert found.startswith(complaint)


def test_a_lost_field_property_or_method_is_noticed():
    members = {"gap": property(lambda self: 0), "summary": lambda self: {}}
    released = make_dataclass("Result", ["objective", "bound"], namespace=members)
    current = make_dataclass("Result", ["objective"])
    released.__module__ = current.__module__ = "railcap_lab"
    lost = {complaint.removesuffix(" is gone") for complaint in breaks(released, current)}
    assert lost == {"solve(bound)", "solve.bound", "solve.gap", "solve.summary"}


def describe_as_command(function):
    app = typer.Typer(add_completion=False)
    app.command()(function)
    return dict(interface.describe_command("solve", typer.main.get_command(app)))


def test_a_changed_command_is_noticed():
    def released(case: str, seed: int = 0, method: str = "search"): ...

    def current(case: str, seed: int = 1, solver: str = "auto"): ...

    assert interface.breaks(describe_as_command(released), describe_as_command(current)) == [
        "solve(--seed) was 'option, default 0' and is 'option, default 1'",
        "solve(--method) is gone",
    ]
