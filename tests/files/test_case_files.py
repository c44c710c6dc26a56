import dataclasses
import shutil
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import railcap_lab as rc
from railcap_lab.base.text import as_typed
from railcap_lab.case.timetable import Call
from railcap_lab.case.yard import Yard
from railcap_lab.files.case_columns import columns
from railcap_lab.files.case_tables import TABLES

STORED = Path(__file__).parent / "format_1"


@pytest.fixture
def folder(tmp_path):
    return Path(shutil.copytree(STORED / "case", tmp_path / "case"))


def edit(path, old, new):
    content = path.read_text(encoding="utf-8")
    assert old in content
    path.write_text(content.replace(old, new, 1), encoding="utf-8")


def problems(path):
    with pytest.raises(rc.InputError) as caught:
        rc.read_case(path)
    return [(Path(p.file).name, p.row, p.field, p.cause) for p in caught.value.problems]


def everything(value):
    """All fields, also the remarks that equality ignores."""
    if dataclasses.is_dataclass(value):
        return {f.name: everything(getattr(value, f.name)) for f in dataclasses.fields(value) if f.name != "row"}
    return list(map(everything, value)) if isinstance(value, tuple) else value


@pytest.mark.parametrize("name", ["case", "case.xlsx"])
def test_format_1_opens(name):
    case = rc.read_case(STORED / name)
    assert (case.name, case.end, case.step_s, case.min_trains) == ("Zürich–北京 junction", 90_000, 30, {"fast": 1})
    assert case.station["Zürich"].note == "two, side by side"
    assert [s.tracks for s in case.stations] == [2, None, None, 0]
    assert case.running_s("Mid", "Zürich", False, True, "quick") == 510
    assert (case.headway_s("Zürich", "Mid", "arrival", True, False), case.crossing_s("Mid", "北京")) == (300, 120)
    assert (case.service["out"].latest, case.service["back"].halts[1]) == (25_230, "optional")
    assert (case.closures[0].far_end, case.closures[2].switch, case.depots[0].min_stay_min) == (47_400, "w1", 30)
    yard = case.yard["Mid"]
    assert [(h.circuit, h.take_s, h.release_s) for h in yard.holds(yard.route["through"])] == [
        ("E", -90, 20),
        ("W", -90, 20),
    ]
    assert case.fixed[0].calls[1] == Call("Mid", 86_790, 86_790, "", "through")
    assert rc.check(case, rc.read_timetable(STORED / "timetable.csv")) == []


TEXT = st.text(st.characters(exclude_categories=("C", "Zl", "Zp")) | st.sampled_from(',;"\t\n=#'), max_size=12)
TEXT = TEXT.map(lambda text: as_typed(text).strip())
SECONDS = st.integers(1, 5000).map(lambda seconds: seconds / 60)


@settings(max_examples=15)
@given(
    name=TEXT.filter(lambda t: t and "|" not in t), note=TEXT, x=st.floats(-1e18, 1e18), minutes=SECONDS, data=st.data()
)
def test_every_field_survives_writing(tmp_path_factory, name, note, x, minutes, data):
    case = rc.read_case(STORED / "case")
    name = f"{name}."
    source = data.draw(st.sampled_from(["published", "inferred", "assumed", ""]))
    remarks = {"note": note, "source": source}
    case = case.replace(
        name=name,
        step_s=1,
        turnaround_min=minutes,
        min_trains={name: 0},
        stations=(
            *case.stations,
            rc.Station(name=name, x=x, tracks=data.draw(st.none() | st.integers(0, 9)), **remarks),
        ),
        sections=(
            *case.sections,
            rc.Section(from_station=name, to_station="Mid", run_min=minutes, km=abs(x), **remarks),
        ),
        services=[dataclasses.replace(s, category=name, weight=minutes, **remarks) for s in case.services],
        yards=(Yard(station="Far Jn", platforms=(), circuits=(), routes=(), **remarks), *case.yards),
    )
    for path in (tmp_path_factory.mktemp("case"), tmp_path_factory.mktemp("book") / "case.xlsx"):
        rc.write_case(case, path)
        assert everything(rc.read_case(path)) == everything(case)


