"""The course's own files: its notebooks, their data, and the manual."""

from __future__ import annotations

import json
from pathlib import Path

_PACKAGE = Path(__file__).parent.parent
# An installed package holds the course, and a checkout has it alongside the package.
ROOT = _PACKAGE / "_course" if (_PACKAGE / "_course").is_dir() else _PACKAGE.parent
PATTERNS = [
    "notebooks/*.ipynb",
    "data/*.csv",
    "data/*.md",
    "data/*.py",
    "docs/**/*.md",
    "docs/*.png",
]


def data_file(name: str) -> Path:
    """The path of one of the course's data files, wherever the notebook has been saved.

    Parameters
    ----------
    name : str
        The name of a file in data/, which is installed with the package.

    Examples
    --------
    >>> data_file("simulated_soil_sweep.csv").is_file()
    True
    """
    tables = {path.name: path for path in sorted(ROOT.glob("data/*.csv"))}
    if name not in tables:
        raise FileNotFoundError(f"name = {name!r}: choose from {', '.join(tables)}")
    return tables[name]


def course_files(solutions: bool = True) -> dict[Path, bytes]:
    """The notebooks and all that they read or link to, by relative path."""
    files = {}
    for pattern in PATTERNS:
        for path in sorted(ROOT.glob(pattern)):
            content = path.read_bytes()
            if path.suffix == ".ipynb" and not solutions:
                content = _without_solutions(content)
            files[path.relative_to(ROOT)] = content
    return files


def _without_solutions(content: bytes) -> bytes:
    """A notebook without the cells that are tagged `solution`."""
    notebook = json.loads(content)
    notebook["cells"] = [
        cell for cell in notebook["cells"] if "solution" not in cell["metadata"].get("tags", [])
    ]
    return (json.dumps(notebook, indent=1, ensure_ascii=False) + "\n").encode()
