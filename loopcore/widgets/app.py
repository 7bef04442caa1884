"""The explorer: how each event changes the work, and what is derived from the work.

`self._work` is the one source of truth (see `work.py`). Every change by the user or by a search
passes through `_commit`, which records it for undo. The page, the picture and the stored copies are
derived from the work, and a file is exported only when the picture shows that same work.
"""

import re
from collections.abc import Callable, Mapping
from contextlib import nullcontext
from html import escape
from pathlib import Path
from typing import Any

from ..export import PathLike
from . import editing, readout, saving, storage
from .canvas import Canvas
from .controls import Control, in_units, shown_value, tag
from .design import Design
from .measured_view import with_upload
from .page_layout import MOST_PINS, TOOLS, TOOLS_AT_FIRST, PageState, page
from .panel import NOT_DRAWN, Entry, Outcome, Panel
from .search_buttons import SEARCHES, retuned
from .settings import number_controls, preset_name
from .view_data import DesignStudy
from .views import VIEWS, swept_names
from .wording import reworded
from .work import History, Work

PICTURE_SIZE = (640, 330)  # pixels
DRAG_REST = 0.15  # seconds without a step, after which a drag gets its readout
SENDING = 0.03  # seconds to pause, so that the threads that send a picture can run


class Explorer(Panel):
    """A panel for designing any loop."""

    def __init__(self, directory: PathLike, keywords: Mapping[str, Any]) -> None:
        opening = editing.from_keywords(keywords)
        self._directory = Path(directory)
        self._history = History()
        self._tools: dict[str, Any] = dict(TOOLS_AT_FIRST)  # controls outside the work
        self._shown: saving.Drawn | None = None
        self._numbers: readout.Numbers | None = None
        self._offers = storage.Offers(Work(opening))
        self._last_stored: str | None = None  # None until the browser has reported its copies
        self._dragged = ""  # the slider, if the last event was a step of a drag
        self._search = ""  # the search that has been requested and has not finished
        self._export = ""  # likewise "save" or "download", which waits for the picture
        self._tuned: Design | None = None  # the last design that "keep tuned" produced
        self._status = ""  # a remark on the last event
        self._exported = Outcome()
        super().__init__({}, opening)
        with_preset = editing.from_keywords({"preset": "Fig. 4", **keywords})
        keys = storage.browser_keys(saving.restoring_call(with_preset, self._directory))
        self.storage = {"keys": keys, "widget": self.model_id}

    # The page.

    def _controls(self) -> Mapping[str, Control]:
        return in_units(editing.controls(self._settings) | TOOLS, self._settings, self._work.units)

    def _value(self, name: str, control: Control) -> Any:
        if name == "preset":
            return preset_name(self._settings)
        return shown_value(name, control, self._tools if name in TOOLS else self._settings)

    def _markup(self, row: Callable[[str], str]) -> str:
        state = PageState(
            group=self._tools["group"],
            can_undo=bool(self._history.past or self._entry.refusal or self._search),
            can_redo=bool(self._history.future),
            status=self._status,
            offers=self._offers.calls,
            exported=self._exported,
            refused_file=self._entry.refusal if self._entry.name == "file" else "",
        )
        return page(self._work, row, state)

    # Events, in the kernel's own thread.

    def _hear(self, event: Mapping[str, Any]) -> None:
        with self._lock:
            if "stored" in event:  # a view has opened: the first, or another after a reload
                if self._last_stored is None:
                    self._offers.add_from_browser(**event["stored"])
                    self._lay_out()
                self._last_stored = event["stored"]["cell"] or storage.to_json([])
            else:
                super()._hear(event)
            if "position" not in event:  # a drag is stored when its picture is complete
                self._store()

    def _answer(self, event: Mapping[str, Any]) -> bool:
        action, _, argument = event.get("action", "").partition(" ")
        self._dragged = event["name"] if "position" in event else ""
        self._status = ""
        if action in ("save", "download"):
            self._request_export(action)
        elif action in ("undo", "redo"):
            return self._undo_or_redo(action)
        else:
            redraw = super()._answer(event)
            if "picked" in event:
                self._pick(event["picked"])
            elif "upload" in event:
                self._upload(event["upload"], event["size"], event["content"])
            elif action:
                self._press(action, argument)
            return redraw or action in SEARCHES
        return False

    def _commit(self, work: Work, name: str, gesture: str = "") -> None:
        """Make `work` the present work, as a step called `name` that can be undone."""
        if work != self._work:
            self._history.record(self._work, name, gesture)
            self._move_to(work)

    def _move_to(self, work: Work) -> None:
        """Replace the work, and drop the requests that were made for the previous one."""
        if not self._has_same_problem(work):
            self._search = ""
        self._drop_export()
        self._work = work

    def _has_same_problem(self, work: Work) -> bool:
        """Whether a search would give the same result for `work` as for the present work."""
        same_loop = Design.of(work.settings) == Design.of(self._settings)
        return same_loop and work.measurement == self._work.measurement

    def _assign(self, name: str, control: Control, value: Any, event: Mapping[str, Any]) -> None:
        if name in TOOLS:
            self._tools[name] = value
            return
        work = editing.entered(self._work, name, control, value, self._entry.text)
        if work.settings["gap"] != self._settings["gap"] and name not in ("gap", "preset"):
            self._status = "The preset's feed gap has been reset to auto."
        gesture = "" if "text" in event else f"{name} {event.get('drag')}"
        self._commit(work, f"the change of {control.label}", gesture)

    def _press(self, action: str, argument: str) -> None:
        work = self._work
        if action in SEARCHES:
            self._search = action
            self._drop_export()
        elif action == "stop":
            self._search = ""
        elif action == "pin" and len(work.pins) < MOST_PINS:
            self._commit(work._replace(pins=(*work.pins, work.settings)), "the new pin")
        elif action == "unpin":  # with no argument, it removes them all
            numbered = enumerate(work.pins, 1)
            pins = tuple(pin for number, pin in numbered if argument not in ("", str(number)))
            self._commit(work._replace(pins=pins), "the removal of pins")
        elif action in ("restore", "dismiss"):
            offer = self._offers.take(argument)
            if offer and action == "restore":
                self._commit(offer._replace(measurement=work.measurement), "the restored work")

    def _undo_or_redo(self, action: str) -> bool:
        """Undo first removes what is not yet part of the work: a refused entry, or a search."""
        refused = self._entry.refusal
        self._entry = Entry()
        if action == "undo" and refused:
            self._status = "Cleared the refused entry."
        elif action == "undo" and self._search:
            self._status = f"Cancelled {SEARCHES[self._search].name}."
            self._search = ""
            return True
        elif change := self._history.move(self._work, backward=action == "undo"):
            self._status = f"{'Undid' if action == 'undo' else 'Redid'} {change.name}."
            self._move_to(change.work)
        return False

    def _pick(self, values: Mapping[str, float]) -> None:
        """Set the frequency, or the swept quantities, to those of a point that was clicked."""
        settings = self._settings
        for name, value in (self._shown.study.picked(values) if self._shown else {}).items():
            settings = editing.changed(settings, name, value / number_controls(settings)[name].per)
        self._commit(self._work._replace(settings=settings), "the click on the chart")

    def _upload(self, name: str, size: int, content: bytes) -> None:
        try:
            self._commit(with_upload(self._work, name, size, content), f"the reading of {name}")
        except ValueError as error:
            self._entry = Entry("file", name, f"Not read: {reworded(str(error))}.")

    # Exporting and storing.

    def _request_export(self, action: str) -> None:
        self._export = action
        self._exported = Outcome()
        if self._answered == self._asked:
            self._write_file()
        else:
            self._exported.remarks.append("The file will be written when the picture is ready.")

    def _drop_export(self) -> None:
        """Forget the last export, and any that is waiting, since they were for other settings."""
        self._exported = Outcome()
        if self._export:
            self._export = ""
            self._exported.fail("Not saved: the settings changed before the file was ready.")

    def _write_file(self) -> None:
        """Export the present work, provided that the controls and the picture both show it."""
        action = self._export
        self._export = ""
        self._exported = outcome = Outcome()
        name, kind, overwrite = (self._tools[key] for key in ("name", "format", "overwrite"))
        with outcome.attempt("Not saved"):
            if self._entry.refusal:
                raise ValueError("an entry was refused; correct it or press undo")
            if not self._shown or self._shown.work != self._work:
                raise ValueError("these settings have not been drawn; see the message on the chart")
            if action == "download":
                name, content = saving.as_bytes(name, kind, self._shown)
                self.send({"download": name}, [content])
                outcome.remarks.append(f"Sent {name} to your browser's download folder.")
            else:
                path = saving.save(self._directory, name, kind, overwrite, self._shown)
                outcome.remarks.append(f"Saved {path.name} in {path.parent.resolve()}.")
                self._tools["overwrite"] = False  # the permission was for one file

    def _stored_text(self) -> str:
        """The present work, unless the user has changed nothing, and the work still on offer."""
        is_edited = self._history.past or self._history.future
        return storage.to_json([self._work] * bool(is_edited) + self._offers.works)

    def _store(self) -> None:
        if self._last_stored is not None and (text := self._stored_text()) != self._last_stored:
            self._last_stored = text
            self.send({"store": text})

    def _settled(self) -> None:
        if self._export:
            self._write_file()
            self._lay_out()
        self._store()

    def _footnote(self) -> str:
        call = escape(saving.restoring_call(self._settings, self._directory))
        words = "Run the cell to get the controls. They will offer to restore these settings."
        if self._shown and self._shown.work != self._work:
            words = f"The picture shows earlier settings than this line does. {words}"
        return tag("pre", call, data_work=self._stored_text()) + tag("p", tag("em", words))

    # The job, in the worker's thread.

    def _compute(self) -> Outcome:
        with self._lock:
            work, search, dragged = self._work, self._search, self._dragged
        outcome = Outcome(number_controls(work.settings))
        if search:
            with outcome.attempt(SEARCHES[search].failure):
                work = self._run_search(search, work)
        if work.settings["keep_tuned"] and Design.of(work.settings) != self._tuned:
            with outcome.attempt("Not tuned"):
                work = self._retune(work)
        with outcome.attempt(NOT_DRAWN):
            self._draw(work, dragged)
        return outcome

    def _run_search(self, action: str, work: Work) -> Work:
        """Run a search, and commit its result unless the request has been dropped meanwhile."""
        search = SEARCHES[action]
        try:
            with self._worker.unhurried() if search.patient else nullcontext():
                found = search.find(DesignStudy(work))
        except Exception:
            with self._lock:
                if self._search == action and self._has_same_problem(work):
                    self._search = ""
                    self._lay_out()
            raise
        with self._lock:
            if self._search == action and self._has_same_problem(work):
                self._search = ""
                self._history.record(self._work, search.name)
                settings = editing.adjusted(self._settings, found.changes)
                self._work = self._work._replace(settings=settings, fit=found.fit or self._work.fit)
                self._lay_out()
            return self._work

    def _retune(self, work: Work) -> Work:
        """Retune the capacitor. This completes the user's last change, and is undone with it."""
        design = DesignStudy(work).design
        at_new_frequency = self._tuned is None or self._tuned.frequency != design.frequency
        changes = retuned(design, at_new_frequency)
        tuned = work._replace(settings=editing.adjusted(work.settings, changes))
        with self._lock:
            if self._work == work:
                self._work = tuned
                self._tuned = Design.of(tuned.settings)
                self._lay_out()
        return tuned

    def _draw(self, work: Work, dragged: str) -> None:
        study = DesignStudy(work, swept_names(work.settings))
        sketch = readout.sketch(study)  # first, because building the loop reveals its faults
        view = VIEWS[work.settings["view"]]
        if dragged:  # show a quick draft, and continue only if the slider then stops
            study.draft = dragged not in study.swept  # otherwise the full curves are cached
            canvas = Canvas(*PICTURE_SIZE)
            with Outcome().attempt(NOT_DRAWN):
                view.draw(canvas, study)
                canvas.probes.clear()  # they are most of the message, and are not needed in a drag
                self._show(canvas, sketch=sketch)
                self._say("", "dragged")
            self._worker.give_way(DRAG_REST)
            study.draft = False
        canvas = Canvas(*PICTURE_SIZE)
        table = view.draw(canvas, study)
        call = tag("pre", escape(saving.restoring_call(work.settings, self._directory)))
        self._show(canvas, sketch=sketch, call=call, code=tag("pre", escape(saving.python(study))))
        self._shown = saving.Drawn(study, table, canvas)
        self._worker.give_way(SENDING)
        self._numbers = readout.numbers(study, self._numbers)
        self._readout, caption = readout.summary(study, self._numbers)
        self._caption = re.sub("<button.*?</button>", "", caption)
