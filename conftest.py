"""What the tests and the notebooks' kernels share."""

import os

# A progress bar shows only on a slow machine, and stored outputs must not depend on that.
os.environ["LOOPCORE_PROGRESS"] = "0"
# The notebooks must neither read nor write a developer's own my_solver.py.
os.environ["LOOPCORE_SOLVER_FILE"] = "0"


def pytest_collectstart(collector):
    """nbval passes over pictures, and a widget's still picture is HTML and SVG."""
    if hasattr(collector, "skip_compare"):
        collector.skip_compare += ("text/html", "image/svg+xml")