def test_writing_removes_stale_files_and_keeps_others(folder):
    (folder / "Depots.CSV").write_text("fleet,station,units\n")
    (folder / "mine.txt").write_text("mine")
    rc.write_case(case := rc.examples.benchmark("corridor_3h"), folder)
    assert {f.name for f in folder.iterdir()} == {
        "case.toml",
        "stations.csv",
        "sections.csv",
        "services.csv",
        "mine.txt",
    }
    assert rc.read_case(folder) == case


def test_a_failed_write_leaves_the_old_case(folder, monkeypatch):
    before, write = {f.name: f.read_bytes() for f in folder.iterdir()}, Path.write_text

    def full_disk(path, *args, **options):
        if path.suffix == ".toml":
            raise OSError("no space")
        write(path, *args, **options)

    monkeypatch.setattr(Path, "write_text", full_disk)
    with pytest.raises(OSError, match="no space"):
        rc.write_case(rc.examples.benchmark("corridor_3h"), folder)
    assert {f.name: f.read_bytes() for f in folder.iterdir()} == before


@pytest.mark.parametrize(("delimiter", "encoding"), [(";", "gb18030"), ("\t", "utf-16"), (",", "utf-8-sig")])
def test_a_case_as_people_save_it(folder, delimiter, encoding):
    for file in folder.glob("*.csv"):
        table = pd.read_csv(file, dtype=str).replace(r"^(\d+)\.(\d)$", r"\1,\2", regex=True)
        table = table.replace(r"^0(\d:\d\d)$", r"\1", regex=True).rename(columns=lambda name: f" {name.upper()} ")
        content = table.iloc[:, ::-1].to_csv(sep=delimiter, index=False, lineterminator="\r\n\r\n")
        file.write_bytes(f"My line\r\n{content}".encode(encoding))
    assert rc.read_case(folder) == rc.read_case(STORED / "case")


def test_all_problems_come_together(folder):
    edit(folder / "case.toml", "turnaround_min = 10", "turnarond_min = 10")
    edit(folder / "sections.csv", "Zürich,Mid,12.5,10", "Zürich,Mid,x,1.99")
    edit(folder / "services.csv", "北京|Mid|Zürich", "北京|Mid|Zurich")
    edit(folder / "depots.csv", ",2,", ",-2,")
    edit(folder / "routes.csv", ",W,-90,20", ",WW,-90,20")
    found = problems(folder)
    assert [p[:3] for p in found] == [
        ("case.toml", None, "turnarond_min"),
        ("case.toml", None, "turnaround_min"),
        ("sections.csv", 2, "km"),
        ("sections.csv", 2, "run_min"),
        ("services.csv", 3, "route"),
        ("depots.csv", 2, "units"),
        ("routes.csv", 5, "circuit"),
    ]
    assert "did you mean 'turnaround_min'" in found[0][3]
    assert "did you mean 2?" in found[3][3]
    assert "did you mean 'Zürich'" in found[4][3]


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("case.toml", "format_version = 1", "format_version = 2\nnew = 1", "needs a newer railcap-lab"),
        ("case.toml", 'start = "06:00"', "start = 6", "'start': '6' is not a time"),
        ("case.toml", "fast = 1", "fast = -1", "min_trains.fast"),
        ("case.toml", "track_gap_min = 1", "track_gap_min = true", "'True' is not a number"),
        ("case.toml", 'end = "25:00"', 'end = "999:00"', "limit of 168 hours"),
        ("services.csv", "07:00:30,2", "07:00:30,99999999999999", "above the limit of 200,000"),
        ("services.csv", "07:00:30,2", "07:00:30,1.99", "'1.99' is not a whole number"),
        ("services.csv", "07:00:30,2", "07:00:30,1.000", "ambiguous"),
        ("services.csv", "optional_stops", "optional_stop", "did you mean 'optional_stops'"),
        ("sections.csv", "true", "ture", "neither true nor false"),
        ("headways.csv", "departure", "departur", "did you mean 'departure'"),
        ("platforms.csv", "Mid,P1", "Mdi,P1", "platforms.csv, row 2, field 'station': unknown station 'Mdi'"),
        ("routes.csv", "pass,北京,Zürich,,W", "pass,Zürich,Zürich,,W", "row 5, field 'from': route 'through' began"),
        ("stations.csv", "Far Jn,0,,,", "Far Jn,0,,,sectional", "has no yard"),
        ("fixed.csv", "23:58:00,*", "23:5,*", "fixed.csv, row 2, field 'departure'"),
    ],
)
def test_bad_input_is_named(folder, file, old, new, message):
    edit(folder / file, old, new)
    with pytest.raises(rc.InputError, match=message):
        rc.read_case(folder)


