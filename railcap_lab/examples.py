"""The cases that come with the package; ``data/README.md`` says what is published in them and what is assumed."""

from pathlib import Path
from typing import Any

from railcap_lab.base.bundle import DATA
from railcap_lab.base.errors import InputError, unknown
from railcap_lab.case.case import Case
from railcap_lab.files.case_files import read_case
from railcap_lab.yards.generator import generate_yard

__all__ = [
    "beijing_tianjin",
    "beijing_tianjin_day",
    "beijing_tianjin_yards",
    "benchmark",
    "sample_timetable",
    "zhengzhou",
]


def beijing_tianjin() -> Case:
    """The 96 candidates of Liao's Table B-7 on the line of Table B-6, with 24 units in two depots."""
    return read_case(DATA / "beijing_tianjin")


def beijing_tianjin_yards(**changes: Any) -> Case:
    """`beijing_tianjin` with the assumed yards of Beijing South and Tianjin.

    Keywords change the description of both, as in ``release="simultaneous"``; see `generate_yard`.
    """
    return _with_yards(beijing_tianjin(), "beijing_tianjin_yards", changes)


def beijing_tianjin_day(yards: bool = False) -> Case:
    """The benchmark ``corridor_day``, from Beijing South to Binhai; with ``yards``, both main stations in detail."""
    case = benchmark("corridor_day")
    return _with_yards(case, "beijing_tianjin_yards", {}) if yards else case


def zhengzhou() -> Case:
    """The network of Liao's Tables B-8 to B-11: 1,284 candidates, two fleets, and Zhengzhou East in detail."""
    return read_case(DATA / "zhengzhou")


def benchmark(name: str) -> Case:
    """One of ``corridor_3h``, ``corridor_4h_fleet``, ``corridor_day`` and ``hub_day``."""
    known = sorted(folder.name for folder in (DATA / "benchmarks").iterdir() if folder.is_dir())
    if name not in known:
        raise InputError(unknown("benchmark", name, known))
    return read_case(DATA / "benchmarks" / name)


def sample_timetable() -> Path:
    """The stop list of a made-up line of six stations, to try `import_file` on."""
    return DATA / "sample_railway" / "stops.csv"


def _with_yards(case: Case, folder: str, changes: dict[str, Any]) -> Case:
    return case.replace(yards=[generate_yard(path, **changes) for path in sorted((DATA / folder).glob("*.toml"))])
