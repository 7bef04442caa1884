"""A cache that gives a result's warnings again each time that it gives the result."""

from collections.abc import Callable, Hashable
from functools import lru_cache, wraps
from typing import TypeVar

from .._model.messages import Caught, collected_warnings, warn

Cached = TypeVar("Cached")


def cached_with_warnings(function: Callable[..., Cached]) -> Callable[..., Cached]:
    """Keep the last results, since pins and reference curves seldom change with a slider."""

    @lru_cache(64)
    def compute(*arguments: Hashable) -> tuple[Cached, Caught]:
        with collected_warnings() as caught:
            return function(*arguments), caught

    @wraps(function)
    def replay(*arguments: Hashable) -> Cached:
        result, caught = compute(*arguments)
        for message, category in caught:
            warn(message, category)
        return result

    return replay
