"""The one wrapper that every widget shares: controls, a live picture, and a still of it.

The still is a static copy of the picture, in a second output, which a saved notebook keeps.

panel.js sends events. Each is a dict, which `_hear` takes in the kernel's own thread:

    name, text              a value that was typed or chosen
    name, position, drag    a slider's place from 0 to 1, and the number of its drag
    name, steps             a nudge, by an arrow key or a − or + button
    action                  a button: a word, and for some an argument, as in "unpin 2"
    picked                  the values at a point of the picture that was clicked (the explorer's)
    upload, size, content   a file that was chosen (the explorer's)
    rested                  the picture has stopped changing, so the still can follow it
    remembered              what the browser kept from an earlier run (the explorer's)

The answer is in three traits: `page` at once, then `picture` and `report` from the worker's thread.
A report is of the kind "working", "dragged" (the readout is yet to follow), "done", "failed" (a
search did, but the picture is right) or "stale" (the picture is of earlier settings).
"""

import base64
import json
import threading
from collections.abc import Callable, Mapping, Set
from dataclasses import replace
from html import escape
from pathlib import Path
from typing import Any

import anywidget
import numpy as np
import traitlets
from IPython.display import display, update_display

from .._model.messages import collected_warnings
from .canvas import Canvas
from .controls import Control, Number, button, tag
from .units import frequency_unit, typed_unit
from .worker import Worker

Settings = dict[str, Any]
Step = tuple[str, Callable[[], str]]  # what to say if it fails, and work that may return a remark
PLAIN_WORDS = {
    ", Loop(radius, wire_radius, height),": "",
    "insulation.radius": "the sheath's radius",
    "wire_radius": "wire radius",
}
NOT_DRAWN = "Not drawn"
NOTICES = {"rested", "remembered"}  # events that are not the reader's doing
LOW_FREQUENCY = 1e5  # Hz, below which a box is not in MHz
HERE = Path(__file__).parent
# A notebook that is reopened has no model for its widget: this hides JupyterLab's complaint.
HIDE_DEAD = (
    ".jp-OutputArea-child:has(+ .jp-OutputArea-child .loopcore-still):not(:has(.loopcore-panel))"
    " {display: none}"
)


def slot(name: str) -> str:
    """The place on a page for the trait of that name, which changes without the page."""
    return tag("div", data_slot=name, class_=f"loopcore-{name}")


