"""The controls of the explorers, in one size and style."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from html import escape
from typing import Any

import ipywidgets as w
import traitlets

from railcap_lab.base.errors import InputError, Problem
from railcap_lab.reports.page import shown

BUDGETS_S = (1, 2, 5, 10, 20, 30, 60, 120, 300, 600)


def labelled(description: str) -> dict[str, Any]:
    """The keywords that fit a control into the form."""
    return {"description": description, "style": {"description_width": "118px"}, "layout": {"width": "auto"}}


def title(text: str) -> w.HTML:
    return w.HTML(f"<h3>{escape(text)}</h3>")


def heading(text: str) -> w.HTML:
    return w.HTML(f"<h4>{escape(text)}</h4>")


def button(text: str, icon: str, tooltip: str, action: Callable[[], Any] | None = None) -> w.Button:
    made = w.Button(description=text, icon=icon, tooltip=tooltip, layout={"width": "auto", "flex": "0 0 auto"})
    if action:
        made.on_click(lambda _: action())
    return made


def slider(description: str, value: float, low: float, high: float, step: float = 1, live: bool = False) -> w.Widget:
    """A slider wide enough for its value. Only a live one reports while it is dragged."""
    kind, digits = (
        (w.IntSlider, "d") if isinstance(step, int) else (w.FloatSlider, ".1f" if round(value, 1) == value else ".2f")
    )
    span = {"min": min(low, value), "max": max(high, value), "step": step}
    made = kind(value=value, **span, continuous_update=live, readout_format=digits, **labelled(description))
    return made.add_class("rc-live") if live else made


def choice(description: str, options: Iterable[Any], value: Any = None) -> w.Dropdown:
    """A dropdown. No option may be None, which ipywidgets shows as a blank."""
    return w.Dropdown(options=list(options), **({} if value is None else {"value": value}), **labelled(description))


def whole(description: str, value: int, high: int) -> w.BoundedIntText:
    return w.BoundedIntText(value=value, min=0, max=max(high, value), **labelled(description))


def budget(description: str, seconds: float) -> w.SelectionSlider:
    options = [(f"{s:g}", s) for s in sorted({*BUDGETS_S, seconds})]
    return w.SelectionSlider(options=options, value=seconds, continuous_update=False, **labelled(description))


def offer(control: w.Dropdown, options: Sequence[tuple[str, Any]], otherwise: Any = None) -> None:
    """Give a dropdown other options. It keeps its value if it can, else takes ``otherwise``, else the first."""
    value = control.value
    if tuple(options) != tuple(control.options):
        control.options = options
        values = [option[1] for option in options]
        control.index = next((values.index(v) for v in (value, otherwise, *values[:1]) if v in values), None)


def assign(control: w.Widget, name: str, value: Any) -> None:
    """Set a control from Python. A slider would take the nearest value it has, in silence."""
    try:
        if hasattr(control, "max") and not control.min <= value <= control.max:
            raise InputError(Problem(f"must be from {control.min:g} to {control.max:g}, not {value}", field=name))
        if isinstance(control.value, int) and hasattr(control, "max") and value != int(value):
            raise InputError(Problem(f"must be a whole number, not {value}", field=name))
        control.value = value
    except (traitlets.TraitError, TypeError):
        options = [o[1] if isinstance(o, tuple) else o for o in getattr(control, "options", ())]
        cause = f"cannot be {value!r}" + f"; choose from {', '.join(map(repr, options[:20]))}" * bool(options)
        raise InputError(Problem(cause, field=name)) from None


def caption(control: w.Widget) -> tuple[str, str]:
    """What a control is called and what it says, for comparing scenarios."""
    label = getattr(control, "label", None)
    return control.description, label if isinstance(label, str) else shown(control.value)


class Ticks(w.HBox):
    """A tick box for each name. The value is a tuple of those ticked."""

    value = traitlets.Tuple()

    def __init__(self, description: str, names: Sequence[str]) -> None:
        super().__init__(layout={"flex_flow": "row wrap", "grid_gap": "0 10px"})
        self.description = description
        self.reset(names)

    def reset(self, names: Sequence[str]) -> None:
        """Offer other names, all ticked."""
        self.children = [w.Checkbox(True, description=n, indent=False, layout={"width": "auto"}) for n in names]
        for box in self.children:
            box.observe(self._ticked, "value")
        self.value = tuple(names)

    def _ticked(self, change: Any) -> None:
        if change.new != (change.owner.description in self.value):
            self.value = tuple(box.description for box in self.children if box.value)

    @traitlets.observe("value")
    def _show(self, _: Any) -> None:
        for box in self.children:
            box.value = box.description in self.value


class Changes(w.VBox):
    """A list that the user adds to and removes from. The value has a tuple of the fields' values for each entry.

    An entry replaces an earlier one that agrees with it in the first ``key`` fields.
    """

    value = traitlets.Tuple()

    def __init__(self, description: str, fields: Sequence[w.Widget], describe: Callable[..., str], key: int) -> None:
        self.description, self._fields, self._describe, self._key = description, fields, describe, key
        self._list = w.VBox()
        super().__init__([*fields, button("Apply", "check", "Make this change, and solve", self._add), self._list])

    @property
    def label(self) -> str:
        return "; ".join(self._describe(*entry) for entry in self.value) or "as given"

    def _add(self) -> None:
        new = tuple(field.value for field in self._fields)
        self.value = (*(entry for entry in self.value if entry[: self._key] != new[: self._key]), new)

    @traitlets.validate("value")
    def _fit(self, proposal: Any) -> tuple:
        if any(isinstance(entry, str) or len(entry) != len(self._fields) for entry in proposal.value):
            raise traitlets.TraitError
        return tuple(map(tuple, proposal.value))

    @traitlets.observe("value")
    def _show(self, _: Any) -> None:
        self._list.children = [self._row(entry) for entry in self.value]

    def _row(self, entry: tuple) -> w.HBox:
        def remove() -> None:
            self.value = tuple(other for other in self.value if other != entry)

        text = w.HTML(f"<div style='line-height: 1.3'>{escape(self._describe(*entry))}</div>")
        return w.HBox([button("", "times", "Undo this change", remove), text], layout={"align_items": "center"})


class Counts(w.VBox):
    """A tick box and a number for each name. The value maps the ticked names to their numbers."""

    value = traitlets.Dict()

    def __init__(self, description: str, names: Sequence[str], value: Mapping[str, int], high: int) -> None:
        self.description, self._showing = description, False
        self._rows = {
            name: (
                w.Checkbox(description=name, indent=False, layout={"flex": "1", "width": "auto"}),
                w.BoundedIntText(min=0, max=high, tooltip=name, layout={"width": "64px"}),
            )
            for name in names
        }
        super().__init__([w.HBox(row) for row in self._rows.values()])
        self.value = dict(value)
        for row in self._rows.values():
            for part in row:
                part.observe(self._edited, "value")

    @property
    def label(self) -> str:
        return ", ".join(f"{name} {count}" for name, count in self.value.items())

    def _edited(self, _: Any) -> None:
        if not self._showing:
            self.value = {name: number.value for name, (box, number) in self._rows.items() if box.value}

    @traitlets.observe("value")
    def _show(self, _: Any) -> None:
        self._showing = True
        for name, (box, number) in self._rows.items():
            box.value, number.value, number.disabled = (
                name in self.value,
                self.value.get(name, 0),
                name not in self.value,
            )
        self._showing = False
