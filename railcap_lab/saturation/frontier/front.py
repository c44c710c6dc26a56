"""Capacity as a frontier: the mixes of trains that cannot be bettered in one category without loss in another."""

import html
import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Literal, Self

import pandas as pd

from railcap_lab.base.errors import InputError, Problem, unknown
from railcap_lab.case.case import Case
from railcap_lab.saturation.result import Result

OWN_COLUMNS = ("point", "gap", "status")


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Front:
    """Points of which none dominates another.

    Attributes
    ----------
    points
        A row a point: its number ``point``, its trains of each category, its ``gap`` and its ``status``. A timetable
        with at least as many trains in every category has at most 1 / (1 − gap) times as many in all.
    results
        Each point's checked timetable, by its number. Its case counts every train as 1 and has the point as floors.
        The flow model has no timetables.
    status
        ``proved`` when these are exactly the best mixes, else ``approximate``. Without any point it is ``infeasible``,
        or ``no_solution`` when nothing was found in time.
    """

    case: Case
    categories: tuple[str, ...]
    points: pd.DataFrame
    status: Literal["proved", "approximate", "infeasible", "no_solution"]
    method: str
    seconds: float
    solves: int
    results: Mapping[int, Result] = field(default_factory=dict)

    def narrow(self, floors: Mapping[str, float] | None = None, mix: Mapping[str, float] | None = None) -> Self:
        """The points that suit a need. They keep their numbers, and there may be none.

        Parameters
        ----------
        floors
            The least number of trains, by category.
        mix
            Wanted proportions, such as ``{"express": 3, "local": 1}``. This keeps the one point that carries the most
            trains in those proportions, and among equals the most trains.
        """
        for name, values in (("floors", floors), ("mix", mix)):
            for category, value in (values or {}).items():
                if category not in self.categories:
                    raise InputError(Problem(unknown("category", category, self.categories), field=name))
                if not 0 <= value < math.inf:
                    raise InputError(Problem(f"'{category}' must be 0 or more, not {value}", field=name))
        if mix and not any(mix.values()):
            raise InputError(Problem("needs a share above 0", field="mix"))
        points = self.points
        for category, floor in (floors or {}).items():
            points = points[points[category] >= floor]
        if mix and len(points):
            carried = pd.concat([points[name] / share for name, share in mix.items() if share], axis=1).min(axis=1)
            totals = points[list(self.categories)].sum(axis=1)
            points = points.loc[[totals[carried >= carried.max() * (1 - 1e-9)].idxmax()]]
        results = {int(n): self.results[n] for n in points["point"] if n in self.results}
        return replace(self, points=points.reset_index(drop=True), results=results)

    def _headline(self) -> str:
        return f"{self.case.name}: {self.status} front by the method '{self.method}'; points: {len(self.points)}"

    def __repr__(self) -> str:
        shown = self.points.to_string(index=False, formatters={"gap": "{:.1%}".format})
        return self._headline() + (f"\n{shown}" if len(self.points) else "")

    def _repr_html_(self) -> str:
        table = self.points.to_html(index=False, formatters={"gap": "{:.1%}".format}, max_rows=60)
        return f"<p>{html.escape(self._headline())}</p>{table}"
