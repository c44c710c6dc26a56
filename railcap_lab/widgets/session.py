"""Keeping an explorer's screen in step with its controls, while solves run in the background."""

import threading
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from itertools import count
from typing import Any

from railcap_lab.base.errors import InputError
from railcap_lab.reports.page import text_html, tiles_html
from railcap_lab.widgets.controls import assign, caption
from railcap_lab.widgets.pins import COMPARE, Pins, Shown
from railcap_lab.widgets.question import Question
from railcap_lab.widgets.scene import Scene, Settings, Watch
from railcap_lab.widgets.screen import Screen, encode
from railcap_lab.widgets.worker import Job, Worker

# Yields ever better answers.
Work = Callable[[Watch], Iterable[Any]]


class Session:
    """What was last asked, and what is shown. The worker's thread changes both, so hold ``lock`` to use them.

    ``on_status`` is called whenever the status on the screen has been set.
    """

    def __init__(self, question: Question, screen: Screen, on_status: Callable[[], None]) -> None:
        self.question = question
        self.screen = screen
        self.worker = Worker()
        self.pins = Pins()
        self.lock = threading.RLock()
        self.shown: Shown | None = None
        self.tab = ""
        self._on_status = on_status
        self._asked: Settings = {}
        self._serials = count()
        self._quiet = False

    def on_screen(self) -> Shown:
        if self.shown is None:
            raise InputError("there is no answer yet; call `wait` first")
        return self.shown

    def set(self, values: Settings) -> None:
        """Move controls, and follow them once. Those moved before a bad value stay moved."""
        with self.lock:
            before = self.question.values()
            try:
                self._assign(values)
            finally:
                self.changed([name for name, value in self.question.values().items() if value != before[name]])

    def _assign(self, values: Settings) -> None:
        with self._quietly():
            # In the form's order, as a control may reset those after it.
            for name, control in self.question.controls.items():
                if name in values:
                    assign(control, name, values[name])

    @contextmanager
    def _quietly(self) -> Iterator[None]:
        self._quiet = True
        try:
            yield
        finally:
            self._quiet = False

    def changed(self, names: list[str]) -> None:
        """Follow controls that have moved: solve again, or only draw again."""
        solving = self.question.solving
        with self.lock:
            if self._quiet:
                return
            if any(name in solving for name in names):
                if any(self.question.controls[name].value != self._asked[name] for name in solving):
                    self.solve()
            elif any(name in self.question.views for name in names):
                self.draw()

    def solve(self) -> None:
        with self.lock:
            settings = self.question.values()
            captions = dict(caption(self.question.controls[name]) for name in self.question.solving)
            self.submit(settings, captions, partial(self.question.solve, settings))

    def submit(self, settings: Settings, captions: Mapping[str, str], work: Work) -> None:
        self._asked = settings
        self.tell(text="Solving…", error="", busy=True, done=None)
        self.worker.submit(partial(self._do, settings, captions, work))

    def _do(self, settings: Settings, captions: Mapping[str, str], work: Work, job: Job) -> None:
        """In the worker's thread: show each answer as it comes, and then how the job ended."""

        def tell(text: str, done: float | None) -> None:
            if job.may_tell():
                self.tell(text=text, done=done)

        try:
            for answer in work(Watch(job.stop, tell)):
                with self.lock:
                    if job.wanted:
                        self._accept(answer, settings, captions)
                    if job.superseded:
                        return
        except Exception as error:
            self._finish(job, error=explained(error))
        else:
            ending = "Stopped after" if job.stop.is_set() else "Done in"
            self._finish(job, text=f"{ending} {time.monotonic() - job.begun:.2f} s")

    def _finish(self, job: Job, text: str = "", error: str = "") -> None:
        with self.lock:
            if not job.superseded:
                self.tell(text=text, error=error, busy=False)

    def _accept(self, answer: Any, settings: Settings, captions: Mapping[str, str]) -> None:
        self.shown = Shown(next(self._serials), answer, settings, captions, self._scene(answer, settings))
        self._publish(self.shown)

    def _scene(self, answer: Any, settings: Settings) -> Scene:
        if self.question.adapt:
            with self._quietly():
                self.question.adapt(answer)
        views = {name: self.question.controls[name].value for name in self.question.views}
        return self.question.show(answer, {**settings, **views})

    def draw(self) -> None:
        if not self.shown:
            return
        scene = self._scene(self.shown.answer, self.shown.settings)
        self.shown = self.shown._replace(scene=scene)
        self._publish(self.shown)
        # An error that left the answer stale stands until the next solve.
        if not self.screen.status["stale"]:
            self.tell(error="")

    def _publish(self, now: Shown) -> None:
        scene = now.scene
        tabs = self.pins.tabs(scene)
        if self.tab not in tabs:
            self.tab = tabs[0]
        tiles = tiles_html(scene.numbers, self.pins.differences(scene))
        self.screen.scene = {
            "answer": now.serial,
            "head": tiles + "".join(map(text_html, scene.notes)),
            "tabs": tabs,
            "tab": self.tab,
            "blocks": encode(self.pins.blocks(now, self.tab)),
            "code": scene.python(tabs[0] if self.tab == COMPARE else self.tab),
        }
        self.tell()

    def tell(self, **changes: Any) -> None:
        """Change the status line."""
        with self.lock:
            stale = self.shown is None or self.shown.settings is not self._asked
            self.screen.status = {**self.screen.status, **changes, "stale": stale}
            self._on_status()


def explained(error: Exception) -> str:
    """An error for the screen. Only one that the user did not cause needs its type."""
    return str(error) if isinstance(error, InputError | OSError) else f"{type(error).__name__}: {error}"
