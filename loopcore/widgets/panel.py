"""The base of every widget: controls, a live picture, and a snapshot of that picture.

The snapshot is a static copy in a second output of the cell, which a saved notebook keeps.

panel.js sends each event as a dictionary, which `_hear` receives in the kernel's own thread:

    name, text              a value that was typed or chosen
    name, position, drag    a slider's position from 0 to 1, and the serial number of the drag
    name, steps             a small step, from an arrow key or a − or + button
    action                  a button, sometimes with an argument, as in "unpin 2"
    picked                  the values at a point of the picture that was clicked (explorer only)
    upload, size, content   a file that was chosen (explorer only)
    rested                  the picture has stopped changing, so the snapshot can be updated
    stored                  the work that the browser found from earlier runs (explorer only)

The reply is in three traits: `page` at once, then `picture` and `report` from the worker's thread.
The kind of a report is "working", "dragged" (the readout will follow), "done", "failed" (a search
failed, but the picture is current) or "stale" (the picture shows earlier settings). Three messages
ask the browser to write something: `snapshot`, `store` and `download`.
"""

import base64
import json
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from html import escape
from pathlib import Path
from typing import Any, NamedTuple

import anywidget
import numpy as np
import traitlets
from IPython.display import display, update_display

from .._model.messages import collected_warnings
from .canvas import Canvas
from .controls import Control, Number, button, in_units, shown_value, tag, units_after
from .wording import reworded
from .work import Settings, Work
from .worker import Worker

NOT_DRAWN = "Not drawn"
HERE = Path(__file__).parent
# A reopened notebook has no model for its widget. This rule hides JupyterLab's error about that.
HIDE_DEAD = (
    ".jp-OutputArea-child:has(+ .jp-OutputArea-child .loopcore-still):not(:has(.loopcore-panel))"
    " {display: none}"
)


def slot(name: str) -> str:
    """A part of the page that the picture or the report fills."""
    return tag("div", data_slot=name, class_=f"loopcore-{name}")


class Entry(NamedTuple):
    """What the user last typed or chose, and the reason if it was refused."""

    name: str = ""
    text: str = ""
    refusal: str = ""


class Outcome:
    """The remarks, errors and warnings of one job, and the kind of report that they make."""

    def __init__(self, controls: Mapping[str, Number] = {}) -> None:
        self.kind = "done"
        self.remarks: list[str] = []
        self._controls = controls  # those by which an error may name its cause
        self._notes: dict[str, str] = {}  # by subject, so that none is given twice

    @contextmanager
    def attempt(self, failure: str) -> Iterator[None]:
        """Run one step of the job. An error is reported after the words `failure`."""
        with collected_warnings() as caught, np.errstate(divide="ignore"):
            try:
                yield
                self._notes |= {note.split(" = ")[0]: note for note, _ in caught}
            except Exception as error:  # a traceback would go to a log that the user never sees
                reason = reworded(str(error), self._controls)
                self.fail(f"{failure}: {reason}.", "stale" if failure == NOT_DRAWN else "failed")

    def fail(self, remark: str, kind: str = "failed") -> None:
        self.remarks.append(remark)
        self.kind = kind

    @property
    def text(self) -> str:
        notes = [f"Note: {reworded(note, self._controls)}." for note in self._notes.values()]
        return " ".join(filter(None, self.remarks + notes))


