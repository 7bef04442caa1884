"""The explorer: its buttons, and the order in which it answers."""

import re
from collections.abc import Callable, Mapping
from contextlib import nullcontext
from html import escape
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from .._model.media import C_0
from .._model.messages import collected_warnings
from ..export import PathLike
from ..measured import Sweep
from . import editing, readout, saving
from .canvas import Canvas
from .controls import Control, tag
from .design import Design
from .history import History, Work, memory_key, recall, remember, saved_with_the_notebook
from .measured_view import read_upload
from .page_layout import MOST_PINS, TOOLS, TOOLS_AT_FIRST, PageState, page
from .panel import NOT_DRAWN, Panel, Settings, Step
from .search_buttons import ADJUSTMENTS, retuned
from .settings import NUMBERS, PRESETS, number_controls, sweep_ends
from .units import is_length, prefixed
from .view_data import MOST_WAVELENGTHS, DesignStudy
from .views import VIEWS, swept_names

SIZE_BOXES = ["length", "diameter", "side"]
IN_BROWSER = "Last used in this browser"
IN_NOTEBOOK = "Saved with the notebook"
PICTURE_SIZE = (640, 330)  # pixels
DRAG_REST = 0.15  # seconds with no further step, after which a drag gets its readout
SENDING = 0.03  # seconds; more work at once would hold up the threads that send a picture
# The library's names for what the controls set, with the control and the factor between them.
SOURCES = {
    "wire_radius": ("wire_diameter", 2),
    "radius": ("length", 2 * np.pi),
    "perimeter": ("length", 1),
    "the loop's lowest point": ("height", 1),
    "near": ("length", 1),
    "gap width": ("gap", 1),
    "load width": ("gap", 1),
}


class _Offer(NamedTuple):
    """The work of an earlier run, which the reader may restore."""

    work: Work
    call: str  # the line that shows it


