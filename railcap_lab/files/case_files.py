"""A case on disk: a folder of files, or one workbook with a sheet for each."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import ExitStack
from dataclasses import replace
from difflib import get_close_matches
from itertools import islice
from pathlib import Path
from typing import Any

from railcap_lab.base.atomic import replacing
from railcap_lab.base.errors import InputError, Problem, unknown
from railcap_lab.base.tables import Sheet, Table, csv_text, find_table, fold, read_sheets
from railcap_lab.base.text import read_toml
from railcap_lab.base.workbook import is_workbook, write_workbook
from railcap_lab.case.case import Case
from railcap_lab.case.parts import Station
from railcap_lab.case.validation import MAX_CANDIDATES
from railcap_lab.case.yard import Circuit, Hold, Platform, Route, Yard
from railcap_lab.files.case_columns import (
    PARTS,
    build,
    columns,
    parse_cells,
    required,
    to_cells,
    to_rows,
    without_refused,
)
from railcap_lab.files.timetable_files import read_trains, timetable_rows

FORMAT_VERSION = 1
MAX_ROWS = 1_000_000
NEEDED = ("case", "stations", "sections", "services")
# For each table: the parts that share a row of it, and the columns that are always written.
TABLES: dict[str, tuple[tuple[type, ...], str]] = {
    **{name: ((part,), " ".join(required(part))) for name, part in PARTS.items()},
    "stations": ((Station, Yard), "station tracks"),
    "sections": ((PARTS["sections"],), "from to km run_min start_min stop_min"),
    "services": (
        (PARTS["services"],),
        "service route stops earliest latest count min_dwell_min max_dwell_min weight category fleet",
    ),
    "closures": ((PARTS["closures"],), "from to start end"),
    "platforms": ((Platform,), "station platform"),
    "circuits": ((Circuit,), "station circuit switches"),
    "routes": ((Route, Hold), "station route kind from to platform circuit take_s release_s"),
}
FILES = {"case": "case.toml", **{name: f"{name}.csv" for name in (*TABLES, "fixed")}}
_YARD_TABLES = ("platforms", "circuits", "routes")
_GROUPS = ("min_trains", "sources")
Rows = list[list[object]]
Records = list[tuple[int, dict[str, str]]]


def read_case(path: str | Path) -> Case:
    """Read a case from a folder, or from a workbook with a sheet for each file.

    Raises
    ------
    InputError
        With everything that is wrong in all the files, each by file, row and field.
    """
    path = Path(path)
    found, problems = _locate(path.parent if path.name == "case.toml" and path.is_file() else path)
    settings, case_table = _settings(found["case"])
    tables, values, rows = {"case": case_table}, dict[str, Any](), dict[str, Records]()
    for name, source in found.items():
        try:
            sheets = [source] if isinstance(source, Sheet) else [] if name == "case" else read_sheets(source)
            if name == "case" or not (any(sheets) or name in NEEDED):
                continue
            if name == "fixed":
                values[name] = read_trains(sheets)
            else:
                tables[name] = _table(name, sheets)
                rows[name] = _rows(tables[name], MAX_CANDIDATES if name == "services" else MAX_ROWS)
        except InputError as error:
            problems += error.problems
    # With a file, column or row missing, the checks between rows would only echo that.
    whole = not problems and not any(tables[name].problems for name in rows)
    for name in PARTS.keys() & rows.keys():
        values[name] = tuple(build(PARTS[name], tables[name], *row) for row in rows[name])
    values["yards"] = tuple(_yards(tables, rows))
    case, between = _assemble(settings, values, case_table) if whole else (None, [])
    problems += [problem for table in tables.values() for problem in table.problems]
    faulty = {(problem.file, problem.row) for problem in problems}
    where = {FILES[name]: source.file if isinstance(source, Sheet) else str(source) for name, source in found.items()}
    between = [replace(problem, file=where.get(problem.file or "", str(path))) for problem in between]
    problems += [problem for problem in between if (problem.file, problem.row) not in faulty]
    if problems or case is None:
        order = {file: i for i, file in enumerate(where.values())}
        raise InputError(sorted(dict.fromkeys(problems), key=lambda p: (order.get(p.file or "", -1), p.row or 0)))
    return case


def _locate(path: Path) -> tuple[dict[str, Any], list[Problem]]:
    """The file or sheet of each table, and those that look like a misspelling of one that is absent."""
    present: dict[str, Any]
    if path.is_dir():
        suffixes = (".toml", ".csv", ".tsv", ".txt", ".xlsx", ".xls")
        present = {file.name: file for file in sorted(path.iterdir()) if file.suffix.lower() in suffixes}
        kind, names = "file", FILES
    elif not path.exists():
        raise InputError(Problem("there is no such folder or workbook", str(path)))
    elif is_workbook(path):
        present = {sheet.title: sheet for sheet in read_sheets(path)}
        kind, names = "sheet", {name: name for name in FILES}
    else:
        cause = "is not a case, which is a folder with case.toml or a workbook; `railcap import` makes one"
        raise InputError(Problem(cause, str(path)))
    found, problems = {}, []
    for name, shown in names.items():
        own = [key for key in present if fold(key) in (fold(shown), fold(FILES[name]))]
        if len(own) > 1:
            problems.append(Problem(f"'{own[0]}' and '{own[1]}' are the same {kind}; keep one", str(path)))
        if own:
            found[name] = present[own[0]]
        for key in own:
            del present[key]
    stems = {fold(key.split(".")[0]): key for key in present}
    for name, shown in names.items():
        near = [] if name in found else get_close_matches(fold(name), stems, n=1, cutoff=0.8)
        if near:
            problems.append(Problem(f"unknown {kind} '{stems[near[0]]}'; did you mean '{shown}'?", str(path)))
        elif name in NEEDED and name not in found:
            problems.append(Problem(f"the {kind} '{shown}' is missing", str(path)))
    if "case" not in found:
        raise InputError(problems)
    return found, problems


def _table(name: str, sheets: list[Sheet]) -> Table:
    parts, _ = TABLES[name]
    station = ["station"] if name in _YARD_TABLES else []
    headers = [*station, *(header for part in parts for header in columns(part))]
    return find_table(sheets, headers, dict.fromkeys([*station, *(h for part in parts for h in required(part))]))


def _rows(table: Table, limit: int) -> Records:
    if len(rows := list(islice(table, limit + 1))) > limit:
        raise InputError(Problem(f"has more rows than the limit of {limit:,}", table.sheet.file))
    return rows


def _settings(source: Path | Sheet) -> tuple[dict[str, Any], Table]:
    """The settings of ``case.toml`` or of the sheet ``case``, and a table that holds their problems."""
    keys = {fold(key): key for key in (*columns(Case), "format_version", *_GROUPS)}
    if isinstance(source, Sheet):
        sheet, pairs = source, list(_sheet_pairs(source, keys))
    else:
        pairs = list(_toml_pairs(read_toml(source)))
        sheet = Sheet(str(source), [])
    table = Table(sheet, "", 0, (), {})
    cells: dict[str, str] = {}
    groups: dict[str, dict[str, Any]] = {group: {} for group in _GROUPS}
    for written, text in pairs:
        head, dot, member = written.partition(".")
        key = keys.get(fold(head))
        if key is None:
            table.complain(unknown("setting", head, keys.values()), None, written)
        elif (key in groups) != bool(dot):
            table.complain(f"must be a table, [{key}]" if key in groups else "must be one value", None, key)
        elif key in cells or member in groups.get(key, ()):
            table.complain("is given twice", None, written)
        elif key == "sources" and member not in columns(Case) and member != "min_trains":
            table.complain(unknown("setting", member, columns(Case)), None, written)
        elif key in groups:
            groups[key][member] = text.casefold()
        else:
            cells[key] = text
    if (version := cells.pop("format_version", "1")) != str(FORMAT_VERSION):
        cause = f"this release reads format {FORMAT_VERSION}, not {version}; a later one needs a newer railcap-lab"
        raise InputError(Problem(cause, sheet.file, None, "format_version"))
    return parse_cells(Case, table, None, cells) | groups, table


def _toml_pairs(content: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    for key, value in content.items():
        if isinstance(value, dict):
            yield from ((f"{key}.{member}", str(inner)) for member, inner in value.items())
        else:
            yield key, str(value).strip()


def _sheet_pairs(sheet: Sheet, keys: Mapping[str, str]) -> Iterator[tuple[str, str]]:
    """Keys and values in two columns, or as a header and one row; a title or header above them is passed over."""
    rows = [[cell.strip() for cell in row] for _, row in sheet.lines("")]
    indent = min((next(i for i, cell in enumerate(row) if cell) for row in rows), default=0)
    rows = [[*row[indent:], ""] for row in rows]
    for i, row in enumerate(rows):
        if sum(fold(cell) in keys for cell in row) > 2:
            below = [*(rows[i + 1] if i + 1 < len(rows) else []), *[""] * len(row)]
            yield from ((key, value) for key, value in zip(row, below, strict=False) if key)
            return
        if fold(row[0].partition(".")[0]) in keys and fold(row[1]) != "value":
            yield from ((key, value) for key, value, *_ in rows[i:] if key)
            return


def _yards(tables: Mapping[str, Table], rows: Mapping[str, Records]) -> Iterator[Yard]:
    grouped: dict[str, dict[str, list]] = defaultdict(lambda: defaultdict(list))
    for name in _YARD_TABLES:
        for row, cells in rows.get(name, ()):
            if cells.get("station"):
                grouped[cells["station"]][name].append((row, cells))
            elif "station" in cells:
                tables[name].complain("a value is needed", row, "station")
    stations = {cells.get("station"): (row, cells) for row, cells in rows.get("stations", ())}
    for station, (row, cells) in stations.items():
        if station not in grouped and cells.get("release"):
            tables["stations"].complain(f"'{station}' has no yard in platforms.csv", row, "release")
    for station, own in grouped.items():
        # A row with nothing but its station declares a yard without platforms.
        named = [(row, cells) for row, cells in own["platforms"] if sum(map(bool, cells.values())) > 1]
        pieces = {
            "platforms": tuple(build(Platform, tables["platforms"], *row) for row in named),
            "circuits": tuple(build(Circuit, tables["circuits"], *row) for row in own["circuits"]),
            "routes": tuple(_routes(tables["routes"], own["routes"])) if own["routes"] else (),
        }
        if station in stations:
            row, cells = stations[station]
            yield build(Yard, tables["stations"], row, cells, **pieces)
        elif "stations" in rows:
            for name in _YARD_TABLES:
                for row, _ in own[name][:1]:
                    tables[name].complain(unknown("station", station, filter(None, stations)), row, "station")


def _routes(table: Table, rows: Records) -> Iterator[Route]:
    by_name = defaultdict(list)
    for row, cells in rows:
        by_name[cells.get("route")].append((row, cells))
    for name, own in by_name.items():
        first = own[0][1]
        for row, cells in own[1:]:
            for header in columns(Route):
                if cells.get(header) and cells[header] != first[header]:
                    cause = f"route '{name}' began with '{first[header]}', and has '{cells[header]}' here"
                    table.complain(cause, row, header)
        holds = [build(Hold, table, row, cells) for row, cells in own if any(map(cells.get, required(Hold)))]
        yield build(Route, table, *own[0], holds=tuple(holds))


def _assemble(settings: dict[str, Any], parts: dict[str, Any], table: Table) -> tuple[Case | None, list[Problem]]:
    """The case, or else the problems between its rows."""
    try:
        return Case(**settings, **parts), []
    except InputError as error:
        # Only the problems between rows know their file.
        if not all(problem.file for problem in error.problems):
            return _assemble(without_refused(Case, settings, error, table, None), parts, table)
        return None, list(error.problems)


def write_case(case: Case, path: str | Path) -> None:
    """Write a case to a folder, or to a workbook if the path ends in ``.xlsx``.

    No file is replaced before all are written. Optional files of an earlier case there are removed.
    """
    path = Path(path)
    if path.suffix.lower() == ".xlsx":
        write_workbook(case_sheets(case), path)
    else:
        write_folder(case, path)


def write_folder(case: Case, folder: Path, extra: Mapping[str, str] | None = None) -> None:
    """Write a case's files, and other texts by file name along with them."""
    import tomli_w

    if folder.exists() and not folder.is_dir():
        raise InputError(Problem("is a file; a case goes in a folder or an .xlsx workbook", str(folder)))
    texts = {FILES[name]: csv_text(rows) for name, rows in _tables(case).items()}
    texts |= {"case.toml": tomli_w.dumps(_written_settings(case)), **(extra or {})}
    ours = {fold(name) for name in FILES.values()}
    with ExitStack() as stack:
        for name, text in texts.items():
            stack.enter_context(replacing(folder / name)).write_text(text, encoding="utf-8", newline="")
    for file in folder.iterdir():
        if fold(file.name) in ours and not any(file.samefile(folder / name) for name in texts):
            file.unlink()


