"""The least numbers of trains that a case asks for."""

from typing import NamedTuple

from railcap_lab.case.case import Case


class Floor(NamedTuple):
    """These services together run at least so many trains, fixed ones included."""

    services: tuple[str, ...]
    trains: int


def floors(case: Case) -> list[Floor]:
    """The floors of single services, and then those of categories."""
    found = [Floor((service.name,), service.min_count) for service in case.services if service.min_count]
    for category, trains in case.min_trains.items():
        names = tuple(service.name for service in case.services if service.category == category)
        found.append(Floor(names, trains))
    return found


def services_with_a_floor(case: Case) -> set[str]:
    """The services whose trains count towards some floor."""
    return {name for floor in floors(case) for name in floor.services}
