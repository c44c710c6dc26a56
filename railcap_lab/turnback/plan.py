"""The answer at a terminal: which train takes which platform, and when."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal

from railcap_lab.turnback.scheme import Scheme

if TYPE_CHECKING:
    import pandas as pd

    from railcap_lab.solving.solver import Status

Objective = Literal["interval", "makespan"]

TRAIN_COLUMNS = ("train", "platform", "entry_s", "arrival_s", "departure_s", "exit_s", "dwell_s", "wait_s")
CHAIN_COLUMNS = ("step", "track", "train", "begin_s", "end_s", "seconds")


@dataclass(frozen=True, kw_only=True, repr=False)
class Plan:
    """A checked way to work a terminal.

    Attributes
    ----------
    objective
        ``interval``: the trains are one cycle that repeats for ever. ``makespan``: they are a batch, with nothing
        before or after it.
    interval_s
        Mean seconds between entries. None when there is no plan.
    bound_s
        No plan of the cycle lengths that were asked for has a smaller objective. None when unknown.
    cycle
        The pattern repeats after this many trains. None for a batch that has no pattern.
    """

    scheme: Scheme
    status: Status
    objective: Objective = "interval"
    interval_s: float | None
    bound_s: float | None
    cycle: int | None
    platforms: tuple[str, ...]
    entries_s: tuple[float, ...]
    exits_s: tuple[float, ...]
    method: str
    solver: str | None = None
    seconds: float

    @property
    def trains_per_hour(self) -> float | None:
        return 3600 / self.interval_s if self.interval_s else None

    @property
    def makespan_s(self) -> float | None:
        """From the first entry of a batch to its last exit."""
        return max(self.exits_s) - min(self.entries_s) if self.objective == "makespan" and self.platforms else None

    @property
    def gap(self) -> float | None:
        """The share of the objective that is not proved necessary."""
        value = self.interval_s if self.objective == "interval" else self.makespan_s
        return None if not value or self.bound_s is None else max(round(1 - self.bound_s / value, 7), 0.0)

    @cached_property
    def trains(self) -> pd.DataFrame:
        """A row for each train. ``wait_s`` is the part of its dwell beyond the least."""
        return _frame(self._train_rows(), TRAIN_COLUMNS)

    def occupations(self, cycles: int = 1) -> pd.DataFrame:
        """A row for each hold of a track, over some cycles. A batch is listed once."""
        rows = []
        for train in range(len(self.platforms) * (cycles if self.objective == "interval" else 1)):
            platform, times = self._train(train)
            for use in self.scheme.layout._uses(platform):
                begin_s, end_s = times[use.begins_from] + use.begin_s, times[use.ends_from] + use.end_s
                rows.append((train + 1, use.track, use.direction, begin_s, end_s))
        return _frame(rows, ("train", "track", "direction", "begin_s", "end_s"))

    @cached_property
    def chain(self) -> pd.DataFrame:
        """The unbroken chain of occupations and gaps that sets the interval; empty for a batch.

        Each step begins where the one before ends, and the last ends at the same point of a later train.
        ``step`` is ``occupation``, ``gap``, ``order`` (first in, first out) or ``even`` (a whole number of even
        intervals). Negative ``seconds`` go back along a train's path, or back to an earlier train.
        """
        from railcap_lab.turnback.chain import critical_chain  # it imports this module

        return _frame(critical_chain(self), CHAIN_COLUMNS)

    def summary(self) -> dict[str, Any]:
        """The headline figures, as plain values."""
        batch = {"makespan_s": self.makespan_s} if self.objective == "makespan" else {}
        return {
            "interval_s": self.interval_s,
            "trains_per_hour": self.trains_per_hour,
            **batch,
            "status": self.status,
            "bound_s": self.bound_s,
            "gap": self.gap,
            "cycle": self.cycle,
            "platforms": list(self.platforms),
            "dwell_s": self.scheme.dwell_s,
            "even": self.scheme.even,
            "method": self.method,
            "solver": self.solver,
            "seconds": self.seconds,
        }

    def _train_rows(self) -> list[tuple]:
        rows = []
        for train in range(len(self.platforms)):
            platform, (entry_s, exit_s) = self._train(train)
            inward_s, outward_s = self.scheme.layout._running_s(platform)
            dwell_s = exit_s - outward_s - entry_s - inward_s
            times = (entry_s, entry_s + inward_s, exit_s - outward_s, exit_s, dwell_s, dwell_s - self.scheme.dwell_s)
            rows.append((train + 1, platform, *(round(time, 6) + 0.0 for time in times)))
        return rows

    def _train(self, train: int) -> tuple[str, tuple[float, float]]:
        """The platform, entry and exit of any train of the endless sequence, counted from 0."""
        place = train % len(self.platforms)
        later_s = (train - place) * (self.interval_s or 0)
        return self.platforms[place], (self.entries_s[place] + later_s, self.exits_s[place] + later_s)

    def _shown(self) -> dict[str, str]:
        values = self.summary() | {"platforms": " ".join(self.platforms), "seconds": round(self.seconds, 2)}
        values |= {"solver": self.solver or "none needed", "cycle": self.cycle or "none"}
        return {
            k: "unknown" if v is None else f"{v:.6g}" if isinstance(v, float) else str(v) for k, v in values.items()
        }

    def __repr__(self) -> str:
        return "\n".join([self.scheme.layout.name, *(f"  {name:<17}{value}" for name, value in self._shown().items())])

    def _repr_html_(self) -> str:
        shown = self._shown()
        return _frame([tuple(shown.values())], tuple(shown)).set_axis([self.scheme.layout.name]).to_html()


def _frame(rows: list[tuple], columns: tuple[str, ...]) -> pd.DataFrame:
    import pandas as pd  # only here, as it takes longer than all the rest of ``railcap turnback``

    return pd.DataFrame(rows, columns=list(columns))
