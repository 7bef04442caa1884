"""JupyterLab on loopback, driven in Chromium: for the browser tests and the benchmark."""

import json
import os
import secrets
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

from cases import ROOT
from playwright.sync_api import expect, sync_playwright

PATIENCE = 120_000  # ms; a limit on hanging, not a test of speed
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
SETTINGS = {
    "notebook-extension/tracker": {"windowingMode": "none"},  # lay out every cell, seen or not
    "apputils-extension/notification": {"fetchNews": "false", "checkForUpdates": False},
}
expect.set_options(timeout=PATIENCE)


def _chromium():
    path = (
        os.environ.get("CHROMIUM") or shutil.which("chromium") or shutil.which("chromium-browser")
    )
    if not path:
        raise RuntimeError("Chromium was not found: install it, or set CHROMIUM to its path")
    return path


@contextmanager
def _server(home):
    """The address of a JupyterLab that serves a copy of the course and keeps to `home`."""
    for folder in ("notebooks", "data", "docs"):
        shutil.copytree(
            ROOT / folder, home / "course" / folder, ignore=shutil.ignore_patterns("saved")
        )
    for name, values in SETTINGS.items():
        path = home / "settings" / "@jupyterlab" / f"{name}.jupyterlab-settings"
        path.parent.mkdir(parents=True)
        path.write_text(json.dumps(values))
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    token = secrets.token_hex(16)
    folders = {"JUPYTERLAB_SETTINGS_DIR": "settings", "JUPYTERLAB_WORKSPACES_DIR": "workspaces"}
    folders |= {"JUPYTER_RUNTIME_DIR": "runtime", "JUPYTER_CONFIG_DIR": "config"}
    environment = os.environ | {key: str(home / name) for key, name in folders.items()}
    command = [sys.executable, "-m", "jupyterlab", "--no-browser", "--allow-root", "--ip=127.0.0.1"]
    command += [f"--port={port}", "--ServerApp.port_retries=0", f"--IdentityProvider.token={token}"]
    command += ["--LabApp.extension_manager=readonly", "--LabApp.expose_app_in_browser=True"]
    with (home / "log").open("w") as log:
        server = subprocess.Popen(
            command, cwd=home / "course", env=environment, stdout=log, stderr=log
        )
    try:
        deadline = time.monotonic() + PATIENCE / 1e3
        while "is running at" not in (home / "log").read_text():
            if server.poll() is not None or time.monotonic() > deadline:
                raise RuntimeError("JupyterLab did not start:\n" + (home / "log").read_text())
            time.sleep(0.1)
        yield f"http://127.0.0.1:{port}/doc/tree/notebooks/{{}}?token={token}"
    finally:
        server.terminate()
        server.wait()


class Lab:
    """A browser page on the course."""

    def __init__(self, page, address, folder):
        self.page, self.address, self.folder = page, address, folder
        self.notebook = page.locator(".jp-NotebookPanel:visible")
        self.picture = self.notebook.locator(".loopcore-picture")
        self.message = self.notebook.locator(".loopcore-message")

    def open(self, name, run=False):
        self.page.goto(self.address.format(name))
        self.notebook.locator(".jp-RenderedMarkdown h1").wait_for()
        if run:
            kernel = "jupyterapp.shell.currentWidget?.sessionContext?.session?.kernel"
            self.page.wait_for_function(f"{kernel}?.status === 'idle'")
            self.page.evaluate("jupyterapp.commands.execute('notebook:run-all-cells')")
            self.picture.wait_for()
            self.picture.scroll_into_view_if_needed()

    def row(self, label):
        return self.notebook.locator(".loopcore-row").filter(
            has=self.page.get_by_text(label, exact=True)
        )

    def type(self, label, value):
        self.row(label).locator("input").last.fill(str(value))
        self.page.keyboard.press("Enter")

    def pick(self, label, option):
        self.row(label).locator("select").select_option(label=option)

    def drag(self, label, pixels):
        """Drag a slider; returns the milliseconds from its release to the new picture."""
        handle = self.row(label).locator(".noUi-handle")
        handle.hover()
        box = handle.bounding_box()
        self.page.mouse.down()
        self.page.mouse.move(
            box["x"] + box["width"] / 2 + pixels, box["y"] + box["height"] / 2, steps=3
        )
        self.picture.evaluate(
            """picture => { window.redrawn = null;
            addEventListener('mouseup', up => picture.addEventListener('load', () =>
                requestAnimationFrame(() => window.redrawn = performance.now() - up.timeStamp),
                {once: true}), {once: true, capture: true}) }"""
        )
        self.page.mouse.up()
        return self.page.wait_for_function("window.redrawn", polling=50).json_value()


@contextmanager
def lab(width=1100, height=1000):
    with (
        tempfile.TemporaryDirectory() as home,
        _server(Path(home)) as address,
        sync_playwright() as p,
    ):
        browser = p.chromium.launch(executable_path=_chromium(), args=QUIET)
        page = browser.new_page(viewport={"width": width, "height": height})
        page.set_default_timeout(PATIENCE)
        page.on("dialog", lambda dialog: dialog.accept())  # "leave this page?"
        try:
            yield Lab(page, address, Path(home) / "course" / "notebooks")
        finally:
            browser.close()
