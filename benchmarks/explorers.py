"""How quickly the explorers follow the user, in Chromium against JupyterLab, and how quickly a result is written.

Run from the checkout: python -m benchmarks.explorers
"""

import statistics
import sys
import tempfile
import time
from pathlib import Path

from playwright.sync_api import sync_playwright

import railcap_lab as rc
from tests.chromium import BROWSER
from tests.widgets.lab import Notebook, jupyterlab

TARGET_MS = 200
# Milliseconds from entering a slider's value until the first frame after the new figures are drawn.
MOVE = """async (readout, value) => {
    const screen = document.querySelector(".rc-screen");
    const drawn = new Promise((resolve) => {
        new MutationObserver(resolve).observe(screen, { attributeFilter: ["data-drawn"] });
    });
    readout.textContent = value;
    const begun = performance.now();
    readout.dispatchEvent(new KeyboardEvent("keydown", { key: "Enter", keyCode: 13, bubbles: true }));
    await drawn;
    await new Promise(requestAnimationFrame);
    return performance.now() - begun;
}"""
HOVER = """(plot, x) => {
    const box = plot.getBoundingClientRect();
    const begun = performance.now();
    plot.dispatchEvent(new MouseEvent("mousemove", { clientX: box.left + x, clientY: box.top + 200 }));
    return performance.now() - begun;
}"""
ZOOM = """async (plot, hour) => {
    const begun = performance.now();
    await Plotly.relayout(plot, { "xaxis.range": [`2000-01-01 ${hour}:00`, "2000-01-02"] });
    await new Promise(requestAnimationFrame);
    return performance.now() - begun;
}"""
SLIDERS = {"turnback": ("Dwell (s)", range(25, 600, 29)), "locking": ("Speed (km/h)", range(105, 350, 12))}


def tell(what: str, times_ms: list[float]) -> float:
    median = statistics.median(times_ms)
    print(f"{what:<52}median {median:5.0f} ms, worst {max(times_ms):5.0f} ms, of {len(times_ms)}", flush=True)
    return median


def main() -> None:
    if not BROWSER:
        sys.exit("no Chromium on PATH")
    with tempfile.TemporaryDirectory() as name, sync_playwright() as playwright:
        folder, medians = Path(name), []
        page = playwright.chromium.launch(executable_path=BROWSER).new_page(viewport={"width": 1400, "height": 1400})
        with jupyterlab(folder) as server:
            for explorer, (label, values) in SLIDERS.items():
                notebook = Notebook(page, folder, server, explorer)
                notebook.settle()
                readout = notebook.control(label).locator(".widget-readout")
                medians.append(tell(f"{explorer}: slider to figure", [readout.evaluate(MOVE, v) for v in values]))
                notebook.shut_down()
                page = page.context.browser.new_page(viewport=page.viewport_size)

        result = rc.saturate(rc.examples.benchmark("hub_day"), time_limit=5)
        begun = time.perf_counter()
        rc.write_result(result, folder / "hub")
        tell(f"write_result, {result.trains:,} trains, imports included", [1000 * (time.perf_counter() - begun)])
        page.goto((folder / "hub" / "report.html").as_uri())
        page.locator(".rc-figure").last.locator(".scatterlayer").wait_for(state="attached")
        plot = page.locator(".rc-figure").first
        lines = plot.locator(".js-line").count()
        tell(f"diagram of {lines:,} lines: hover", [plot.evaluate(HOVER, x) for x in range(300, 900, 30)])
        tell(f"diagram of {lines:,} lines: zoom", [plot.evaluate(ZOOM, f"{hour:02}") for hour in range(7, 17)])
    print(f"The sliders {'meet' if max(medians) <= TARGET_MS else 'miss'} the target of {TARGET_MS} ms.")


if __name__ == "__main__":
    main()
