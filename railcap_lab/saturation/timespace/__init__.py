"""The time-space graph of trains and units (Liao, sections 3.3 and 4), and the kernels that work on it.

A train is a path of arcs, as `rules.paths` gives them. An arc takes some steps and occupies resources: at most one
movement, one pool of tracks and one stock of units. The graph is stored once, not once a step, since it is the same
at every step; `TimeSpace.room` says what is left of each resource at each step.
"""
