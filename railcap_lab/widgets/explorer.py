"""What all explorers share: controls, a solve in the background, pins, saving, and the Python to copy."""

import threading
import time
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import count
from numbers import Real
from pathlib import Path
from string import ascii_uppercase
from typing import Any, NamedTuple

import ipywidgets as w
import pandas as pd

from railcap_lab.base.atomic import write_text
from railcap_lab.base.errors import InputError, unknown
from railcap_lab.base.workbook import write_workbook
from railcap_lab.reports.page import Block, page_html, shown, text_html, tiles_html
from railcap_lab.widgets.controls import assign, button, caption
from railcap_lab.widgets.curve import overlay
from railcap_lab.widgets.scene import Scene, Settings, Watch
from railcap_lab.widgets.screen import Screen, encode
from railcap_lab.widgets.worker import Job, Worker

COMPARE = "Compare"
TELL_EVERY_S = 0.1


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
        By tab: a button, and the further work on the answer that it starts.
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
    follow_ups: Mapping[str, tuple[w.Button, Callable[[Any, Settings, Watch], Any]]] = field(default_factory=dict)
    adapt: Callable[[Any], None] | None = None
    click: Callable[[Any, Any], Settings] | None = None


class _Shown(NamedTuple):
    serial: int
    answer: Any
    settings: Settings
    captions: Mapping[str, str]
    scene: Scene


