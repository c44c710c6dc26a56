"""A front on disk: ``front.csv``, ``front.html``, and a folder for each point."""

from pathlib import Path

from railcap_lab.base.atomic import write_text
from railcap_lab.base.tables import csv_text
from railcap_lab.pictures.front import plot_front
from railcap_lab.reports import result_page
from railcap_lab.reports.page import page_html
from railcap_lab.reports.result_files import output_folder, write_result
from railcap_lab.saturation.frontier.front import Front

VERDICTS = {
    "proved": "Every point has a checked timetable, and no other mix of trains betters any of them.",
    "approximate": "Every point has a checked timetable. Better mixes may exist; a point's gap says by how much.",
    **result_page.WITHOUT_TIMETABLE,
}


def write_front(front: Front, folder: str | Path, flow: Front | None = None) -> None:
    """Write ``front.csv``, a result folder named by each ``point``, and ``front.html`` with the figure.

    Folders that an earlier and longer front left behind are not touched: ``front.csv`` says which ones belong.
    """
    folder = output_folder(folder, "a front")
    # The table goes first and comes last, so that it never describes other folders than those beside it.
    for name in ("front.csv", "front.html"):
        (folder / name).unlink(missing_ok=True)
    for point, result in front.results.items():
        write_result(result, folder / str(point), report=False)
    table = front.points[["point", *front.categories]]
    write_text(folder / "front.csv", csv_text([table.columns, *table.itertuples(index=False)]))
    write_text(folder / "front.html", _front_html(front, flow))


def _front_html(front: Front, flow: Front | None) -> str:
    points = front.points.assign(gap=100 * front.points["gap"])
    points = points.rename(columns={"gap": "gap_percent"})
    numbers = {"Points": len(points), "Status": front.status.replace("_", " "), "Method": front.method}
    sections = {"Frontier": [plot_front(front, flow)], "Points": [points]}
    return page_html(front.case.name, numbers, [VERDICTS[front.status]], sections)