class Explorer(Panel):
    """A panel for designing any loop."""

    _undrawn = TOOLS.keys()
    _to_revive = "Run the cell to get the controls. They will offer to restore these settings."

    def __init__(self, directory: PathLike, keywords: Mapping[str, Any]) -> None:
        opening = editing.from_keywords(keywords)
        self._directory = Path(directory)
        self._pins: list[Settings] = []
        self._history = History[Work]()
        self._shown: saving.Drawn | None = None
        self._dragged = ""  # the slider that was moved, if that was the last event
        self._saved = ""  # how the last saving went
        self._measurement: Sweep | None = None
        self._file = ""  # what was read, or why it was not
        self._adjusting: tuple[str, Design] | None = None  # a search that is due, and its design
        self._tuned: Design | None = None  # the last that was kept tuned
        self._memory_key = memory_key(saving.restoring_call(opening, self._directory))
        self._earlier: dict[str, _Offer] = {}  # by where each was kept
        self._in_notebook = saved_with_the_notebook()
        self._offer(IN_NOTEBOOK, self._in_notebook, Work(opening))
        super().__init__(TOOLS, opening | TOOLS_AT_FIRST)

    # The controls.

    def _controls(self, values: Settings) -> Mapping[str, Control]:
        return editing.controls(values) | TOOLS

    def _changed(self, name: str, value: Any) -> Settings:
        return editing.changed(self._settings, name, value)

    def _keep_unit(self, name: str, control: Control, text: str) -> None:
        """The measures of size share a unit. A preset keeps feet, but not kHz or µF."""
        for each in SIZE_BOXES if name in SIZE_BOXES else [name]:
            super()._keep_unit(each, control, text)
        if name == "preset":
            self._units = {box: unit for box, unit in self._units.items() if is_length(unit)}

    def _value(self, name: str, control: Control) -> Any:
        value = super()._value(name, control)
        start = PRESETS[value] if name == "preset" else {}
        if any(self._settings[key] != start[key] for key in start.keys() - {"view"}):
            return f"{value}, edited"  # so that choosing the preset again is a change
        return value

    def _markup(self, row: Callable[[str], str]) -> str:
        earlier = {place: offer.call for place, offer in self._earlier.items()}
        state = PageState(
            pins=len(self._pins),
            can_undo=bool(self._history.past),
            can_redo=bool(self._history.future),
            earlier=earlier,
            saved=self._saved,
            file=self._file,
            measured=self._measurement is not None,
        )
        return page(self._settings, row, state)

    def _reword(self, message: str) -> str:
        found = re.match(r"([\w' ]+) = ([-+.\de]+): ", message)
        name, factor = SOURCES.get(found[1], (found[1], 1)) if found else ("", 1)
        if found and name in NUMBERS:
            control = number_controls(self._settings)[name]
            value = control.write(float(found[2]) * factor / control.per, 5)
            message = f"{control.label} = {value}: {message[found.end() :]}"
        return super()._reword(message)

    # Events, which are answered in the kernel's own thread.

    @property
    def _work(self) -> Work:
        drawn = {name: value for name, value in self._settings.items() if name not in TOOLS}
        return Work(drawn, tuple(self._pins))

    def _take_up(self, work: Work) -> None:
        self._settings = self._settings | work.settings
        self._pins = list(work.pins)
        self._adjusting = None

    def _answer(self, event: Mapping[str, Any]) -> None:
        before = self._work
        self._dragged = event["name"] if "position" in event else ""
        if "picked" in event:
            self._pick(event["picked"])
        elif "upload" in event:
            self._load(event["upload"], event["size"], event["content"])
        else:
            super()._answer(event)
        if self._work != before and event.get("action") not in ("undo", "redo"):
            self._saved = ""  # which was news of other settings
            moving = "position" in event or "steps" in event
            self._history.record(before, f"{event['name']} {event.get('drag')}" if moving else "")

    def _notice(self, event: Mapping[str, Any]) -> None:
        if "remembered" in event and not self._event_count:
            self._offer(IN_BROWSER, event["remembered"], self._work)
            self._lay_out()
        super()._notice(event)

    def _offer(self, place: str, remembered: str, present: Work) -> None:
        """Offer the work of each earlier run, unless it is on the page already."""
        for age, work in enumerate(recall(remembered)):
            on_page = [present, *self._on_offer]
            if not any(map(work.is_like, on_page)):
                name = f"{place}, {age} run{'s' * (age > 1)} before" if age else place
                self._earlier[name] = _Offer(work, saving.restoring_call(work.settings))

    @property
    def _on_offer(self) -> list[Work]:
        """The browser's first, since it is the later."""
        offers = dict(self._earlier)  # a copy, for the worker's thread
        places = sorted(offers, key=lambda place: place.startswith(IN_NOTEBOOK))
        return [offers[place].work for place in places]

    def _act(self, action: str) -> bool:
        if action in ("save", "download"):
            self._saved = self._save(download=action == "download")
            return False
        if action in ADJUSTMENTS:
            self._adjusting = action, Design.of(self._settings)
        elif action in ("undo", "redo"):
            move = self._history.undo if action == "undo" else self._history.redo
            self._take_up(move(self._work))
        elif action == "pin" and len(self._pins) < MOST_PINS:
            self._pins = [*self._pins, self._work.settings]
        elif action == "unpin":
            self._pins = []
        elif action.startswith("unpin "):
            gone = int(action.split()[1])
            self._pins = [pin for number, pin in enumerate(self._pins, 1) if number != gone]
        elif action.startswith(("restore ", "dismiss ")):
            choice, place = action.split(maxsplit=1)
            offer = self._earlier.pop(place, None)
            if offer and choice == "restore":
                self._restore(offer.work)
        return True

    def _restore(self, work: Work) -> None:
        self._take_up(work)
        controls = self._controls(self._settings)
        for name in work.units.keys() & controls.keys():
            # As if typed, so that a unit which does not suit its box is passed over.
            self._keep_unit(name, controls[name], f"1 {work.units[name]}")

    def _pick(self, read: Mapping[str, float]) -> None:
        """Take the frequency, or whatever is swept, from a point that was clicked."""
        for name, value in (self._shown.study.picked(read) if self._shown else {}).items():
            self._settings = self._changed(name, value / number_controls(self._settings)[name].per)
            self._needs_redraw = True

    def _load(self, name: str, size: int, content: bytes) -> None:
        """Read a measurement, and sweep what it does. A bad file leaves the last one in place."""
        try:
            with collected_warnings() as caught:
                sweep = read_upload(name, size, content)
        except ValueError as error:
            self._file = tag("span", escape(f"Not read: {error}."), class_="loopcore-refusal")
            return
        self._measurement = sweep
        notes = [f"Note: {note}." for note, _ in caught]
        low, high = sweep.frequency[[0, -1]].tolist()
        highest = float(f"{0.99 * MOST_WAVELENGTHS * C_0 / self._settings['length']:.3g}")
        if low < highest < high:
            high = highest
            notes.append(f"Shown to {prefixed(high, 'Hz')}, the highest that the explorer solves.")
        words = f"{sweep.name}: {sweep.frequency.size:,} points.", *notes, sweep.comments[:200]
        self._file = tag("span", escape(" ".join(words)))
        self._settings = self._settings | sweep_ends("frequency", low, high)
        if not low <= self._settings["frequency"] <= high:
            self._settings |= {"frequency": float(f"{(low + high) / 2:.6g}")}
        self._needs_redraw = True

    def _stop(self) -> None:
        self._adjusting = None
        super()._stop()

    def _save(self, download: bool) -> str:
        """Save what is in the picture, whatever the controls have since been set to."""
        name, kind, overwrite = (self._settings[key] for key in ("name", "format", "overwrite"))
        try:
            if not self._shown:
                raise ValueError("there is no picture yet")
            with collected_warnings() as caught:
                if download:
                    name, content = saving.as_bytes(name, kind, self._shown)
                    self.send({"download": name}, [content])
                    outcome = f"Sent {name} to the browser."
                else:
                    path = saving.save(self._directory, name, kind, overwrite, self._shown)
                    outcome = f"Saved {path}."
        except (ValueError, TypeError, OSError) as error:
            return tag("span", escape(f"Not saved: {error}."), class_="loopcore-refusal")
        self._settings = self._settings | {"overwrite": False}  # the tick answers for one file
        notes = [f"Note: {note}." for note, _ in caught]
        return tag("span", escape(" ".join([outcome, *notes])))

    # The work, which is done in the worker's thread.

    def _steps(self) -> list[Step]:
        values = dict(self._settings)  # the job's own, which a search changes before it is drawn
        pins = list(self._pins)
        # A search outlasts a change of view, but not a change of the loop.
        if self._adjusting and self._adjusting[1] != Design.of(values):
            self._adjusting = None
        steps: list[Step] = []
        if self._adjusting:
            name = self._adjusting[0]
            steps.append((ADJUSTMENTS[name].failure, lambda: self._search(name, values)))
        steps.append(("Not tuned", lambda: self._keep_tuned(values)))
        dragged = self._dragged
        return [*steps, (NOT_DRAWN, lambda: self._draw_study(values, pins, dragged))]

    def _search(self, name: str, values: Settings) -> str:
        """Answer a button of the ADJUSTMENTS, as one step that can be undone."""
        try:
            with self._worker.unhurried() if ADJUSTMENTS[name].patient else nullcontext():
                study = DesignStudy(values, measurement=self._measurement)
                changes, remark = ADJUSTMENTS[name].find(study)
        except Exception:
            self._adjusting = None
            raise
        with self._lock:
            if self._adjusting == (name, Design.of(self._settings)):
                self._adjusting = None
                self._history.record(self._work)
                self._apply(changes, values)
        return remark

    def _keep_tuned(self, values: Settings) -> str:
        if values["keep_tuned"] and Design.of(values) != self._tuned:  # a fit may clear the tick
            design = DesignStudy(values).design  # which refuses hopeless settings
            moved = self._tuned is None or self._tuned.frequency != design.frequency
            self._apply(retuned(design, at_new_frequency=moved), values)
            self._tuned = Design.of(values)
        return ""

    def _apply(self, changes: Settings, values: Settings) -> None:
        """Change `values` for the job's later steps, and the controls unless they have moved on."""
        with self._lock:
            if Design.of(values) == Design.of(self._settings):
                self._settings = editing.adjusted(self._settings, changes)
                self._lay_out()
        values |= editing.adjusted(values, changes)

    def _draw_study(self, values: Settings, pins: list[Settings], dragged: str) -> str:
        study = DesignStudy(values, swept_names(values), pins, self._measurement)
        in_feet = any(self._units.get(box) in ("ft", "in") for box in ("height", "length"))
        # The sketch comes first, because it builds the loop and so finds its faults.
        drawing = readout.sketch(study.design, in_feet)
        draw = VIEWS[values["view"]].draw
        if dragged:
            # The next picture matters more than this one's detail, until the pointer rests.
            study.draft = dragged not in study.swept  # or else the full curves are at hand
            canvas = Canvas(*PICTURE_SIZE)
            with collected_warnings():
                draw(canvas, study)
            canvas.probes.clear()  # they are most of the message, and the pointer is elsewhere
            self._show(canvas, sketch=drawing)
            self._say("", "dragged")
            self._worker.give_way(DRAG_REST)
            study.draft = False
        canvas = Canvas(*PICTURE_SIZE)
        table = draw(canvas, study)
        call = escape(saving.restoring_call(values, self._directory))
        code = tag("pre", escape(saving.python(study)))
        # Merely opening the explorer must replace neither the browser's copy nor the notebook's.
        work = Work(values, pins, dict(self._units))
        kept = remember(work, self._on_offer) if self._event_count else ""
        memory = {"key": self._memory_key, "work": kept}
        self._show(canvas, sketch=drawing, call=tag("pre", call), code=code, memory=memory)
        self._shown = saving.Drawn(study, table, canvas)
        self._worker.give_way(SENDING)
        items = readout.readout(study)
        above, below = readout.advice(study)
        below += readout.pin_lines(pins)
        self._body = above + readout.tiles(items) + below
        caption = above + readout.in_words(items) + below
        line = tag("pre", call, data_work=kept or self._in_notebook)
        self._caption = re.sub("<button.*?</button>", "", caption) + line
        return ""
