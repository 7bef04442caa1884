"""The state of a widget, and its history.

A `Work` is the only record of what the user has entered. The controls, the picture, the steps of
undo, the stored copies and the exported files are all derived from one. It is never modified: each
change makes a new `Work`, so the background thread can draw one while the user edits the next.
"""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

from ..measured import Sweep

Settings = dict[str, Any]  # the value of each control, with numbers in SI units
MOST_UNDONE = 200


class Measurement(NamedTuple):
    """A file from an analyser, and the description of it that the page shows."""

    sweep: Sweep
    description: str


class FitReport(NamedTuple):
    """The settings that a fit found, with their errors and any doubts in words."""

    values: Mapping[str, float]
    text: str

    def unchanged_in(self, settings: Settings) -> list[str]:
        """The names of the fitted values that these settings still have."""
        return [name for name, value in self.values.items() if math.isclose(settings[name], value)]

    def applies_to(self, settings: Settings) -> bool:
        """Whether any fitted value remains. Zeros are ignored, since they are also defaults."""
        return any(self.values[name] for name in self.unchanged_in(settings))


class Work(NamedTuple):
    """Everything that the user has entered. The course's widgets use only the first two fields."""

    settings: Settings
    units: Mapping[str, str] = {}  # the unit last typed in each box
    pins: tuple[Settings, ...] = ()
    measurement: Measurement | None = None
    fit: FitReport | None = None


class Change(NamedTuple):
    """One step of undo or redo: the work to which it leads, and the name of the change."""

    work: Work
    name: str


class History:
    """The changes that can be undone, and those that can be redone. The nearest is last."""

    def __init__(self) -> None:
        self.past: list[Change] = []
        self.future: list[Change] = []
        self._gesture = ""

    def record(self, before: Work, name: str, gesture: str = "") -> None:
        """Record a change. Consecutive changes in one `gesture`, such as a drag, form one step."""
        if gesture and gesture == self._gesture:
            before = self.past.pop().work
        self.past = [*self.past, Change(before, name)][-MOST_UNDONE:]
        self.future = []
        self._gesture = gesture

    def move(self, present: Work, backward: bool) -> Change | None:
        """Take one step back or forward, if there is one."""
        source, other = (self.past, self.future) if backward else (self.future, self.past)
        self._gesture = ""
        if not source:
            return None
        change = source.pop()
        other.append(Change(present, change.name))
        return change
