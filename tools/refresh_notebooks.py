"""Run the notebooks and store their outputs, less everything that changes from run to run.

Usage: python tools/refresh_notebooks.py [NOTEBOOK ...]
"""

import os
import sys
import time
from pathlib import Path

import nbformat
from nbclient import NotebookClient

FOLDER = Path(__file__).parent.parent / "notebooks"
KERNEL = {"display_name": "Python 3 (ipykernel)", "language": "python", "name": "python3"}
WIDGET = "application/vnd.jupyter.widget-view+json"
KEPT = {"tags", "alt", "other_inputs", "jupyter"}  # of a cell's metadata; the last folds it


def refresh(path):
    notebook = nbformat.read(path, as_version=4)
    client = NotebookClient(
        notebook,
        kernel_name="python3",
        record_timing=False,
        store_widget_state=False,
        coalesce_streams=True,
    )
    client.execute(cwd=path.parent)
    notebook.metadata = {"kernelspec": KERNEL, "language_info": {"name": "python"}}
    for cell in notebook.cells:
        cell.metadata = {key: cell.metadata[key] for key in cell.metadata.keys() & KEPT}
        for output in list(cell.get("outputs", [])):
            data = output.get("data", {})
            # What is left of a widget is the picture that it opens with.
            if data.pop(WIDGET, None) and "image/png" not in data:
                cell.outputs.remove(output)
            if "image/png" in data and "alt" in cell.metadata:
                # Where IPython puts a picture's description, and viewers look for it.
                output.metadata.setdefault("image/png", {})["alt"] = cell.metadata.alt
    nbformat.write(notebook, path)


if __name__ == "__main__":
    os.environ["LOOPCORE_PROGRESS"] = "0"  # a bar would show only on a slow machine
    os.environ["LOOPCORE_SOLVER_FILE"] = "0"  # store what a reader with no my_solver.py sees
    for path in [Path(name) for name in sys.argv[1:]] or sorted(FOLDER.glob("*.ipynb")):
        start = time.perf_counter()
        refresh(path)
        seconds = time.perf_counter() - start
        print(f"{path.name:40s} {seconds:5.1f} s {path.stat().st_size / 1e3:5.0f} kB")
