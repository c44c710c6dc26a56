"""The cases that come with the package; ``data/README.md`` says what is published in them and what is assumed."""

from railcap_lab.bundle import DATA
from railcap_lab.errors import InputError, unknown
from railcap_lab.network.case import Case
from railcap_lab.network.case_files import read_case

__all__ = ["beijing_tianjin", "beijing_tianjin_day", "benchmark"]


def beijing_tianjin() -> Case:
    """The 96 candidates of Liao's Table B-7 on the line of Table B-6, with 24 units in two depots."""
    return read_case(DATA / "beijing_tianjin")


def beijing_tianjin_day() -> Case:
    """A whole day between Beijing South and Binhai, with four kinds of train: the benchmark ``corridor_day``."""
    return benchmark("corridor_day")


def benchmark(name: str) -> Case:
    """One of ``corridor_3h``, ``corridor_4h_fleet``, ``corridor_day`` and ``hub_day``."""
    known = sorted(folder.name for folder in (DATA / "benchmarks").iterdir() if folder.is_dir())
    if name not in known:
        raise InputError(unknown("benchmark", name, known))
    return read_case(DATA / "benchmarks" / name)
