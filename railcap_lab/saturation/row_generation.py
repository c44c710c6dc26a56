"""Two granularities (Liao, chapter 4): solve on sections, add the circuit rows that the answer breaks, and repeat."""

from railcap_lab.network.case import Case
from railcap_lab.saturation import network_milp
from railcap_lab.saturation.run import Outcome, Run


def solve(case: Case, run: Run) -> Outcome:
    return network_milp.solve(case, run, generate=True)
