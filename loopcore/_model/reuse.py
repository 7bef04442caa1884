"""Intermediate results that are cached for the duration of one call, such as a sweep or a fit.

A sweep over soils solves the same loop many times, and so does a fit. Whatever does not depend on
the values that change is computed once. Results are keyed by the values on which they depend, and
all are dropped when the outermost call returns.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar

from .records import contents

Result = TypeVar("Result")

MAX_KEPT_BYTES = 64e6
MAX_KEPT_RESULTS = 128

_kept: ContextVar[dict[object, Any] | None] = ContextVar("kept", default=None)


@contextmanager
def reusing() -> Iterator[None]:
    """Let `reused` keep its results until the outermost such block ends."""
    outer = _kept.get()
    token = _kept.set({} if outer is None else outer)
    try:
        yield
    finally:
        _kept.reset(token)


def fingerprint(*values: object) -> str:
    """A string that identifies these values, which may be records, arrays or lists of them."""
    return repr(contents(values))


def reused(make: Callable[[], Result], name: str, *depends_on: object) -> Result:
    """The result of `make()`, cached under `name` and the values `depends_on`.

    Those values must include everything that affects the result. A large result, or each part of a
    tuple, must give its size as `nbytes`. The least recently used results are dropped first.
    """
    kept = _kept.get()
    if kept is None:
        return make()
    key = name, contents(depends_on)
    result = kept.pop(key) if key in kept else make()
    kept[key] = result
    while len(kept) > MAX_KEPT_RESULTS or sum(map(_size, kept.values())) > MAX_KEPT_BYTES:
        del kept[next(iter(kept))]
    return result


def _size(result: object) -> float:
    if isinstance(result, tuple):
        return sum(map(_size, result))
    return getattr(result, "nbytes", 0)
