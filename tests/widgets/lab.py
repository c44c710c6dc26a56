"""A real JupyterLab on loopback, and an explorer in it as a user's mouse finds it."""

import json
import os
import secrets
import shutil
import subprocess
import sys
import time
from contextlib import contextmanager

import nbformat

from railcap_lab.base import bundle

PATIENCE_S = 300
SETTINGS = {
    "@jupyterlab/apputils-extension/notification": {"fetchNews": "false", "checkForUpdates": False},
    "@jupyterlab/notebook-extension/tracker": {"windowingMode": "none"},
}


@contextmanager
def jupyterlab(folder):
    """Serve ``folder`` with a token and private settings; yields the address and the token."""
    token, home = secrets.token_hex(16), folder / ".jupyter"
    for plugin, values in SETTINGS.items():
        path = home / "settings" / f"{plugin}.jupyterlab-settings"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(json.dumps(values))
    names = {f"JUPYTER_{kind}_DIR": str(home / kind) for kind in ("CONFIG", "DATA", "RUNTIME")}
    names |= {"JUPYTERLAB_SETTINGS_DIR": str(home / "settings"), "JUPYTERLAB_WORKSPACES_DIR": str(home / "spaces")}
    names |= {"JUPYTER_TOKEN": token, "IPYTHONDIR": str(home / "ipython")}
    options = ["--no-browser", "--allow-root", "--ip=127.0.0.1", "--port=0", "--expose-app-in-browser"]
    options += ["--LabApp.extension_manager=readonly"]
    with (home / "log").open("w") as log:
        command = [sys.executable, "-m", "jupyterlab", *options]
        server = subprocess.Popen(command, cwd=folder, env=os.environ | names, stdout=log, stderr=log)
    try:
        deadline = time.monotonic() + PATIENCE_S
        while "is running at" not in (home / "log").read_text():
            assert server.poll() is None and time.monotonic() < deadline, (home / "log").read_text()
            time.sleep(0.1)
        port = json.loads(next((home / "RUNTIME").glob("jpserver-*.json")).read_text())["port"]
        yield f"http://127.0.0.1:{port}", token
    finally:
        server.terminate()
        try:
            server.wait(60)
        except subprocess.TimeoutExpired:
            server.kill()


class Notebook:
    """One of the shipped explorer notebooks, opened with other parameters and run."""

    def __init__(self, page, folder, server, name, parameters=""):
        self.page, (address, token), file = page, server, f"explore_{name}.ipynb"
        node = nbformat.read(shutil.copy(bundle.NOTEBOOKS / file, folder), as_version=4)
        next(cell for cell in node.cells if "parameters" in cell.metadata.get("tags", ())).source += f"\n{parameters}"
        nbformat.write(node, folder / file)
        self.errors = []
        page.on("pageerror", lambda error: self.errors.append(str(error)))
        page.set_default_timeout(1000 * PATIENCE_S)
        page.goto(f"{address}/doc/tree/{file}?token={token}")
        session = "window.jupyterapp?.shell.currentWidget?.sessionContext?.session"
        page.wait_for_function(f"{session}?.kernel?.status === 'idle'")
        page.evaluate("() => { window.jupyterapp.commands.execute('notebook:run-all-cells'); }")
        self.explorer = page.locator(".rc-explorer")
        page.locator(".rc-explorer, .jp-OutputArea-output[data-mime-type$=error]").first.wait_for()
        assert self.explorer.count(), page.locator(".jp-OutputArea-output").all_inner_texts()

    def shut_down(self):
        self.page.evaluate("window.jupyterapp.serviceManager.sessions.shutdownAll()")

    def settle(self):
        """Wait until a figure is drawn and no solve is running."""
        self.page.locator(".rc-screen[data-drawn]:not(.rc-busy, .rc-drawing), .rc-error:visible").first.wait_for()
        assert not self.page.locator(".rc-error").inner_text()

    def number(self, name):
        return self.explorer.locator(f'.rc-tile[data-name="{name}"] b').inner_text()

    def control(self, label):
        return self.explorer.locator(".widget-inline-hbox", has=self.page.get_by_text(label, exact=True)).first

    def button(self, label):
        return self.explorer.locator("button", has_text=label).first

    def drag(self, label, share):
        """Drag a slider's handle to a share of its length."""
        handle = self.control(label).locator(".noUi-handle")
        handle.hover()
        box = self.control(label).locator(".noUi-base").bounding_box()
        self.page.mouse.down()
        self.page.mouse.move(box["x"] + share * box["width"], box["y"] + box["height"] / 2, steps=4)
        self.page.mouse.up()

    def type(self, label, value):
        """Type a slider's value into its readout."""
        readout = self.control(label).locator(".widget-readout")
        readout.fill(str(value))
        readout.press("Enter")

    def drawn(self, index=0):
        """The outlines that a figure has on screen."""
        paths = self.explorer.locator(".rc-figure").nth(index).locator(".cartesianlayer .trace path:not(.rc-glow)")
        return paths.evaluate_all("paths => paths.map(p => p.outerHTML)")

    def until(self, condition):
        deadline = time.monotonic() + PATIENCE_S
        while not condition():
            assert time.monotonic() < deadline, self.page.locator(".rc-screen").inner_text()
            self.page.wait_for_timeout(100)


def point_at(path):
    """Move the mouse onto the middle of a drawn line or marker."""
    path.evaluate("path => path.closest('.rc-figure').scrollIntoView({block: 'center'})")
    x, y = path.evaluate(
        """path => {
            const middle = path.matches('.point') ? {x: 0, y: 0} : path.getPointAtLength(path.getTotalLength() / 2);
            const at = new DOMPoint(middle.x, middle.y).matrixTransform(path.getScreenCTM());
            return [at.x, at.y];
        }"""
    )
    path.page.mouse.move(x, y, steps=2)
    return x, y