class Panel(anywidget.AnyWidget):
    """Controls above a picture, which `draw(canvas, **settings)` redraws as they move.

    `draw` may return a line of text. If it raises, the reason is shown and the old picture remains.
    """

    _esm, _css = ((HERE / f"panel.{kind}").read_text("utf-8") for kind in ("js", "css"))
    page = traitlets.Unicode().tag(sync=True)  # markup
    picture = traitlets.Unicode().tag(sync=True)  # JSON, with the values that the pointer reads
    report = traitlets.Unicode().tag(sync=True)  # markup
    storage = traitlets.Dict().tag(sync=True)  # where the browser stores the explorer's work

    def __init__(
        self,
        controls: Mapping[str, Control],
        settings: Settings,
        draw: Callable[..., str | None] = lambda canvas: None,
    ) -> None:
        super().__init__()
        self._fixed = controls
        self._drawer = draw
        self._work = Work(settings)
        self._entry = Entry()
        self._canvas = Canvas(0, 0)
        self._readout = ""  # markup that precedes the message in the report
        self._caption = ""  # markup that follows the picture in the snapshot
        self._display_id: str | None = None
        # The page and the report carry these counts, so that a test can wait for its reply.
        self._heard = 0  # events
        self._asked = 0  # requests for a new picture
        self._answered = 0  # the last of those requests to be completed
        self._lock = threading.RLock()  # the worker's thread may change the work too
        self._worker = Worker(self._announce)
        self.on_msg(lambda _, event, buffers: self._hear(event | {"content": b"".join(buffers)}))
        self._lay_out()
        self._worker.run(self._job)

    @property
    def _settings(self) -> Settings:
        return self._work.settings

    # What the explorer overrides.

    def _controls(self) -> Mapping[str, Control]:
        return in_units(self._fixed, self._settings, self._work.units)

    def _value(self, name: str, control: Control) -> Any:
        return shown_value(name, control, self._settings)

    def _assign(self, name: str, control: Control, value: Any, event: Mapping[str, Any]) -> None:
        units = units_after(self._work.units, [name], control, self._entry.text)
        self._work = Work(self._settings | {name: value}, units)

    def _markup(self, row: Callable[[str], str]) -> str:
        grid = tag("div", *map(row, self._fixed), class_="loopcore-grid")
        return grid + tag("div", slot("picture"), slot("report"), class_="loopcore-view")

    def _answer(self, event: Mapping[str, Any]) -> bool:
        """Act on an event, and return whether to redraw even if the work is unchanged."""
        self._entry = Entry()
        if "name" in event:
            self._enter(event["name"], event)
        elif event.get("action") == "stop":
            stopped = Outcome()
            stopped.fail("Stopped. The dimmed picture shows earlier settings.", "stale")
            asked = self._asked
            self._worker.cancel(lambda: self._finish(stopped, asked, button("resume", "redraw")))
        return event.get("action") == "redraw"

    def _compute(self) -> Outcome:
        """Draw the present work, in the worker's thread."""
        outcome = Outcome()
        with outcome.attempt(NOT_DRAWN):
            canvas = Canvas(880, 290)
            text = self._drawer(canvas, **self._settings) or ""
            self._show(canvas)
            self._caption = escape(text)
            outcome.remarks.append(text)
        return outcome

    def _settled(self) -> None:
        """Called when a job ends and no newer one has been requested."""

    def _footnote(self) -> str:
        return tag("p", tag("em", "Run the cell to get the controls."))

    # Events, in the kernel's own thread.

    def _hear(self, event: Mapping[str, Any]) -> None:
        """Receive one event. Every action of the user's gets a new page at once."""
        with self._lock:
            if "rested" in event:
                return self._update_snapshot()
            self._heard += 1
            before = self._work
            redraw = self._answer(event) or self._work != before
            self._asked += redraw
            self._lay_out()
            if redraw:
                self._worker.submit(self._job)

    def _enter(self, name: str, event: Mapping[str, Any]) -> None:
        """Give a control the value that was typed, dragged to or stepped to, or refuse it."""
        control = self._controls()[name]
        self._entry = Entry(name, str(event.get("text", "")).strip())
        try:
            if "text" in event:
                value = control.read(self._entry.text)
            elif not isinstance(control, Number):
                return  # an arrow key in a box of text
            elif "position" in event:
                value = control.slid(self._value(name, control), event["position"])
            else:
                value = control.nudged(self._value(name, control), event["steps"])
            self._assign(name, control, value, event)
        except ValueError as error:
            refusal = f"{control.label} = “{self._entry.text}”: {error}."
            self._entry = self._entry._replace(refusal=refusal)

    def _lay_out(self) -> None:
        controls = self._controls()

        def row(name: str) -> str:
            entry = self._entry if name == self._entry.name else Entry()
            value = self._value(name, controls[name])
            return controls[name].html(name, value, entry.text, entry.refusal)

        counts = {"data_heard": self._heard, "data_asked": self._asked}
        self.page = tag("div", self._markup(row), class_="loopcore-panel", **counts)

    def close(self) -> None:
        """Remove the widget from the page, and cancel its job."""
        if hasattr(self, "_worker"):  # there is none if the opening settings were refused
            self._worker.cancel(lambda: None)
        super().close()

    # The job, in the worker's thread.

    def _job(self) -> None:
        with self._lock:
            asked = self._asked
        outcome = self._compute()
        self._finish(outcome, asked, button("close", "redraw") * (outcome.kind == "failed"))

    def _finish(self, outcome: Outcome, asked: int, offer: str) -> None:
        with self._lock:
            self._answered = asked
            if asked == self._asked:
                self._settled()
        self._say(outcome.text, outcome.kind, asked, offer)

    def _show(self, canvas: Canvas, **slots: str) -> None:
        self._canvas = canvas
        self.picture = json.dumps({"picture": canvas.svg(), "probes": canvas.probes, **slots})

    def _announce(self, seconds: float) -> None:
        self._say(f"Working… {seconds:.0f} s", "working", offer=button("stop", "stop"))

    def _say(self, text: str, kind: str, answered: int | None = None, offer: str = "") -> None:
        own = {"data_kind": kind, "data_answered": answered, "role": "status"}
        message = tag("div", escape(text), offer, class_="loopcore-message", **own)
        self.report = self._readout + message

    # The snapshot.

    def _still(self) -> dict[str, str]:
        """The snapshot, for readers with no kernel. It is hidden while the widget is live."""
        svg = self._canvas.svg(paper=True)
        source = "data:image/svg+xml;base64," + base64.b64encode(svg.encode()).decode()
        image = tag("img", src=source, alt=self._canvas.description, style="max-width: 100%")
        parts = tag("style", HIDE_DEAD), image, tag("div", self._caption), self._footnote()
        html = tag("div", *parts, class_="loopcore-still")
        return {"text/html": html, "image/svg+xml": svg, "text/plain": repr(self)}

    def _update_snapshot(self) -> None:
        if self._display_id:
            snapshot = self._still()
            update_display(snapshot, raw=True, display_id=self._display_id)
            # A reloaded JupyterLab has forgotten the display's id, so panel.js writes the output.
            self.send({"snapshot": snapshot, "widget": self.model_id})

    def _ipython_display_(self) -> None:
        """Show two outputs: the live widget, and the snapshot that is saved with the cell."""
        view = {"model_id": self.model_id, "version_major": 2, "version_minor": 1}
        display({"application/vnd.jupyter.widget-view+json": view}, raw=True)
        self._display_id = f"loopcore-{self.model_id}"
        display(self._still(), raw=True, display_id=self._display_id)

    def __repr__(self) -> str:
        return "<loopcore widget: run this cell for its controls>"
