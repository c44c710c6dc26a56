import pytest

from railcap_lab import InputError
from railcap_lab import turnback as tb
from railcap_lab.base.bundle import DATA

TEXT = (DATA / "terminals" / "two_platforms.toml").read_text(encoding="utf-8")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "gb18030"])
def test_files_as_people_save_them(tmp_path, encoding):
    path = tmp_path / "terminal.toml"
    path.write_bytes(TEXT.replace("Two platforms", "滴水湖").replace("\n", "\r\n").encode(encoding))
    assert tb.read_layout(path) == tb.layouts()["two_platforms"].replace(name="滴水湖")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("oppose_s", "opose_s", r"tracks.X.opose_s.*did you mean 'oppose_s'"),
        (", oppose_s = 60", "", r"tracks.X.oppose_s.*both directions"),
        ("A = { in_s", "A = { out_s", r"tracks.A.in_s.*is missing"),
        ("in_s = 19", "in_s = -19", r"platforms.P1.in_s.*greater than or equal to 0"),
        ("in_s = 19", "in_s = nan", r"platforms.P1.in_s"),
        ("in_s = 19", "in_s = true", r"platforms.P1.in_s.*not true"),
        ('["A", "X"]', '["A", "x"]', r"(?s)P1.inbound.*did you mean 'X'.*P2.inbound"),
        ('["A", "X"]', '["X", "A", "X"]', "twice"),
        ('["A", "X"]', '"A, X"', "square brackets"),
        ("P1 =", "X =", "also the name of a track"),
        ("[platforms]", "[platform]", "did you mean 'platforms'"),
        ("A = { in_s = 3, follow_s = 30 }", "A = 3", "tracks.A.*table"),
        ("in_s = 19,", "in_s = 19", "not valid TOML"),
    ],
)
def test_faults_name_the_file_the_field_and_the_cause(tmp_path, old, new, message):
    path = tmp_path / "terminal.toml"
    path.write_text(TEXT.replace(old, new), encoding="utf-8")
    with pytest.raises(InputError, match=message) as caught:
        tb.read_layout(path)
    assert all(problem.file == str(path) for problem in caught.value.problems)


def test_a_terminal_that_is_never_held_has_no_interval():
    free = {"in_s": 0, "out_s": 0, "follow_s": 0, "inbound": [], "outbound": []}
    layout = tb.Layout(tracks={}, platforms={1: free, 2: free})
    assert tb.steady_state(layout, 30, tracks=[1, 2]).interval_s == 15
    with pytest.raises(InputError, match="never held"):
        tb.steady_state(layout, 0)
    with pytest.raises(InputError, match="at least one platform"):
        layout.replace(platforms={})


def test_shipped_layouts_say_where_their_values_come_from():
    assert all(set(layout.sources) == {"tracks", "routes", "platforms"} for layout in tb.layouts().values())