def test_a_misspelt_or_missing_file_is_named(folder):
    (folder / "closures.csv").rename(folder / "closure.csv")
    (folder / "sections.csv").unlink()
    assert [p[3] for p in problems(folder)] == [
        "the file 'sections.csv' is missing",
        "unknown file 'closure.csv'; did you mean 'closures.csv'?",
    ]


def test_problems_in_a_workbook_name_the_sheet(tmp_path):
    book = openpyxl.load_workbook(STORED / "case.xlsx")
    book["depots"]["B2"] = "Zurich"
    book["depots"].title = "Depots.csv"
    book.save(tmp_path / "case.xlsx")
    assert [p[:3] for p in problems(tmp_path / "case.xlsx")] == [("case.xlsx, sheet 'Depots.csv'", 2, "station")]


def test_settings_may_stand_in_one_row(tmp_path):
    book = openpyxl.load_workbook(STORED / "case.xlsx")
    pairs = list(book["case"].values)[1:]
    del book["case"]
    sheet = book.create_sheet("case")
    for row in (["Settings"], *zip(*pairs, strict=True)):
        sheet.append(row)
    book.save(tmp_path / "case.xlsx")
    assert rc.read_case(tmp_path / "case.xlsx") == rc.read_case(STORED / "case")


def test_the_manual_names_every_column():
    manual = (Path(__file__).parents[2] / "docs" / "formats.md").read_text(encoding="utf-8")
    parts = [rc.Case, *(part for own, _ in TABLES.values() for part in own)]
    assert [name for part in parts for name in columns(part) if f"`{name}`" not in manual] == []


@pytest.mark.parametrize("name", ["t.csv", "t.xlsx"])
def test_a_timetable_survives_writing(tmp_path, name):
    timetable = rc.read_timetable(STORED / "timetable.csv").replace({"Mid": "=1+1", "o1": "007", "U1": "NA"})
    rc.write_timetable(timetable, tmp_path / name)
    pd.testing.assert_frame_equal(rc.read_timetable(tmp_path / name), timetable)


def test_a_timetable_saved_by_pandas_or_with_a_24_hour_clock(tmp_path):
    (tmp_path / "t.csv").write_text(
        ",train,seq,station,arrival,departure,track,Remarks\n0,N,2.0,B,0:20,,2.0,late\n1,N,1.0,A,,23:50,,\n"
    )
    assert rc.read_timetable(tmp_path / "t.csv")[["station", "arrival", "track"]].to_numpy().tolist() == [
        ["A", "23:50:00", ""],
        ["B", "24:20:00", "2"],
    ]


def test_too_many_rows_are_not_parsed(folder, monkeypatch):
    monkeypatch.setattr("railcap_lab.files.case_files.MAX_ROWS", 4)
    assert problems(folder) == [("sections.csv", None, None, "has more rows than the limit of 4")]