def case_sheets(case: Case) -> dict[str, Rows]:
    """The sheets of a case's workbook."""
    settings = _written_settings(case)
    pairs: Rows = [[key, value] for key, value in settings.items() if key not in _GROUPS]
    pairs += [[f"{group}.{key}", value] for group in _GROUPS for key, value in settings.get(group, {}).items()]
    return {"case": [["key", "value"], *pairs], **_tables(case)}


def _written_settings(case: Case) -> dict[str, Any]:
    settings = {key: value for key, value in to_cells(case).items() if value is not None}
    groups = {group: dict(getattr(case, group)) for group in _GROUPS if getattr(case, group)}
    return {"format_version": FORMAT_VERSION, **settings, **groups}


def _tables(case: Case) -> dict[str, Rows]:
    records = {name: [to_cells(part) for part in getattr(case, name)] for name in PARTS}
    records |= {name: [] for name in _YARD_TABLES}
    for yard in case.yards:
        at: dict[str, object] = {"station": yard.station}
        next(cells for cells in records["stations"] if cells["station"] == yard.station).update(to_cells(yard))
        records["platforms"] += [at | to_cells(platform) for platform in yard.platforms] or [at]
        records["circuits"] += [at | to_cells(circuit) for circuit in yard.circuits]
        for route in yard.routes:
            records["routes"] += [at | to_cells(route) | hold for hold in list(map(to_cells, route.holds)) or [{}]]
    tables = {
        name: to_rows(own, TABLES[name][0], TABLES[name][1].split())
        for name, own in records.items()
        if own or name in NEEDED
    }
    return tables | ({"fixed": timetable_rows(case.fixed)} if case.fixed else {})
