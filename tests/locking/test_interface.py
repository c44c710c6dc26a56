import math

import pytest

from railcap_lab import locking as lk
from railcap_lab.base.errors import InputError

STATION = lk.shaoguan()
AT_SPEED = {"station": STATION, "speed_kmh": 200}
DELAYS = {"trains": 20, "primary_min": 5, "late_share": 0.3, "on_time_min": 3, "days": 2, "seed": 0}
GOOD_CALLS = [
    (lk.analyse, AT_SPEED),
    (lk.utilisation, AT_SPEED),
    (lk.analyse_mix, {"station": STATION}),
    (lk.speed_range, {"station": STATION, "from_kmh": 100}),
    (lk.delays, AT_SPEED | DELAYS),
    (STATION.train.braking_m, {"speed_kmh": 200}),
    (STATION.train.deceleration_ms2, {"speed_kmh": 200}),
]


@pytest.mark.parametrize(("function", "good"), GOOD_CALLS, ids=[call[0].__name__ for call in GOOD_CALLS])
def test_every_bad_value_is_named(function, good):
    function(**good)
    for name in good:
        for bad in [-1, math.nan, "station.toml", object(), [[1], [2, 3]]]:
            with pytest.raises(InputError, match=name.replace("speed_kmh", "speed")):
                function(**good | {name: bad})
