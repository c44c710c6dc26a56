"""Cases small enough to solve in one's head."""

import railcap_lab as rc


def shuttle(*services, tracks=None, **settings):
    """A and B, ten minutes apart, from 06:00 to 07:00, with headways of three minutes."""
    ways = (("A", "B"), ("B", "A"))
    section = {"run_min": 10, "single_track": settings.pop("single_track", False)}
    defaults = {
        "name": "shuttle",
        "start": "06:00",
        "end": "07:00",
        "departure_headway_min": 3,
        "arrival_headway_min": 3,
        "track_gap_min": 0,
        "terminal_dwell_min": 1,
        "turnaround_min": 5,
        "stations": [rc.Station(name="A"), rc.Station(name="B", tracks=tracks)],
        "sections": [rc.Section(from_station=a, to_station=b, **section) for a, b in ways],
        "services": services or [service()],
    }
    return rc.Case(**defaults | settings)


def service(name="down", route="A|B", earliest="06:00", latest="07:00", count=100, **fields):
    return rc.Service(name=name, route=route, earliest=earliest, latest=latest, count=count, **fields)
