"""Small stop lists, and ways to look at what becomes of them."""

from railcap_lab.files.importers import import_file

HEADER = "train,station,arrival,departure"


def imported(folder, rows, header=HEADER, **options):
    """Import rows that are separated by semicolons or line ends."""
    path = folder / "list.csv"
    path.write_text("\n".join([header, *map(str.strip, rows.replace(";", "\n").splitlines())]), encoding="utf-8")
    return import_file(path, **options)


def run_of(result, train):
    """A train's run, as in ``A 06:00, (B 06:08), C 06:16-06:18``; a pass is in brackets."""
    calls = []
    for call in result.timetable[result.timetable["train"] == train].itertuples():
        times = "-".join(dict.fromkeys(t.removesuffix(":00") for t in (call.arrival, call.departure)))
        calls.append(f"{call.station} {times}" if call.track else f"({call.station} {times})")
    return ", ".join(calls)


def trains(result):
    return list(result.timetable["train"].unique())


def noted(result, *words):
    return any(all(word in note for word in words) for note in result.notes)
