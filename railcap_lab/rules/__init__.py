"""The rules of a case, as what trains occupy. Every solver and analysis reads them here.

A movement occupies resources for spans of time (`occupation`). `sections`, `stations`, `units` and `closures` say
which, and `separation` what must lie between two. `uses` applies them to a timetable, and `paths` to a train that
is still to be planned. The checker states the rules again, and shares no code with this package.
"""
