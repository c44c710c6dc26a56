"""Capacity as a frontier: the mixes of trains that cannot be bettered in one category without loss in another."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal, Self

import pandas as pd

from railcap_lab.base import summaries
from railcap_lab.base.arguments import require, require_known, require_type
from railcap_lab.base.errors import InputError, Problem
from railcap_lab.case.case import Case
from railcap_lab.saturation.result import Result

OWN_COLUMNS = ("point", "gap", "status")
FrontStatus = Literal["proved", "approximate", "infeasible", "no_solution"]


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Front:
    """Points of which none dominates another.

    Attributes
    ----------
    case, categories
        What was asked.
    points
        A row a point: its number ``point``, its trains of each category, its ``gap`` and its ``status``. A timetable
        with at least as many trains in every category has at most 1 / (1 − gap) times as many in all.
    results
        Each point's checked timetable, by its number. Its case counts every train as 1 and has the point as floors.
        The flow model has no timetables.
    status
        ``proved`` when these are exactly the best mixes, else ``approximate``. Without any point it is ``infeasible``,
        or ``no_solution`` when nothing was found in time.
    method, seconds, solves
        The method of `saturate`, or ``flow``; and the time and the number of solves that the front took.
    notes
        What the user should know, such as why the front could not be proved.
    """

    case: Case
    categories: tuple[str, ...]
    points: pd.DataFrame
    status: FrontStatus
    method: str
    seconds: float
    solves: int
    results: Mapping[int, Result] = field(default_factory=dict)
    notes: tuple[str, ...] = ()

    def narrow(self, floors: Mapping[str, float] | None = None, mix: Mapping[str, float] | None = None) -> Self:
        """The points that suit a need. They keep their numbers, and there may be none.

        Parameters
        ----------
        floors
            The least number of trains, by category.
        mix
            Wanted proportions, such as ``{"express": 3, "local": 1}``. This keeps the one point that carries the most
            trains in those proportions, and among equals the most trains.

        Returns
        -------
        Front
            A copy with those points and their results.

        Raises
        ------
        InputError
            If a category is unknown, a number is negative, or no share of the mix is above 0.
        """
        floors = self._by_category("floors", floors)
        mix = self._by_category("mix", mix)
        if mix and not any(mix.values()):
            raise InputError(Problem("needs a share above 0", field="mix"))
        points = self.points
        for category, floor in floors.items():
            points = points[points[category] >= floor]
        if mix and not points.empty:
            points = self._best_for(mix, points)
        numbers = points["point"].tolist()
        results = {number: self.results[number] for number in numbers if number in self.results}
        return replace(self, points=points.reset_index(drop=True), results=results)

    def summary(self) -> dict[str, Any]:
        """The front in plain values.

        Returns
        -------
        dict
            ``status``, ``categories``, the rows of ``points``, ``seconds``, ``method``, ``solves`` and ``notes``.
        """
        return {
            "status": self.status,
            "categories": list(self.categories),
            "points": self.points.to_dict("records"),
            "seconds": self.seconds,
            "method": self.method,
            "solves": self.solves,
            "notes": list(self.notes),
        }

    def outline(self) -> list[summaries.Part]:
        """What the front shows of itself.

        Returns
        -------
        list
            A headline, the points if there are any, and the notes.
        """
        headline = f"{self.case.name}: {self.status} front by the method '{self.method}'; points: {len(self.points)}"
        if self.points.empty:
            return [headline, *self.notes]
        gaps = self.points["gap"].map("{:.1%}".format)
        return [headline, self.points.assign(gap=gaps), *self.notes]

    def _by_category(self, name: str, numbers: Mapping[str, float] | None) -> Mapping[str, float]:
        """An argument that gives some categories a number each, checked."""
        if numbers is None:
            return {}
        require_type(name, numbers, Mapping, "a number for each of some categories")
        for category, number in numbers.items():
            require_known(name, "category", category, self.categories)
            require(name, number, 0)
        return numbers

    def _best_for(self, mix: Mapping[str, float], points: pd.DataFrame) -> pd.DataFrame:
        # How many times over a point holds the mix: its scarcest category decides.
        multiples = [points[category] / share for category, share in mix.items() if share]
        carried = pd.concat(multiples, axis=1).min(axis=1)
        equals = points[carried >= carried.max() * (1 - 1e-9)]
        trains = equals[list(self.categories)].sum(axis=1)
        return points.loc[[trains.idxmax()]]

    __repr__ = summaries.as_text
    _repr_html_ = summaries.as_html
