"""What the library writes to standard error: a progress bar, and warnings."""

import functools
import os
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from time import monotonic
from typing import TypeAlias

PATIENCE = 2.0  # seconds before a call shows its progress
INTERVAL = 0.25  # seconds between updates

_unfinished: set["StatusLine"] = set()  # bars that have been drawn but not yet terminated


def _is_watched() -> bool:
    """Whether standard error is a terminal or a notebook's cell. A log would keep every frame."""
    with suppress(Exception):  # it may be None, or closed
        in_kernel = "kernel" in type(sys.stderr).__module__  # ipykernel's stream, or JupyterLite's
        return in_kernel or sys.stderr.isatty()
    return False


class StatusLine:
    """A progress bar, which appears only once a task has run for a while."""

    def __init__(self, wanted: bool) -> None:
        self.wanted = wanted
        self.shown = False
        self.start = monotonic()
        self.due = self.start + PATIENCE

    def update(self, label: str, done: float) -> None:
        """Redraw the bar if an update is due; `done` runs from 0 to 1."""
        if self.wanted and monotonic() > self.due:
            self.wanted = _is_watched()
            self._draw(label, done)

    def close(self, label: str, done: float) -> None:
        """Leave the last state of a bar that has been shown."""
        if self.shown:
            self._draw(label, done)
        self.end_line()

    def end_line(self) -> None:
        """Move on to a new line, if the bar is on the present one."""
        if self in _unfinished:
            _unfinished.discard(self)
            self._write("\n")

    def _draw(self, label: str, done: float) -> None:
        if not self.wanted:
            return
        now = monotonic()
        self._write(f"\r{label}: [{'#' * int(20 * done):20}] {done:4.0%}, {now - self.start:.0f} s")
        self.due = now + INTERVAL
        self.shown = True
        _unfinished.add(self)

    def _write(self, text: str) -> None:
        try:
            sys.stderr.write(text)
            sys.stderr.flush()
        except Exception:  # a closed terminal must not abort the calculation
            self.wanted = False


def make_room() -> None:
    """End the line of any progress bar, so that a message can start on a line of its own."""
    for line in list(_unfinished):
        line.end_line()


Caught: TypeAlias = list[tuple[str, type[Warning]]]  # the message and the category of each


class ThinWireWarning(UserWarning):
    """The loop approaches the limit of k a ≪ 1 or a ≪ b, on which the theory rests (§I).

    The result is still that of the theory, but the theory may be a poor model of the real wire.

    Examples
    --------
    >>> import warnings
    >>> import loopcore as lc
    >>> fat = lc.Loop(radius=1, wire_radius=0.1, height=2)
    >>> with warnings.catch_warnings(action="ignore", category=lc.ThinWireWarning):
    ...     y = lc.admittance(fat, lc.FREE_SPACE, 10e6)
    """


class AccuracyWarning(UserWarning):
    """A result does not reach its stated accuracy; the message gives the estimated error.

    Examples
    --------
    To stop at such a result instead of using it:

    >>> import warnings
    >>> import loopcore as lc
    >>> with warnings.catch_warnings(action="error", category=lc.AccuracyWarning):
    ...     y = lc.admittance(lc.Loop(5, 0.001, 2), lc.FREE_SPACE, 10e6)
    """


_collector: ContextVar[Caught | None] = ContextVar("caught", default=None)


@contextmanager
def collected_warnings() -> Iterator[Caught]:
    """Gather the library's warnings in a list. Unlike `catch_warnings`, it is thread-safe."""
    caught: Caught = []
    token = _collector.set(caught)
    try:
        yield caught
    finally:
        _collector.reset(token)


def warn(message: str, category: type[Warning]) -> None:
    """Issue a warning that is attributed to the first caller outside the library."""
    caught = _collector.get()
    if caught is not None:
        caught.append((message, category))
        return
    package = os.path.dirname(os.path.dirname(__file__)) + os.sep
    library_files = (package, functools.__file__)  # a cached property is called through functools
    frame = sys._getframe()
    level = 1
    while frame.f_back and frame.f_code.co_filename.startswith(library_files):
        frame = frame.f_back
        level += 1
    make_room()
    warnings.warn(message, category, stacklevel=level)
