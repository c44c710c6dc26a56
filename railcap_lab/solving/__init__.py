"""One interface to HiGHS and Gurobi; budgets, progress and interrupts."""
