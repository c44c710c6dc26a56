"""The methods of `saturate`. Each module has ``solve(case, run) -> Outcome``."""
