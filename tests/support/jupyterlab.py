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

from playwright.sync_api import expect, sync_playwright

from support.paths import ROOT

PATIENCE = 120_000  # ms; a limit on hanging, not a test of speed
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
SETTINGS = {
    "notebook-extension/tracker": {"windowingMode": "none"},  # lay out every cell, seen or not
    "apputils-extension/notification": {"fetchNews": "false", "checkForUpdates": False},
}
expect.set_options(timeout=PATIENCE)


def chromium():
    path = (
        os.environ.get("CHROMIUM") or shutil.which("chromium") or shutil.which("chromium-browser")
    )
    if not path:
        raise RuntimeError("Chromium was not found: install it, or set CHROMIUM to its path")
    return path


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@contextmanager
def _server(home):
    """The address of a JupyterLab that serves a copy of the course and keeps to `home`."""
    for folder in ("notebooks", "data", "docs"):
        shutil.copytree(
            ROOT / folder,
            home / "course" / folder,
            ignore=shutil.ignore_patterns("saved", "my_solver.py"),
        )
    for name, values in SETTINGS.items():
        path = home / "settings" / "@jupyterlab" / f"{name}.jupyterlab-settings"
        path.parent.mkdir(parents=True)
        path.write_text(json.dumps(values))
    port = free_port()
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


NOTEBOOK = "jupyterapp.shell.currentWidget.content"
KERNEL = "jupyterapp.shell.currentWidget?.sessionContext?.session?.kernel"
# Calls back once the panel has heard a new event, and has answered all that it was asked.
SETTLED = """heard => {
    const panel = document.querySelector('.jp-NotebookPanel:not(.lm-mod-hidden) .loopcore-panel');
    const { answered } = panel.querySelector('.loopcore-message').dataset;
    return panel.dataset.heard > heard && answered === panel.dataset.asked }"""
# Times each step of a slider to the first frame that is painted with the new picture in it.
STOPWATCH = """picture => { window.delays = [];
    addEventListener('input', step => window.stepped = step.timeStamp, true);
    window.stepped = null;
    window.watcher ??= new MutationObserver(() => { const since = stepped; stepped = null;
        if (since) requestAnimationFrame(() =>
            setTimeout(() => delays.push(performance.now() - since))) });
    watcher.observe(picture, {childList: true}) }"""

# Moves a slider at every frame, without a pause, and counts the pictures that arrive meanwhile.
STEADY_DRAG = """async (slider, [start, end, ms]) => {
    let pictures = 0;
    const counter = new MutationObserver(() => pictures++);
    const picture = slider.closest('.loopcore-panel').querySelector('.loopcore-picture');
    counter.observe(picture, {childList: true});
    for (const began = performance.now(); performance.now() < began + ms; ) {
        slider.value = start + (end - start) * (performance.now() - began) / ms;
        slider.dispatchEvent(new Event('input', {bubbles: true}));
        await new Promise(requestAnimationFrame) }
    counter.disconnect();
    slider.dispatchEvent(new Event('change', {bubbles: true}));
    return pictures }"""


