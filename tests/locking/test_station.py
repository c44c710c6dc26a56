import tomllib

import pytest

from railcap_lab import InputError
from railcap_lab import locking as lk
from railcap_lab.base.bundle import DATA

TEXT = (DATA / "shaoguan" / "shaoguan.toml").read_text(encoding="utf-8")
TRAIN = (DATA / "trains" / "CRH3C.toml").read_text(encoding="utf-8")


def test_a_train_file_is_found_beside_its_station(tmp_path):
    (tmp_path / "mine.toml").write_text(TRAIN.replace('"CRH3C"', '"和谐号"'), encoding="gb18030")
    (tmp_path / "station.toml").write_text(TEXT.replace('"CRH3C"', '"mine.toml"'), encoding="utf-16")
    station = lk.read_station(tmp_path / "station.toml")
    assert station == lk.shaoguan().replace(train=lk.trains()["CRH3C"].replace(name="和谐号"))


def test_table_2_as_printed_is_refused_in_its_own_file(tmp_path):
    (tmp_path / "printed.toml").write_text(TRAIN.replace("slope = -0.025", "slope = -0.25"), encoding="utf-8")
    with pytest.raises(InputError, match=r"printed.toml, field 'braking.2': the deceleration is -38 m/s² at 172"):
        lk.shaoguan().replace(train=tmp_path / "printed.toml")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("1279", "0", r"blocks_m.2.*greater than 0"),
        ("fixed_trigger_blocks = 15", "fixed_trigger_blocks = 16", "15 known blocks"),
        ("fixed_trigger_blocks = 15", "fixed_trigger_blocks = 7", "less than fixed_locked_blocks"),
        ('"CRH3C"', '"CRH3"', "did you mean 'CRH3C'"),
        ('"CRH3C"', '"absent.toml"', "no such file"),
        ('"CTCS-3"', '"ETCS-2"', "there are CTCS-2, CTCS-3"),
        ('"ZYJ7"', '"ZY7"', "did you mean 'ZYJ7'"),
        ("switches = 4", "switches = 4.5", "switches"),
        ("idle_share = 0.35", "idle_share = 35", "idle_share"),
        ("tracks = 4 ", "fixed_min = 4000\ntracks = 4 ", "no time for trains"),
        ("stop_min = 116", "stop_mins = 116", "directions.down.stop_mins.*did you mean 'stop_min'"),
        ("from_kmh = 160", "from_kmh = 260", "speed_mix.1.to_kmh"),
    ],
)
def test_faults_name_the_field_and_the_cause(tmp_path, old, new, message):
    (tmp_path / "station.toml").write_text(TEXT.replace(old, new), encoding="utf-8")
    with pytest.raises(InputError, match=message):
        lk.read_station(tmp_path / "station.toml")


def test_every_shipped_value_says_where_it_comes_from():
    for path in [DATA / "shaoguan" / "shaoguan.toml", *(DATA / "trains").glob("*.toml")]:
        fields = tomllib.loads(path.read_text(encoding="utf-8"))
        assert set(fields["sources"]) == set(fields) - {"name", "sources"}
