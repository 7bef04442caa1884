"""The explorer's work as JSON, so that a later run can offer to restore it.

The browser writes the same text to its own storage and to the metadata of the notebook's cell. Both
survive when the cell is run again, even if that run fails. The widget's snapshot (see `panel.py`)
holds a third copy, which was the notebook's only copy in earlier releases.

    version 2   {"version": 2, "works": [work, ...]}, with the latest first
    version 1   one work, with "version": 1 and a list of "earlier" works (release 1.2.0)
    before it   only the line `widgets.explorer(...)` in the snapshot (release 1.1.0)

A work has "loops", which are the keywords of the loop and of each pin; "units"; and perhaps "fit".
"""

import ast
import hashlib
import html
import json
import os
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from IPython.core.getipython import get_ipython

from .controls import units_after
from .editing import controls, from_keywords, to_keywords
from .saving import restoring_call
from .work import FitReport, Work

FORMAT_VERSION = 2
MOST_STORED = 4  # works; each takes a row of the page when it is offered
SAVED_LINE = re.compile(r'<pre(?: data-work="(?P<work>[^"]*)")?>(?P<call>widgets\.explorer.*?)<')


def _loop_keywords(work: Work) -> list[dict[str, Any]]:
    """The keywords of the loop and of each pin. Works that differ only in units have the same."""
    return [to_keywords(settings) for settings in (work.settings, *work.pins)]


def to_json(works: Sequence[Work]) -> str:
    """The text to be stored for these works, of which the latest is first."""
    records = []
    for work in works[:MOST_STORED]:
        record: dict[str, Any] = {"loops": _loop_keywords(work), "units": work.units}
        if work.fit and work.fit.applies_to(work.settings):
            record["fit"] = work.fit._asdict()
        records.append(record)
    return json.dumps({"version": FORMAT_VERSION, "works": records})


def from_json(text: str) -> list[Work]:
    """The works in stored text of any version, or none if the text is damaged."""
    try:
        stored = json.loads(text)
        records = _from_version_1(stored) if stored["version"] == 1 else stored["works"]
        return [_as_work(record) for record in records]
    except (ValueError, TypeError, AttributeError, KeyError):
        return []


def _from_version_1(stored: dict[str, Any]) -> list[dict[str, Any]]:
    """In version 1 every triangle was equilateral, whatever aspect was stored with it."""
    records = [stored, *stored.get("earlier", [])]
    for record in records:
        for keywords in record["loops"]:
            if "triangle" in from_keywords(keywords)["shape"]:
                keywords.pop("aspect", None)
    return records


def _as_work(record: Mapping[str, Any]) -> Work:
    settings, *pins = map(from_keywords, record["loops"])
    boxes = controls(settings | {"paper": False})
    units: Mapping[str, str] = {}
    for name, unit in record.get("units", {}).items():
        if name in boxes:  # it is read as if typed, so a unit that does not suit its box is dropped
            units = units_after(units, [name], boxes[name], f"1 {unit}")
    fit = FitReport(**record["fit"]) if "fit" in record else None
    if fit and not fit.applies_to(settings):
        fit = None
    return Work(settings, units, tuple(pins), fit=fit)


# --------------------------------------------------------------------------------------------------
# Where the copies are found.


def _running_cell() -> str:
    """The id that the notebook gave the running cell in its request to the kernel, if any."""
    request = getattr(get_ipython(), "parent_header", {})
    return str(request.get("metadata", {}).get("cellId", ""))


def browser_keys(opening_call: str) -> list[str]:
    """The names under which the browser looks for this cell's work. It writes to the first.

    The first name depends on the cell's id, so it survives an edit of the cell. The second depends
    on the call that opened the explorer, and is the name under which release 1.2.0 wrote.
    """
    notebook = [os.getcwd(), os.environ.get("JPY_SESSION_NAME", "")]
    keys = []
    for cell in (_running_cell() or opening_call, opening_call):
        digest = hashlib.sha256(json.dumps([*notebook, cell]).encode()).hexdigest()
        keys.append(f"loopcore-{digest[:16]}")
    return keys


def _saved_with_the_notebook() -> str:
    """The stored text in the running cell's snapshot, as last saved to disk, or else ""."""
    running = _running_cell()
    try:
        notebook = json.loads(Path(os.environ["JPY_SESSION_NAME"]).read_text("utf-8"))
        outputs = next(cell["outputs"] for cell in notebook["cells"] if cell.get("id") == running)
    except (LookupError, OSError, StopIteration, ValueError):
        return ""
    markup = ["".join(output.get("data", {}).get("text/html", "")) for output in outputs]
    return _text_in_snapshot("".join(markup))


def _text_in_snapshot(markup: str) -> str:
    """The stored text in a snapshot. A line from release 1.1.0 is parsed, and never run."""
    line = SAVED_LINE.search(markup)
    if not line:
        return ""
    if line["work"] is not None:
        return html.unescape(line["work"])
    try:
        call = ast.parse(html.unescape(line["call"]), mode="eval").body
        keywords = call.keywords if isinstance(call, ast.Call) else []
        given = {k.arg: ast.literal_eval(k.value) for k in keywords if k.arg != "directory"}
        return json.dumps({"version": 1, "loops": [given]})
    except (SyntaxError, TypeError, ValueError):
        return ""


# --------------------------------------------------------------------------------------------------
# The earlier work that one run of the explorer offers to restore.

IN_BROWSER = "Last used in this browser"
IN_CELL = "Stored with this cell"
IN_NOTEBOOK = "Saved with the notebook"


class Offers:
    """The earlier works that the user has neither restored nor dismissed, each under a label."""

    def __init__(self, opening: Work) -> None:
        self._offers: dict[str, tuple[Work, str]] = {}  # each work, and the call that describes it
        self._seen = [_loop_keywords(opening)]
        self._add(IN_NOTEBOOK, _saved_with_the_notebook())

    @property
    def calls(self) -> dict[str, str]:
        """The call of each work, by label. Those from the file on disk, the oldest, come last."""
        labels = sorted(self._offers, key=lambda label: label.startswith(IN_NOTEBOOK))
        return {label: self._offers[label][1] for label in labels}

    @property
    def works(self) -> list[Work]:
        return [self._offers[label][0] for label in self.calls]

    def add_from_browser(self, browser: str, cell: str) -> None:
        """Add the texts that the browser found in its own storage and in the cell's metadata."""
        self._add(IN_BROWSER, browser)
        self._add(IN_CELL, cell)

    def take(self, label: str) -> Work | None:
        """Withdraw an offer, and return its work."""
        return self._offers.pop(label)[0] if label in self._offers else None

    def _add(self, source: str, text: str) -> None:
        for age, work in enumerate(from_json(text)):
            keywords = _loop_keywords(work)
            if keywords not in self._seen:
                self._seen.append(keywords)
                label = f"{source}, {age} run{'s' * (age > 1)} before" if age else source
                self._offers[label] = work, restoring_call(work.settings)
