"""The user's earlier work in the explorer: that of previous runs, and the steps of undo and redo.

Running a cell erases its output, so the settings, pins and units are stored as JSON in two places.
The browser stores them after every change, and a saved notebook stores them in the widget's static
snapshot (its "still"; see `panel.py`). The next run offers to restore either copy.
"""

import ast
import hashlib
import html
import json
import os
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Generic, NamedTuple, TypeVar

from IPython.core.getipython import get_ipython

from .editing import from_keywords, to_keywords
from .panel import Settings

FORMAT_VERSION = 1  # of what `remember` writes, which every later release must read
MOST_EARLIER = 3  # offers that were neither restored nor dismissed; each takes a row of the page
# The explorer's line in a still. That of release 1.1.0 has no `data-work`, and so no pins.
SAVED_LINE = re.compile(r'<pre(?: data-work="(?P<work>[^"]*)")?>(?P<call>widgets\.explorer.*?)<')


class Work(NamedTuple):
    """What the reader has done: the settings, those of each pin, and the units of the boxes."""

    settings: Settings
    pins: Sequence[Settings] = ()
    units: Mapping[str, str] = {}

    @property
    def keywords(self) -> list[dict[str, Any]]:
        return [to_keywords(settings) for settings in (self.settings, *self.pins)]

    def is_like(self, other: "Work") -> bool:
        """Whether both have the same loops, in whatever units."""
        return self.keywords == other.keywords


def memory_key(opening_call: str) -> str:
    """The browser's name for this cell of this notebook, which outlasts its kernel."""
    place = [os.getcwd(), os.environ.get("JPY_SESSION_NAME", ""), opening_call]
    return "loopcore-" + hashlib.sha256(json.dumps(place).encode()).hexdigest()[:16]


def remember(work: Work, unanswered: Sequence[Work] = ()) -> str:
    """The present work as JSON, with that of earlier runs which is still on offer."""
    present, *earlier = ({"loops": w.keywords, "units": w.units} for w in (work, *unanswered))
    return json.dumps({"version": FORMAT_VERSION, **present, "earlier": earlier[:MOST_EARLIER]})


def recall(text: str) -> list[Work]:
    """The work that `remember` wrote, the latest first; nothing if it cannot be read."""
    try:
        kept = json.loads(text)
        return [_as_work(each) for each in (kept, *kept.get("earlier", []))]
    except (ValueError, TypeError, AttributeError, KeyError):
        return []


def _as_work(kept: Mapping[str, Any]) -> Work:
    settings, *pins = map(from_keywords, kept["loops"])
    return Work(settings, pins, dict(kept.get("units", {})))


def saved_with_the_notebook() -> str:
    """What `remember` wrote under the running cell, as its file has it; or "" if nothing."""
    # Jupyter names the cell in its request to the kernel, and the file in the environment.
    request = getattr(get_ipython(), "parent_header", {})
    try:
        running = request["metadata"]["cellId"]
        notebook = json.loads(Path(os.environ["JPY_SESSION_NAME"]).read_text("utf-8"))
        outputs = next(cell["outputs"] for cell in notebook["cells"] if cell.get("id") == running)
    except (LookupError, OSError, StopIteration, ValueError):
        return ""
    markup = ["".join(output.get("data", {}).get("text/html", "")) for output in outputs]
    return work_in_still("".join(markup))


def work_in_still(markup: str) -> str:
    """The work that a still holds, as `remember` writes it. Nothing in the still is run."""
    line = SAVED_LINE.search(markup)
    if not line:
        return ""
    if line["work"] is not None:
        return html.unescape(line["work"])
    try:
        call = ast.parse(html.unescape(line["call"]), mode="eval").body
        keywords = call.keywords if isinstance(call, ast.Call) else []
        given = {k.arg: ast.literal_eval(k.value) for k in keywords if k.arg != "directory"}
        return json.dumps({"loops": [given]})
    except (SyntaxError, TypeError, ValueError):
        return ""


# --------------------------------------------------------------------------------------------------
# Undo and redo, within one run.

Snapshot = TypeVar("Snapshot")
MOST_UNDONE = 200


class History(Generic[Snapshot]):
    """The states before and after the present one."""

    def __init__(self) -> None:
        self.past: list[Snapshot] = []
        self.future: list[Snapshot] = []
        self._gesture = ""

    def record(self, before: Snapshot, gesture: str = "") -> None:
        """Keep the state before a change. Changes in a row of one `gesture`, a drag, are one."""
        if not gesture or gesture != self._gesture:
            self.past = [*self.past, before][-MOST_UNDONE:]
        self._gesture = gesture
        self.future = []

    def undo(self, present: Snapshot) -> Snapshot:
        return self._move(present, self.past, self.future)

    def redo(self, present: Snapshot) -> Snapshot:
        return self._move(present, self.future, self.past)

    def _move(self, present: Snapshot, source: list[Snapshot], other: list[Snapshot]) -> Snapshot:
        self._gesture = ""
        if not source:
            return present
        other.append(present)
        return source.pop()
