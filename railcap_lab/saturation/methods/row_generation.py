"""Two granularities (Liao, chapter 4): solve on sections, add the circuit rows that the answer breaks, and repeat."""

from railcap_lab.case.case import Case
from railcap_lab.saturation.methods import timespace_milp
from railcap_lab.saturation.run import Outcome, Run


def solve(case: Case, run: Run) -> Outcome:
    return timespace_milp.solve(case, run, generate=True)
