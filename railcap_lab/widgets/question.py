"""What an explorer asks: its controls, its solve, and how an answer looks."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import ipywidgets as w

from railcap_lab.widgets.scene import Scene, Settings, Watch


class FollowUp(NamedTuple):
    """A button, and the work that it starts: from an answer to one that holds more."""

    button: w.Button
    work: Callable[[Any, Settings, Watch], Any]


@dataclass(frozen=True, kw_only=True)
class Question:
    """What makes one explorer differ from the next.

    Attributes
    ----------
    controls
        Widgets with a ``value``, by name. ``form`` is how they are laid out.
    solve
        Yields ever better answers for the controls' values.
    show
        Turns an answer and those values into a scene.
    views, passive
        The controls that only redraw the answer, and those that wait for something else to read them.
    follow_ups
        The further work that can be done on an answer, by the tab that shows it.
    adapt
        Fits the views' choices to the answer, before each drawing.
    click
        The values that a click gives the views, from the answer and the data of the point or line.
    """

    name: str
    controls: Mapping[str, w.Widget]
    form: Sequence[w.Widget]
    solve: Callable[[Settings, Watch], Iterable[Any]]
    show: Callable[[Any, Settings], Scene]
    views: Collection[str] = ()
    passive: Collection[str] = ()
    follow_ups: Mapping[str, FollowUp] = field(default_factory=dict)
    adapt: Callable[[Any], None] | None = None
    click: Callable[[Any, Any], Settings] | None = None

    @property
    def solving(self) -> list[str]:
        """The controls that ask for a new solve when they move."""
        return [name for name in self.controls if name not in self.views and name not in self.passive]

    def values(self) -> dict[str, Any]:
        """What the controls say now."""
        return {name: control.value for name, control in self.controls.items()}
