"""The steps into which the day is cut."""

from dataclasses import dataclass

from railcap_lab.case.case import Case
from railcap_lab.case.fields import seconds


@dataclass(frozen=True)
class Axis:
    """Step ``t`` is at ``zero_s + t * step_s``. Trains run from step ``first`` to ``last``, both included."""

    zero_s: int
    step_s: int
    first: int
    last: int
    size: int

    def up(self, minutes: float) -> int:
        """The fewest steps that cover a duration."""
        return -(-seconds(minutes) // self.step_s)

    def down(self, minutes: float) -> int:
        """The most steps that fit in a duration."""
        return seconds(minutes) // self.step_s

    def before(self, clock: int) -> int:
        return (clock - self.zero_s) // self.step_s

    def after(self, clock: int) -> int:
        return -((self.zero_s - clock) // self.step_s)

    def clock(self, step: int) -> int:
        return self.zero_s + int(step) * self.step_s


def make_axis(case: Case) -> Axis:
    """The horizon, with room at both ends for terminal dwells and for the last turnaround."""
    step = case.grid_s
    first = seconds(case.terminal_dwell_min) // step
    zero = (-(-case.start // step) - first) * step
    last = (case.end - zero) // step
    stays = (case.terminal_dwell_min, case.turnaround_min, *(d.min_stay_min for d in case.depots))
    return Axis(zero, step, first, last, last + seconds(max(stays) + case.track_gap_min) // step + 3)
