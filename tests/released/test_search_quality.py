"""The search stays as good as it was released, for a given number of iterations.

Unlike a seeded timetable, a floor still holds when the search draws its random numbers in another way. Each lies
about four standard deviations below the mean of ten seeds, and above all ten of a search that is 100 times too hot.
"""

import pytest

import railcap_lab as rc

# The benchmark, the iterations and the floor; then the range of the ten seeds.
FLOORS = [
    ("corridor_3h", 20_000, 360),  # 364 to 370
    ("corridor_4h_fleet", 20_000, 204),  # 208 to 213
    ("corridor_day", 30_000, 2260),  # 2296 to 2330
    ("hub_day", 20_000, 7580),  # 7691 to 7864
]


@pytest.mark.parametrize(("benchmark_name", "iterations", "floor"), FLOORS)
def test_the_search_reaches_its_floor(benchmark_name, iterations, floor):
    case = rc.examples.benchmark(benchmark_name)
    result = rc.saturate(case, iterations=iterations, seed=0, solver="highs")
    assert result.objective >= floor