class Panel(anywidget.AnyWidget):
    """Controls above a picture, which `draw(canvas, **settings)` redraws as they move.

    `draw` may return a line of text. If it raises, the reason is shown and the picture stays.
    """

    _esm, _css = ((HERE / f"panel.{kind}").read_text("utf-8") for kind in ("js", "css"))
    # What the browser shows, as markup. The picture comes with its probes, as JSON.
    page = traitlets.Unicode().tag(sync=True)
    picture = traitlets.Unicode().tag(sync=True)
    report = traitlets.Unicode().tag(sync=True)
    _undrawn: Set[str] = frozenset()  # settings that the picture does not depend on
    _to_revive = "Run the cell to get the controls."  # under the still

    def __init__(
        self,
        controls: Mapping[str, Control],
        settings: Settings,
        draw: Callable[..., str | None] | None = None,
    ) -> None:
        super().__init__()
        self._fixed = controls
        self._settings = settings
        self._drawer = draw
        self._canvas = Canvas(0, 0)
        self._body = ""
        self._caption = ""
        self._typed = ("", "", "")  # the control last typed in, the text, and why it was refused
        # The page carries both counts, so that a test can wait for its answer.
        self._event_count = 0
        self._redraw_count = 0
        self._stills: str | None = None
        self._units: dict[str, str] = {}
        self._needs_redraw = False  # whether the event in hand calls for a new picture
        self._lock = threading.RLock()  # on the settings, which the worker may change too
        self._worker = Worker(self._announce)
        self.on_msg(lambda _, event, buffers: self._hear(event | {"content": b"".join(buffers)}))
        self._lay_out()
        self._worker.run(self._job)

    # The explorer has its own version of the methods from here to `_hear`.

    def _controls(self, settings: Settings) -> Mapping[str, Control]:
        return self._fixed

    def _changed(self, name: str, value: Any) -> Settings:
        return self._settings | {name: value}

    def _markup(self, row: Callable[[str], str]) -> str:
        grid = tag("div", *map(row, self._fixed), class_="loopcore-grid")
        return grid + tag("div", slot("picture"), slot("report"), class_="loopcore-view")

    def _steps(self) -> list[Step]:
        return [(NOT_DRAWN, lambda: self._draw(self._settings))]

    def _draw(self, settings: Settings) -> str:
        canvas = Canvas(880, 290)
        text = self._drawer and self._drawer(canvas, **settings)
        self._show(canvas)
        self._caption = escape(text or "")
        return text or ""

    def _value(self, name: str, control: Control) -> Any:
        if isinstance(control, Number):
            return self._settings[control.stores or name] / control.per
        return self._settings[name]

    def _act(self, action: str) -> bool:
        """Answer a button, and say whether that calls for a new picture."""
        return False

    def _reword(self, message: str) -> str:
        """A message from the library, in the words of the controls."""
        for name, words in PLAIN_WORDS.items():
            message = message.replace(name, words)
        return message

    def _notice(self, event: Mapping[str, Any]) -> None:
        """Take in what the browser reports of its own accord."""
        if "rested" in event and self._stills:
            update_display(self._still(), raw=True, display_id=self._stills)

    def _answer(self, event: Mapping[str, Any]) -> None:
        """Answer an entry, a slide, a nudge or a button."""
        before = self._settings
        if event.get("action") == "stop":
            self._stop()
        elif "action" in event:
            self._needs_redraw = event["action"] == "redraw" or self._act(event["action"])
        elif "name" in event:
            self._enter(event["name"], event)
        drawn = before.keys() - self._undrawn
        self._needs_redraw |= any(self._settings[name] != before[name] for name in drawn)

    def _stop(self) -> None:
        asked = self._redraw_count
        words = "Stopped. What is dimmed is of earlier settings."
        self._worker.cancel(lambda: self._say(words, "stale", asked, button("go on", "redraw")))

    def _hear(self, event: Mapping[str, Any]) -> None:
        """One event from the browser. Every action of the reader's gets a new page at once."""
        with self._lock:
            if event.keys() & NOTICES:
                return self._notice(event)
            self._event_count += 1
            self._typed = ("", "", "")
            self._needs_redraw = False
            self._answer(event)
            if self._needs_redraw:
                self._redraw_count += 1
            self._lay_out()
            if self._needs_redraw:
                self._worker.submit(self._job)

    def close(self) -> None:
        """Take the widget off the page, and drop its work."""
        if hasattr(self, "_worker"):  # one whose settings were refused has none
            self._worker.cancel(lambda: None)
        super().close()

    def _as_shown(self) -> Mapping[str, Control]:
        """The controls in the units last typed in them, or else in one that suits a frequency."""
        controls = dict(self._controls(self._settings))
        for name, control in controls.items():
            if not isinstance(control, Number) or not control.unit:
                continue
            if name in self._units:
                controls[name] = replace(control, unit=self._units[name])
            elif control.unit == "MHz" and self._settings[name] < LOW_FREQUENCY:
                controls[name] = replace(control, unit=frequency_unit(self._settings[name]))
        return controls

    def _enter(self, name: str, event: Mapping[str, Any]) -> None:
        control = self._as_shown()[name]
        if "text" not in event and not isinstance(control, Number):
            return  # an arrow key in a box of words
        text = str(event.get("text", "")).strip()
        value: Any
        try:
            if isinstance(control, Number) and "position" in event:
                value = control.slid(self._value(name, control), event["position"])
            elif isinstance(control, Number) and "steps" in event:
                value = control.nudged(self._value(name, control), event["steps"])
            else:
                value = control.read(text)
            self._settings = self._changed(name, value)
            self._typed = (name, text, "")
            self._keep_unit(name, control, text)
        except ValueError as error:
            self._typed = name, text, f"{control.label} = “{text}”: {error}."

    def _keep_unit(self, name: str, control: Control, text: str) -> None:
        """Let a box go on in the unit of what was typed in it."""
        unit = typed_unit(text, control.unit) if isinstance(control, Number) else None
        if unit:
            self._units[name] = unit
        elif unit is not None:  # or after inches and a gauge, 14 would be taken for inches
            self._units.pop(name, None)

    def _lay_out(self) -> None:
        controls = self._as_shown()
        typed, text, refusal = self._typed

        def row(name: str) -> str:
            value = self._value(name, controls[name])
            if name == typed:
                return controls[name].html(name, value, text, refusal)
            return controls[name].html(name, value)

        counts = {"data_heard": self._event_count, "data_asked": self._redraw_count}
        self.page = tag("div", self._markup(row), class_="loopcore-panel", **counts)

    def _job(self) -> None:
        """Bring the picture up to date with the settings as they are now."""
        with self._lock:
            asked = self._redraw_count
            steps = self._steps()
        lines = []
        notes: dict[str, str] = {}  # by what each is about, so that none is said twice
        kind = "done"
        for failure, step in steps:
            with collected_warnings() as caught, np.errstate(divide="ignore"):
                try:
                    lines.append(step())
                    notes |= {note.split(" = ")[0]: note for note, _ in caught}
                except Exception as error:  # a traceback would land in a log that nobody reads
                    lines.append(f"{failure}: {self._reword(str(error))}.")
                    kind = "stale" if failure == NOT_DRAWN else "failed"
        lines += [f"Note: {self._reword(note)}." for note in notes.values()]
        self._say(" ".join(filter(None, lines)), kind, asked)

    def _show(self, canvas: Canvas, **others: Any) -> None:
        self._canvas = canvas
        self.picture = json.dumps({"picture": canvas.svg(), "probes": canvas.probes, **others})

    def _announce(self, seconds: float) -> None:
        self._say(f"Working… {seconds:.0f} s", "working", offer=button("stop", "stop"))

    def _say(self, text: str, kind: str, answered: int | None = None, offer: str = "") -> None:
        own = {"data_kind": kind, "data_answered": answered, "role": "status"}
        self.report = self._body + tag("div", escape(text), offer, class_="loopcore-message", **own)

    def _still(self) -> dict[str, str]:
        """The picture for readers with no kernel. It is hidden while the widget is alive."""
        svg = self._canvas.svg(paper=True)
        source = "data:image/svg+xml;base64," + base64.b64encode(svg.encode()).decode()
        image = tag("img", src=source, alt=self._canvas.description, style="max-width: 100%")
        remark = tag("p", tag("em", self._to_revive))
        parts = tag("style", HIDE_DEAD), image, tag("div", self._caption), remark
        html = tag("div", *parts, class_="loopcore-still")
        return {"text/html": html, "image/svg+xml": svg, "text/plain": repr(self)}

    def _ipython_display_(self) -> None:
        """Two outputs: the live widget, and a still that follows it and is saved with the cell."""
        view = {"model_id": self.model_id, "version_major": 2, "version_minor": 1}
        display({"application/vnd.jupyter.widget-view+json": view}, raw=True)
        self._stills = f"loopcore-{self.model_id}"
        display(self._still(), raw=True, display_id=self._stills)

    def __repr__(self) -> str:
        return "<loopcore widget: run this cell for its controls>"
