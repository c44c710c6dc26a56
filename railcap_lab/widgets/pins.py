"""Scenarios that the user has pinned, and how the present one compares with them."""

from collections.abc import Mapping, Sequence
from numbers import Real
from string import ascii_uppercase
from typing import Any, NamedTuple

import pandas as pd

from railcap_lab.reports.page import Block, shown
from railcap_lab.widgets.curve import overlay
from railcap_lab.widgets.scene import Scene, Settings

COMPARE = "Compare"


class Shown(NamedTuple):
    """An answer on screen, the controls' values and captions that led to it, and its scene."""

    serial: int
    answer: Any
    settings: Settings
    captions: Mapping[str, str]
    scene: Scene


class Pins:
    """The pinned scenarios, named A, B, and so on."""

    def __init__(self) -> None:
        self._pinned: dict[str, Shown] = {}

    def __bool__(self) -> bool:
        return bool(self._pinned)

    def add(self, scenario: Shown) -> None:
        lap, letter = divmod(len(self._pinned), len(ascii_uppercase))
        self._pinned[f"{ascii_uppercase[letter]}{lap or ''}"] = scenario

    def clear(self) -> None:
        self._pinned.clear()

    def table(self, now: Shown | None) -> pd.DataFrame:
        """A row for each scenario: the settings that differ, and the numbers."""
        scenarios = dict(self._pinned)
        if now:
            scenarios["now"] = now
        names = pd.DataFrame({"scenario": list(scenarios)})
        settings = pd.DataFrame([scenario.captions for scenario in scenarios.values()])
        numbers = pd.DataFrame([scenario.scene.numbers for scenario in scenarios.values()])
        differing = settings.loc[:, settings.nunique() > 1]
        return pd.concat([names, differing, numbers], axis=1)

    def tabs(self, scene: Scene) -> list[str]:
        """The scene's own tabs, and one to compare in once there is a pin."""
        return [*scene.tabs, COMPARE] if self else list(scene.tabs)

    def blocks(self, now: Shown, tab: str) -> Sequence[Block]:
        """The content of one of those tabs."""
        scene = now.scene
        if tab != COMPARE:
            return scene.tabs[tab].draw()
        if scene.curve:
            curves = {name: pin.scene.curve for name, pin in self._pinned.items() if pin.scene.curve}
            curves["now"] = scene.curve
            return [self.table(now), overlay(curves)]
        name, pinned = self._latest()
        return [self.table(now), "Now:", *_first_tab(scene), f"Pinned as {name}:", *_first_tab(pinned)]

    def differences(self, scene: Scene) -> dict[str, str]:
        """A remark on each number, against that of the latest pin."""
        if not self:
            return {}
        name, pinned = self._latest()
        return {label: _remark(value, pinned.numbers.get(label), name) for label, value in scene.numbers.items()}

    def _latest(self) -> tuple[str, Scene]:
        name = next(reversed(self._pinned))
        return name, self._pinned[name].scene


def _first_tab(scene: Scene) -> Sequence[Block]:
    return next(iter(scene.tabs.values())).draw()


def _remark(value: object, pinned: object, pin_name: str) -> str:
    if not (isinstance(value, Real) and isinstance(pinned, Real)):
        return f"{pin_name}: {shown(pinned)}"
    change = round(float(value) - float(pinned), 6)
    if not change:
        return f"same as {pin_name}"
    sign = "+" if change > 0 else ""
    return f"{sign}{shown(change)} on {pin_name}"
