"""Progress of long calls: nested steps, each a fraction of the step that contains it."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from functools import wraps
from typing import Any, TypeAlias, TypeVar, cast

from .checks import require_type
from .messages import StatusLine
from .reuse import reusing

Item = TypeVar("Item")
Function = TypeVar("Function", bound=Callable[..., Any])
Watcher: TypeAlias = Callable[[str, float], None]


@dataclass
class _Task:
    label: str
    report: Watcher
    done: float = 0.0  # as a fraction of the whole task
    stop: float = 1.0  # the value of `done` when the current step ends

    def finish_step(self, outer_stop: float, reached: float) -> None:
        """Report a step as done, and return to the step that holds it."""
        self.done = reached
        self.stop = outer_stop
        self.report(self.label, reached)


_task: ContextVar[_Task | None] = ContextVar("task", default=None)
_watcher: ContextVar[Watcher | None] = ContextVar("watcher", default=None)
_shown = os.environ.get("LOOPCORE_PROGRESS") != "0"


def show_progress(shown: bool = True) -> None:
    """Turn on or off the progress bar that any call shows after two seconds.

    It is drawn only in a terminal or a notebook, never in a file or a pipe. It is on by default,
    unless the environment variable LOOPCORE_PROGRESS is 0.

    Parameters
    ----------
    shown : bool, default True
        Whether later calls show it, on standard error.

    Raises
    ------
    TypeError
        If `shown` is not True or False.

    Examples
    --------
    >>> from loopcore import show_progress
    >>> show_progress(False)
    """
    global _shown
    require_type("shown", shown, bool, "True or False")
    _shown = shown


@contextmanager
def watched(watcher: Watcher) -> Iterator[None]:
    """Send progress to `watcher(label, fraction done)` instead; it cancels the call by raising."""
    token = _watcher.set(watcher)
    try:
        yield
    finally:
        _watcher.reset(token)


@contextmanager
def task(label: str, shown: bool = True) -> Iterator[None]:
    """Report the `steps` taken inside, as part of an outer task if there is one.

    The outermost task is also the lifetime of any results that are `reused`.
    """
    if _task.get():
        yield
        return
    line = StatusLine(shown and _shown)
    running = _Task(label, _watcher.get() or line.update)
    token = _task.set(running)
    try:
        with reusing():
            yield
        running.done = 1.0
    finally:
        _task.reset(token)
        line.close(label, running.done)


def reported(function: Function) -> Function:
    """Make each call of a function a `task`."""

    @wraps(function)
    def call(*arguments: Any, **keywords: Any) -> Any:
        with task(function.__name__):
            return function(*arguments, **keywords)

    return cast(Function, call)


def steps(items: Iterable[Item], share: float = 1.0) -> Iterator[Item]:
    """Yield the items as equal steps through the fraction `share` of the remaining work."""
    running = _task.get()
    if not running:
        yield from items
        return
    items = list(items)
    start = running.done
    outer_stop = running.stop
    for count, item in enumerate(items, 1):
        reached = start + (outer_stop - start) * share * count / len(items)
        running.stop = reached
        yield item
        running.finish_step(outer_stop, reached)


@contextmanager
def portion(share: float) -> Iterator[None]:
    """Count the enclosed work as the fraction `share` of what remains of the current step."""
    running = _task.get()
    if not running:
        yield
        return
    outer_stop = running.stop
    reached = running.done + (outer_stop - running.done) * share
    running.stop = reached
    yield
    running.finish_step(outer_stop, reached)
