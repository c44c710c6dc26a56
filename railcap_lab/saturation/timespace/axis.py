"""The steps into which the day is cut."""

from dataclasses import dataclass

from railcap_lab.base.spans import round_up
from railcap_lab.case.case import Case
from railcap_lab.rules.time_windows import overhang_s

# For rounding up, and for the last step, at which the depots count their units.
SPARE_STEPS = 3


@dataclass(frozen=True)
class Axis:
    """Step ``t`` is at ``zero_s + t * step_s``. Trains run from step ``first`` to ``last``, both included."""

    zero_s: int
    step_s: int
    first: int
    last: int
    size: int

    def before(self, clock: int) -> int:
        """The last step at or before a time."""
        return (clock - self.zero_s) // self.step_s

    def after(self, clock: int) -> int:
        """The first step at or after a time."""
        return -((self.zero_s - clock) // self.step_s)

    def clock(self, step: int) -> int:
        return self.zero_s + int(step) * self.step_s


def make_axis(case: Case) -> Axis:
    """The horizon, with room at both ends for what trains hold before they leave and after they arrive."""
    step_s = case.grid_s
    before_s, after_s = overhang_s(case)
    first = round_up(before_s, step_s) // step_s
    zero_s = round_up(case.start, step_s) - first * step_s
    last = (case.end - zero_s) // step_s
    return Axis(zero_s, step_s, first, last, size=last + after_s // step_s + SPARE_STEPS)
