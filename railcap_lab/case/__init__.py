"""A railway, the trains that might run on it, and timetables: validated and immutable."""
