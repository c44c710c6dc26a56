"""A front on disk: ``front.csv``, ``front.html``, and a folder for each point."""

from pathlib import Path

from railcap_lab.base.atomic import write_text
from railcap_lab.base.errors import InputError, Problem
from railcap_lab.base.tables import csv_text
from railcap_lab.pictures.front import plot_front
from railcap_lab.reports.page import page_html
from railcap_lab.reports.result_files import write_result
from railcap_lab.saturation.frontier.front import Front

VERDICTS = {
    "proved": "Every point has a checked timetable, and no other mix of trains betters any of them.",
    "approximate": "Every point has a checked timetable. Better mixes may exist; a point's gap says by how much.",
    "infeasible": "No timetable exists: the required trains cannot all run.",
    "no_solution": "No timetable was found in the time given. That does not prove that none exists.",
}


def write_front(front: Front, folder: str | Path, flow: Front | None = None) -> None:
    """Write ``front.csv``, a result folder named by each ``point``, and ``front.html`` with the figure.

    Folders that an earlier and longer front left behind are not touched: ``front.csv`` says which ones belong.
    """
    folder = Path(folder)
    if folder.exists() and not folder.is_dir():
        raise InputError(Problem("is a file; a front goes in a folder", str(folder)))
    # The table goes first and comes last, so that it never describes other folders than those beside it.
    for name in ("front.csv", "front.html"):
        (folder / name).unlink(missing_ok=True)
    for point, result in front.results.items():
        write_result(result, folder / str(point), report=False)
    table = front.points[["point", *front.categories]]
    write_text(folder / "front.csv", csv_text([table.columns, *table.itertuples(index=False)]))
    points = front.points.assign(gap=100 * front.points["gap"]).rename(columns={"gap": "gap_percent"})
    numbers = {"Points": len(points), "Status": front.status.replace("_", " "), "Method": front.method}
    sections = {"Frontier": [plot_front(front, flow)], "Points": [points]}
    write_text(folder / "front.html", page_html(front.case.name, numbers, [VERDICTS[front.status]], sections))
