"""The explorer, timed in a browser."""

import time

import numpy as np
from support.jupyterlab import lab
from timing import report

DRAG_SECONDS = 5


def change_of_view(browser):
    """The median time (s) from a click on a tab to the finished page, for a costly design."""
    browser.pick("start from", "coupled small loop")
    times = []
    for view in "G and B", "current", "R and X", "pattern", "SWR":
        start = time.perf_counter()
        browser.tab(view)
        times.append(time.perf_counter() - start)
    return np.median(times)


def run():
    with lab() as browser:
        browser.open("18_explorer.ipynb", run=True)
        browser.page.wait_for_timeout(3000)  # for the rest of the notebook to run
        browser.pick("start from", "Fig. 4")
        delay = np.median(browser.drag("height", np.linspace(0.4, 0.75, 31)))
        report("Explorer: delay from a slider step to the new plot", f"{delay:.0f} ms")
        for shape in "circle", "square":
            browser.pick("shape", shape)
            pictures = browser.drag_steadily("height", 0.405, 0.755, DRAG_SECONDS)
            each = 1e3 * DRAG_SECONDS / max(pictures, 1)
            work = f"Explorer: time per plot in a continuous drag, {shape}"
            report(work, f"{each:.0f} ms")
        each = 1e3 * change_of_view(browser)
        report("Explorer: change of view, small loop with a coupling loop", f"{each:.0f} ms")
