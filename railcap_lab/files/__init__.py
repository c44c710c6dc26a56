"""Cases and timetables on disk, in our formats and in other people's."""