class Lab:
    """A browser page on the course. Each action on a widget waits for its answer."""

    def __init__(self, page, address, folder):
        self.page, self.address, self.folder = page, address, folder
        self.notebook = page.locator(".jp-NotebookPanel:visible")
        self.panel = self.notebook.locator(".loopcore-panel")
        self.picture = self.notebook.locator(".loopcore-picture")
        self.message = self.notebook.locator(".loopcore-message")

    def command(self, name, **arguments):
        self.page.evaluate(
            "([name, a]) => jupyterapp.commands.execute(name, a).then(() => 0)", [name, arguments]
        )

    def open(self, name, run=False):
        self.page.goto(self.address.format(name))
        self.notebook.locator(".jp-RenderedMarkdown h1").wait_for()
        if run:
            self.page.wait_for_function(f"{KERNEL}?.status === 'idle'")
            self.run()

    def run(self, cell=None):
        """Run every cell, or only the one with this id, and wait for a new widget."""
        self.panel.evaluate_all("panels => panels.forEach(p => p.parentNode.classList.add('old'))")
        if cell:
            self.run_cell(cell)
        else:
            self.command("notebook:run-all-cells")
        self.notebook.locator(".loopcore-frame:not(.old) .loopcore-picture svg").first.wait_for()
        self.panel.evaluate("panel => panel.scrollIntoView()")

    def run_cell(self, cell):
        self.page.wait_for_function(f"{KERNEL}?.status === 'idle'")
        self.page.evaluate(
            f"""id => {{ {NOTEBOOK}.activeCellIndex =
            {NOTEBOOK}.widgets.findIndex(cell => cell.model.id === id) }}""",
            cell,
        )
        self.command("notebook:run-cell")

    def edit_cell(self, cell, old, new):
        self.page.evaluate(
            f"""([id, old, text]) => {{
            const {{ sharedModel }} = {NOTEBOOK}.widgets.find(cell => cell.model.id === id).model;
            sharedModel.setSource(sharedModel.getSource().replace(old, text)) }}""",
            [cell, old, new],
        )

    def in_kernel(self, expression):
        """The value of a Python expression there, as text."""
        return self.page.evaluate(
            f"""async x => (await {KERNEL}
            .requestExecute({{code: '', user_expressions: {{x}}}}).done)
            .content.user_expressions.x.data['text/plain']""",
            expression,
        )

    @contextmanager
    def answered(self):
        heard = int(self.panel.get_attribute("data-heard"))
        yield
        self.page.wait_for_function(SETTLED, arg=heard, polling=100)

    def box(self, label):
        return self.panel.get_by_role("textbox", name=label, exact=True).first

    def type(self, label, value):
        with self.answered():
            self.box(label).fill(str(value))
            self.page.keyboard.press("Enter")

    def pick(self, label, option):
        with self.answered():
            self.panel.get_by_role("combobox", name=label, exact=True).select_option(option)

    def click(self, name, role="button"):
        with self.answered():
            self.panel.get_by_role(role, name=name, exact=True).click()

    def restore(self):
        """Accept the latest work on offer. An automatic save may have left an older one too."""
        with self.answered():
            self.panel.get_by_role("button", name="restore").first.click()

    def tick(self, name):
        self.click(name, "checkbox")

    def tab(self, name):
        self.click(name, "tab")

    def item(self, name):
        """A value of the readout, and the remark under it."""
        return self.panel.locator(f"[data-item='{name}']").inner_text().splitlines()[1:]

    def drag(self, label, positions):
        """Hold a slider and move it through positions from 0 to 1, letting go only at the end.

        Returns the milliseconds from each step to its picture.
        """
        slider = self.panel.get_by_role("slider", name=label, exact=True)
        slider.scroll_into_view_if_needed()
        box, mouse = slider.bounding_box(), self.page.mouse

        def move(position):
            mouse.move(box["x"] + 8 + position * (box["width"] - 16), box["y"] + box["height"] / 2)

        move(float(slider.input_value()))
        mouse.down()
        self.page.wait_for_timeout(300)  # the press itself may have moved it a hair
        self.picture.evaluate(STOPWATCH)
        for count, position in enumerate(positions):
            with self.answered():
                move(position)
            self.page.wait_for_function(f"delays.length > {count}", polling=100)
        mouse.up()
        return self.page.evaluate("delays")

    def drag_steadily(self, label, start, end, seconds):
        """Move a slider with no pause, and return the number of pictures drawn on the way."""
        slider = self.panel.get_by_role("slider", name=label, exact=True)
        with self.answered():
            return slider.evaluate(STEADY_DRAG, [start, end, 1e3 * seconds])


@contextmanager
def lab(width=1366, height=768):
    with (
        tempfile.TemporaryDirectory() as home,
        _server(Path(home)) as address,
        sync_playwright() as p,
    ):
        browser = p.chromium.launch(executable_path=chromium(), args=QUIET)
        page = browser.new_page(viewport={"width": width, "height": height})
        page.set_default_timeout(PATIENCE)
        page.on("dialog", lambda dialog: dialog.accept())  # "leave this page?"
        try:
            yield Lab(page, address, Path(home) / "course" / "notebooks")
        finally:
            browser.close()
