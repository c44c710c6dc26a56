"""Work in the background, where only the latest request matters."""

import atexit
import threading
import time
import weakref
from collections.abc import Callable
from dataclasses import dataclass, field

# A superseded job may run this long. Quick ones finish, so that answers keep coming while a slider is dragged.
GRACE_S = 0.12
TELL_EVERY_S = 0.1
_WORKERS: "weakref.WeakSet[Worker]" = weakref.WeakSet()


@dataclass
class Job:
    """One request. ``stop`` asks it to finish with what it has."""

    task: Callable[["Job"], None]
    stop: threading.Event = field(default_factory=threading.Event)
    begun: float = field(default_factory=time.monotonic)
    superseded: bool = False
    told_at: float = 0.0

    def may_tell(self) -> bool:
        """Whether to show its progress now: not too often, and not once a newer request has come."""
        now = time.monotonic()
        if self.superseded or now <= self.told_at + TELL_EVERY_S:
            return False
        self.told_at = now
        return True

    @property
    def wanted(self) -> bool:
        """False once a newer request has cut it short: what it gives after that answers nobody's question."""
        return not (self.superseded and self.stop.is_set())


class Worker:
    """Runs jobs one at a time and in order, so an older answer cannot arrive after a newer one."""

    def __init__(self) -> None:
        self._changed = threading.Condition()
        self._running: Job | None = None
        self._waiting: Job | None = None
        _WORKERS.add(self)

    def submit(self, task: Callable[[Job], None]) -> None:
        """Run the task next, in place of any that has not begun, and end the one that has. It must not raise."""
        with self._changed:
            if self._running is None:
                self._running = Job(task)
                threading.Thread(target=self._work, args=(self._running,), name="railcap-explorer", daemon=True).start()
                return
            self._waiting = Job(task)
            if not self._running.superseded:
                self._running.superseded = True
                grace_left_s = self._running.begun + GRACE_S - time.monotonic()
                threading.Timer(grace_left_s, self._running.stop.set).start()

    def stop(self) -> None:
        with self._changed:
            for job in (self._running, self._waiting):
                if job:
                    job.stop.set()

    def wait(self, timeout_s: float | None = None) -> bool:
        """Whether all work was done within the time."""
        with self._changed:
            return self._changed.wait_for(lambda: self._running is None, timeout_s)

    def _work(self, job: Job | None) -> None:
        while job:
            job.begun = time.monotonic()
            job.task(job)
            with self._changed:
                job = self._running = self._waiting
                self._waiting = None
                self._changed.notify_all()


@atexit.register
def _finish() -> None:
    """A solver that is still in compiled code when Python ends would crash it."""
    for worker in list(_WORKERS):
        worker.stop()
        worker.wait(10)