class Explorer(w.HBox):
    """Controls beside their answer. Whatever the mouse does can be done from Python too.

    Attributes
    ----------
    controls
        The widgets, by the names that `set` takes.
    """

    def __init__(self, question: Question) -> None:
        self.controls, self._question = question.controls, question
        self._worker, self._screen, self._lock = Worker(), Screen(), threading.RLock()
        self._shown: _Shown | None = None
        self._pins: dict[str, _Shown] = {}
        self._tab, self._quiet, self._serials = "", False, count()
        self._asked: Settings = {}
        self._stop = button("Stop", "stop", "Keep the best answer so far", self.stop)
        self._folder = w.Text("saved", tooltip="The folder to save in", layout={"width": "110px"})
        self._unpin = button("Unpin", "times", "Forget the pinned scenarios", self._guarded(self.unpin))
        self._pin = button("Pin", "thumb-tack", "Keep this scenario, to compare the next with", self._guarded(self.pin))
        self._save = button("Save", "download", "Save data, figures and Python", self._guarded(self.save))
        again = button("Solve", "play", "Solve again", self._solve)
        tools = [again, self._stop, self._pin, self._unpin, self._save, self._folder]
        toolbar = w.HBox(tools, layout={"flex_flow": "row wrap"})
        form, main = w.VBox(question.form), w.VBox([toolbar, self._screen])
        super().__init__([form.add_class("rc-form"), main.add_class("rc-main")])
        self.add_class("rc-explorer")
        for name, control in self.controls.items():
            control.observe(self._guarded(self._changed, [name]), "value")
        for tab, (start, _) in question.follow_ups.items():
            start.on_click(self._guarded(self.analyse, tab))
        self._screen.on_msg(lambda _, message, __: self._guarded(self._receive, message)())
        self._solve()

    @property
    def result(self) -> Any:
        """The library's own result that is on screen; None before the first."""
        return self._shown and self._shown.scene.result

    @property
    def numbers(self) -> dict[str, Any]:
        """The headline numbers."""
        return dict(self._shown.scene.numbers) if self._shown else {}

    @property
    def code(self) -> str:
        """The Python that repeats what is on screen."""
        return self._screen.scene.get("code", "")

    @property
    def error(self) -> str | None:
        """The error on screen, if there is one."""
        return self._screen.status.get("error") or None

    @property
    def comparison(self) -> pd.DataFrame:
        """A row for each pinned scenario and the present one: the settings that differ, and the numbers."""
        rows = {**self._pins, **({"now": self._shown} if self._shown else {})}
        settings = pd.DataFrame([row.captions for row in rows.values()])
        numbers = pd.DataFrame([row.scene.numbers for row in rows.values()])
        differing = settings.loc[:, settings.nunique() > 1]
        return pd.concat([pd.DataFrame({"scenario": list(rows)}), differing, numbers], axis=1)

    def set(self, **values: Any) -> "Explorer":
        """Move controls, and solve once for all of them."""
        for name in values.keys() - self.controls.keys():
            raise InputError(f"{unknown('control', name, self.controls)} (choose from {', '.join(self.controls)})")
        with self._lock:
            before = self._values()
            try:
                with self._quietly():
                    # In the form's order, as a control may reset those after it.
                    for name in filter(values.__contains__, self.controls):
                        assign(self.controls[name], name, values[name])
            finally:
                self._changed([name for name, value in self._values().items() if value != before[name]])
        return self

    def wait(self, timeout_s: float | None = None) -> "Explorer":
        """Block until the background work is done. An error on screen is raised, so that a script notices it.

        While a cell waits, Jupyter holds back the clicks on the controls. Interrupting it stops the solve.
        """
        try:
            done = self._worker.wait(timeout_s)
        except KeyboardInterrupt:
            self.stop()
            done = self._worker.wait(timeout_s)
        if not done:
            raise TimeoutError(f"still solving after {timeout_s} s")
        if self.error:
            raise RuntimeError(self.error)
        return self

    def stop(self) -> None:
        """End the solve, and keep its best answer so far."""
        self._worker.stop()

    def show_tab(self, tab: str) -> "Explorer":
        """Open one of the tabs above the figure."""
        with self._lock:
            tabs = self._tabs(self._require().scene)
            if tab not in tabs:
                raise InputError(unknown("tab", tab, tabs))
            self._tab = tab
            self._draw()
        return self

    def analyse(self, tab: str) -> "Explorer":
        """Start further work on the answer: ``"Bottlenecks"``, ``"Delays"`` or ``"Services"`` of a saturation."""
        if tab not in self._question.follow_ups:
            raise InputError(unknown("analysis", tab, self._question.follow_ups))
        with self._lock:
            if self._screen.status["busy"] or self._screen.status["stale"]:
                raise InputError("the answer is not ready; wait for it, or stop the solve")
            now, values, work = self._require(), self._values(), self._question.follow_ups[tab][1]
            self.show_tab(tab)._submit(now.settings, now.captions, lambda watch: [work(now.answer, values, watch)])
        return self

    def pin(self) -> "Explorer":
        """Keep the scenario on screen, to compare later ones with."""
        with self._lock:
            lap, letter = divmod(len(self._pins), len(ascii_uppercase))
            self._pins[f"{ascii_uppercase[letter]}{lap or ''}"] = self._require()
            self._draw()
        return self

    def unpin(self) -> None:
        """Forget the pinned scenarios."""
        with self._lock:
            self._pins.clear()
            self._draw()

    def save(self, folder: str | Path | None = None) -> Path:
        """Write ``data.xlsx``, ``figures.html`` and ``repeat.py`` to a new numbered folder in ``folder``."""
        with self._lock:
            scene = self._require().scene
            parent = Path(self._folder.value if folder is None else folder).expanduser()
            path = next(p for n in count(1) if not (p := parent / f"{self._question.name}-{n}").exists())
            path.mkdir(parents=True)
            tables = {"summary": self.comparison, **scene.tables()}
            write_workbook({name: _rows(table) for name, table in tables.items()}, path / "data.xlsx")
            sections = {tab: self._blocks(scene, tab) for tab in self._tabs(scene)}
            write_text(path / "figures.html", page_html(path.name, scene.numbers, scene.notes, sections))
            write_text(path / "repeat.py", self.code)
            if scene.write:
                scene.write(path)
            self._tell(text=f"Saved in {path.resolve()}")
        return path

    def close(self) -> None:
        """Stop solving, and remove the explorer from the page."""
        self._worker.stop()
        super().close()

    def _require(self) -> _Shown:
        if self._shown is None:
            raise InputError("there is no answer yet; call `wait` first")
        return self._shown

    def _values(self) -> dict[str, Any]:
        return {name: control.value for name, control in self.controls.items()}

    def _solving(self) -> list[str]:
        return [name for name in self.controls if name not in (*self._question.views, *self._question.passive)]

    @contextmanager
    def _quietly(self) -> Iterator[None]:
        self._quiet = True
        try:
            yield
        finally:
            self._quiet = False

    def _guarded(self, action: Callable[..., Any], *arguments: Any) -> Callable[..., None]:
        """A callback that shows its error, which ipywidgets would swallow."""

        def run(*_: Any) -> None:
            try:
                action(*arguments)
            except Exception as error:
                self._tell(error=_message(error))

        return run

    def _changed(self, names: list[str]) -> None:
        with self._lock:
            if self._quiet:
                return
            if any(name in self._solving() for name in names):
                if any(self.controls[name].value != self._asked[name] for name in self._solving()):
                    self._solve()
            elif any(name in self._question.views for name in names):
                self._draw()

    def _receive(self, message: dict[str, Any]) -> None:
        with self._lock:
            if message["kind"] == "tab":
                self.show_tab(message["tab"])
            elif message["kind"] == "click" and self._question.click and self._tab != COMPARE:
                now = self._require()
                if message["answer"] == now.serial:
                    self.set(**self._question.click(now.answer, message["id"]))

    def _solve(self) -> None:
        with self._lock:
            settings = self._values()
            captions = dict(caption(self.controls[name]) for name in self._solving())
            self._submit(settings, captions, lambda watch: self._question.solve(settings, watch))

    def _submit(self, settings: Settings, captions: Mapping[str, str], work: Callable[[Watch], Iterable[Any]]) -> None:
        def task(job: Job) -> None:
            told, error = 0.0, ""

            def tell(text: str, done: float | None) -> None:
                nonlocal told
                if time.monotonic() > told + TELL_EVERY_S and not job.superseded:
                    told = time.monotonic()
                    self._tell(text=text, done=done)

            try:
                for answer in work(Watch(job.stop, tell)):
                    with self._lock:
                        if job.wanted:
                            self._accept(answer, settings, captions)
                        if job.superseded:
                            return
            except Exception as caught:
                error = _message(caught)
            with self._lock:
                if not job.superseded:
                    ending = "Stopped after" if job.stop.is_set() else "Done in"
                    text = "" if error else f"{ending} {time.monotonic() - job.begun:.2f} s"
                    self._tell(text=text, error=error, busy=False)

        self._asked = settings
        self._tell(text="Solving…", error="", busy=True, done=None)
        self._worker.submit(task)

    def _accept(self, answer: Any, settings: Settings, captions: Mapping[str, str]) -> None:
        self._shown = _Shown(next(self._serials), answer, settings, captions, self._scene(answer, settings))
        self._publish(self._shown)

    def _scene(self, answer: Any, settings: Settings) -> Scene:
        if self._question.adapt:
            with self._quietly():
                self._question.adapt(answer)
        return self._question.show(answer, {**settings, **{n: self.controls[n].value for n in self._question.views}})

    def _draw(self) -> None:
        if self._shown:
            self._shown = self._shown._replace(scene=self._scene(self._shown.answer, self._shown.settings))
            self._publish(self._shown)
            # An error that left the answer stale stands until the next solve.
            if not self._screen.status["stale"]:
                self._tell(error="")

    def _tabs(self, scene: Scene) -> list[str]:
        return [*scene.tabs, *[COMPARE] * bool(self._pins)]

    def _blocks(self, scene: Scene, tab: str) -> Sequence[Block]:
        if tab != COMPARE:
            return scene.tabs[tab].draw()
        if scene.curve:
            curves = {name: pin.scene.curve for name, pin in self._pins.items() if pin.scene.curve}
            return [self.comparison, overlay({**curves, "now": scene.curve})]
        name, pin = list(self._pins.items())[-1]
        now, pinned = (next(iter(one.tabs.values())).draw() for one in (scene, pin.scene))
        return [self.comparison, "Now:", *now, f"Pinned as {name}:", *pinned]

    def _publish(self, now: _Shown) -> None:
        scene, tabs = now.scene, self._tabs(now.scene)
        self._tab = self._tab if self._tab in tabs else tabs[0]
        self._screen.scene = {
            "answer": now.serial,
            "head": tiles_html(scene.numbers, self._differences(scene)) + "".join(map(text_html, scene.notes)),
            "tabs": tabs,
            "tab": self._tab,
            "blocks": encode(self._blocks(scene, self._tab)),
            "code": scene.python(tabs[0] if self._tab == COMPARE else self._tab),
        }
        self._tell()

    def _differences(self, scene: Scene) -> dict[str, str]:
        """Each number against that of the latest pin."""
        remarks = {}
        for name, pin in list(self._pins.items())[-1:]:
            for label, value in scene.numbers.items():
                pinned = pin.scene.numbers.get(label)
                remarks[label] = f"{name}: {shown(pinned)}"
                if isinstance(value, Real) and isinstance(pinned, Real):
                    change = round(float(value) - float(pinned), 6)
                    remarks[label] = f"{'+' * (change > 0)}{shown(change)} on {name}" if change else f"same as {name}"
        return remarks

    def _tell(self, **changes: Any) -> None:
        with self._lock:
            stale = self._shown is None or self._shown.settings is not self._asked
            status = self._screen.status = {**self._screen.status, **changes, "stale": stale}
            self._stop.disabled = not status["busy"]
            self._unpin.disabled = not self._pins
            self._pin.disabled = self._save.disabled = self._shown is None
            for start, _ in self._question.follow_ups.values():
                start.disabled = status["busy"] or stale


def _message(error: Exception) -> str:
    return str(error) if isinstance(error, InputError | OSError) else f"{type(error).__name__}: {error}"


def _rows(table: pd.DataFrame) -> list[list[object]]:
    cells = table.astype(object).where(table.notna(), None).to_numpy().tolist()
    plain: list[list[object]] = [
        [cell if cell is None or isinstance(cell, Real | str) else shown(cell) for cell in row] for row in cells
    ]
    return [[str(column) for column in table.columns], *plain]
