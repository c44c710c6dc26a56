"""What all explorers share: the widget, its buttons, and the same actions from Python."""

import threading
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import ipywidgets as w
import pandas as pd

from railcap_lab.base.arguments import require, require_known, require_path, require_type
from railcap_lab.base.errors import InputError, Problem, unknown
from railcap_lab.widgets.controls import button
from railcap_lab.widgets.pins import COMPARE
from railcap_lab.widgets.question import Question
from railcap_lab.widgets.saving import new_folder, write_screen
from railcap_lab.widgets.screen import Screen
from railcap_lab.widgets.session import Session, explained


class Explorer(w.HBox):
    """Controls beside their answer. Whatever the mouse does can be done from Python too.

    Parameters
    ----------
    question
        What to explore. Each ``explore_…`` function makes its own.

    Attributes
    ----------
    controls
        The widgets, by the names that `set` takes.
    """

    def __init__(self, question: Question) -> None:
        require_type("question", question, Question, "a `Question`; the `explore_…` functions make their own")
        self.controls = question.controls
        self._question = question
        self._screen = Screen()
        self._session = Session(question, self._screen, self._enable_buttons)
        form = w.VBox(question.form).add_class("rc-form")
        main = w.VBox([self._toolbar(), self._screen]).add_class("rc-main")
        super().__init__([form, main])
        self.add_class("rc-explorer")
        self._listen()
        self._session.solve()

    @property
    def result(self) -> Any:
        """The library's own result that is on screen; None before the first."""
        now = self._session.shown
        return now.scene.result if now else None

    @property
    def numbers(self) -> dict[str, Any]:
        """The headline numbers."""
        now = self._session.shown
        return dict(now.scene.numbers) if now else {}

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
        return self._session.pins.table(self._session.shown)

    def set(self, **values: Any) -> "Explorer":
        """Move controls, and solve once for all of them.

        Parameters
        ----------
        **values
            New values, by the names in ``controls``.

        Returns
        -------
        Explorer
            This one. The solve goes on in the background.

        Raises
        ------
        InputError
            If a control is unknown or cannot hold its value.
        """
        for name in values.keys() - self.controls.keys():
            cause = f"{unknown('control', name, self.controls)} (choose from {', '.join(self.controls)})"
            raise InputError(Problem(cause, field=name))
        self._session.set(values)
        return self

    def wait(self, timeout_s: float | None = None) -> "Explorer":
        """Block until the background work is done.

        While a cell waits, Jupyter holds back the clicks on the controls. Interrupting it stops the solve.

        Parameters
        ----------
        timeout_s
            The longest wait; by default there is no limit.

        Returns
        -------
        Explorer
            This one.

        Raises
        ------
        InputError
            If the timeout is not a number of seconds.
        TimeoutError
            If the work is not done in time.
        RuntimeError
            With the error on screen, so that a script notices it.
        """
        if timeout_s is not None:
            require("timeout_s", timeout_s, 0, threading.TIMEOUT_MAX)
        try:
            done = self._session.worker.wait(timeout_s)
        except KeyboardInterrupt:
            self.stop()
            done = self._session.worker.wait(timeout_s)
        if not done:
            raise TimeoutError(f"still solving after {timeout_s} s")
        if self.error:
            raise RuntimeError(self.error)
        return self

    def stop(self) -> None:
        """End the solve, and keep its best answer so far."""
        self._session.worker.stop()

    def show_tab(self, tab: str) -> "Explorer":
        """Open one of the tabs above the figure.

        Parameters
        ----------
        tab
            Its name on screen.

        Returns
        -------
        Explorer
            This one.

        Raises
        ------
        InputError
            If there is no such tab, or no answer yet.
        """
        with self._session.lock:
            require_known("tab", "tab", tab, self._session.pins.tabs(self._session.on_screen().scene))
            self._session.tab = tab
            self._session.draw()
        return self

    def analyse(self, tab: str) -> "Explorer":
        """Start further work on the answer.

        Parameters
        ----------
        tab
            The tab that will show it: ``"Bottlenecks"``, ``"Delays"`` or ``"Services"`` of a saturation.

        Returns
        -------
        Explorer
            This one. The work goes on in the background.

        Raises
        ------
        InputError
            If there is no such analysis, or the answer is not ready.
        """
        require_known("tab", "analysis", tab, self._question.follow_ups)
        follow_up = self._question.follow_ups[tab]
        with self._session.lock:
            if self._screen.status["busy"] or self._screen.status["stale"]:
                raise InputError("the answer is not ready; wait for it, or stop the solve")
            now = self._session.on_screen()
            values = self._question.values()
            self.show_tab(tab)
            work = partial(follow_up.work, now.answer, values)
            self._session.submit(now.settings, now.captions, lambda watch: [work(watch)])
        return self

    def pin(self) -> "Explorer":
        """Keep the scenario on screen, to compare later ones with.

        Returns
        -------
        Explorer
            This one.

        Raises
        ------
        InputError
            If there is no answer yet.
        """
        with self._session.lock:
            self._session.pins.add(self._session.on_screen())
            self._session.draw()
        return self

    def unpin(self) -> None:
        """Forget the pinned scenarios."""
        with self._session.lock:
            self._session.pins.clear()
            self._session.draw()

    def save(self, folder: str | Path | None = None) -> Path:
        """Write ``data.xlsx``, ``figures.html`` and ``repeat.py`` to a new numbered folder.

        Parameters
        ----------
        folder
            Where to make it; by default, in the folder named beside the button.

        Returns
        -------
        pathlib.Path
            The new folder.

        Raises
        ------
        InputError
            If ``folder`` is not a path, or there is no answer yet.
        """
        parent = require_path("folder", self._folder.value if folder is None else folder)
        with self._session.lock:
            now = self._session.on_screen()
            path = new_folder(parent.expanduser(), self._question.name)
            write_screen(path, now, self._session.pins, self.code)
            self._session.tell(text=f"Saved in {path.resolve()}")
        return path

    def close(self) -> None:
        """Stop solving, and remove the explorer from the page."""
        self._session.worker.stop()
        super().close()

    def _toolbar(self) -> w.HBox:
        again = button("Solve", "play", "Solve again", self._session.solve)
        self._stop = button("Stop", "stop", "Keep the best answer so far", self.stop)
        self._pin = button("Pin", "thumb-tack", "Keep this scenario, to compare the next with", self._guarded(self.pin))
        self._unpin = button("Unpin", "times", "Forget the pinned scenarios", self._guarded(self.unpin))
        self._save = button("Save", "download", "Save data, figures and Python", self._guarded(self.save))
        self._folder = w.Text("saved", tooltip="The folder to save in", layout={"width": "110px"})
        tools = [again, self._stop, self._pin, self._unpin, self._save, self._folder]
        return w.HBox(tools, layout={"flex_flow": "row wrap"})

    def _enable_buttons(self) -> None:
        status = self._screen.status
        self._stop.disabled = not status["busy"]
        self._unpin.disabled = not self._session.pins
        self._pin.disabled = self._save.disabled = self._session.shown is None
        for follow_up in self._question.follow_ups.values():
            follow_up.button.disabled = status["busy"] or status["stale"]

    def _listen(self) -> None:
        for name, control in self.controls.items():
            control.observe(self._guarded(self._session.changed, [name]), "value")
        for tab, follow_up in self._question.follow_ups.items():
            follow_up.button.on_click(self._guarded(self.analyse, tab))
        self._screen.on_msg(lambda _, message, __: self._guarded(self._receive, message)())

    def _guarded(self, action: Callable[..., Any], *arguments: Any) -> Callable[..., None]:
        """A callback that shows its error, which ipywidgets would swallow."""

        def run(*_: Any) -> None:
            try:
                action(*arguments)
            except Exception as error:
                self._session.tell(error=explained(error))

        return run

    def _receive(self, message: dict[str, Any]) -> None:
        with self._session.lock:
            if message["kind"] == "tab":
                self.show_tab(message["tab"])
            elif message["kind"] == "click" and self._question.click and self._session.tab != COMPARE:
                now = self._session.on_screen()
                if message["answer"] == now.serial:
                    self.set(**self._question.click(now.answer, message["id"]))
