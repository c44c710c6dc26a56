"""The controls of the explorers, in one size and style."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from html import escape
from typing import Any

import ipywidgets as w
import traitlets

from railcap_lab.base.errors import InputError, Problem
from railcap_lab.reports.page import shown

BUDGETS_S = (1, 2, 5, 10, 20, 30, 60, 120, 300, 600)
MOST_CHOICES_NAMED = 20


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
    if isinstance(step, int):
        kind = w.IntSlider
        digits = "d"
    else:
        kind = w.FloatSlider
        digits = ".1f" if round(value, 1) == value else ".2f"
    span = {"min": min(low, value), "max": max(high, value), "step": step}
    made = kind(value=value, **span, continuous_update=live, readout_format=digits, **labelled(description))
    return made.add_class("rc-live") if live else made


def choice(description: str, options: Iterable[Any], value: Any = None) -> w.Dropdown:
    """A dropdown. No option may be None, which ipywidgets shows as a blank."""
    made = w.Dropdown(options=list(options), **labelled(description))
    if value is not None:
        made.value = value
    return made


def whole(description: str, value: int, high: int) -> w.BoundedIntText:
    return w.BoundedIntText(value=value, min=0, max=max(high, value), **labelled(description))


def budget(description: str, seconds: float) -> w.SelectionSlider:
    options = [(f"{s:g}", s) for s in sorted({*BUDGETS_S, seconds})]
    return w.SelectionSlider(options=options, value=seconds, continuous_update=False, **labelled(description))


def offer(control: w.Dropdown, options: Sequence[tuple[str, Any]], otherwise: Any = None) -> None:
    """Give a dropdown other options. It keeps its value if it can, else takes ``otherwise``, else the first."""
    if tuple(options) == tuple(control.options):
        return
    wishes = (control.value, otherwise)
    control.options = options
    values = [value for _, value in options]
    for wish in wishes:
        if wish in values:
            control.index = values.index(wish)
            return
    control.index = 0 if values else None


def assign(control: w.Widget, name: str, value: Any) -> None:
    """Set a control from Python."""
    try:
        if hasattr(control, "max"):
            _require_in_range(control, name, value)
        control.value = value
    except (traitlets.TraitError, TypeError):
        cause = f"cannot be {value!r}"
        if choices := _choices(control)[:MOST_CHOICES_NAMED]:
            cause += f"; choose from {', '.join(map(repr, choices))}"
        raise InputError(Problem(cause, field=name)) from None


def _require_in_range(control: w.Widget, name: str, value: Any) -> None:
    """A slider would take the nearest value that it has, in silence."""
    if not control.min <= value <= control.max:
        raise InputError(Problem(f"must be from {control.min:g} to {control.max:g}, not {value}", field=name))
    if isinstance(control.value, int) and value != int(value):
        raise InputError(Problem(f"must be a whole number, not {value}", field=name))


def _choices(control: w.Widget) -> list[Any]:
    """The values that a control offers. An option is a value, or a label and a value."""
    options = getattr(control, "options", ())
    return [option[1] if isinstance(option, tuple) else option for option in options]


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
        self.description = description
        self._fields = fields
        self._describe = describe
        self._key = key
        self._list = w.VBox()
        apply = button("Apply", "check", "Make this change, and solve", self._add)
        super().__init__([*fields, apply, self._list])

    @property
    def label(self) -> str:
        return "; ".join(self._describe(*entry) for entry in self.value) or "as given"

    def _add(self) -> None:
        new = tuple(field.value for field in self._fields)
        others = [entry for entry in self.value if entry[: self._key] != new[: self._key]]
        self.value = (*others, new)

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
        self.description = description
        self._showing = False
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
            box.value = name in self.value
            number.value = self.value.get(name, 0)
            number.disabled = name not in self.value
        self._showing = False
